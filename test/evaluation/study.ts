import type { Collection, Design } from '@pdl/core';
import { Workspace, designOf, type Module } from '@pdl/language';
import fs from 'node:fs';
import path from 'node:path';

/** A CSV file with no quoted cell. An empty cell is NULL. */
export type Table = readonly Readonly<Record<string, string>>[];

export interface Load {
  /** The value of the parameter `day`. */
  readonly day: string;
  readonly folder: string;
}

export interface Study {
  readonly name: string;
  readonly module: Module;
  readonly design: Design;
  readonly loads: readonly Load[];
}

export function studiesIn(folder: string): Study[] {
  return fs
    .readdirSync(folder)
    .sort()
    .map((name) => {
      const module = new Workspace().module(path.resolve(folder, name, 'design.pdl'));
      const loads = path.resolve(folder, name, 'loads');
      const days = fs.readdirSync(loads).sort();
      return {
        name,
        module,
        design: designOf(module),
        loads: days.map((day) => ({ day, folder: path.join(loads, day) })),
      };
    });
}

export function collectionsOf({ collections }: Design, role: Collection['role']): Collection[] {
  return collections.filter((collection) => collection.role === role);
}

export function fileOf({ folder }: Load, source: string): string {
  return path.join(folder, `${source}.csv`);
}

export function readTable(load: Load, source: string): Table {
  const lines = fs.readFileSync(fileOf(load, source), 'utf8').trim().split(/\r?\n/);
  const [header, ...rows] = lines.map((line) => line.split(','));
  return rows.map((row) => Object.fromEntries(header!.map((name, index) => [name, row[index]!])));
}

/** A copy of the load in `folder`, in which one source has other rows. */
export function withTable(load: Load, source: string, rows: Table, folder: string): Load {
  const copy = { ...load, folder };
  const header = Object.keys(readTable(load, source)[0]!);
  fs.cpSync(load.folder, folder, { recursive: true });
  const lines = [header, ...rows.map((row) => header.map((name) => row[name]))];
  fs.writeFileSync(fileOf(copy, source), lines.map((cells) => `${cells.join(',')}\n`).join(''));
  return copy;
}
