import { withStoredAccents } from '@pdl/core';
import fs from 'node:fs';
import path from 'node:path';

/** Gives a file's canonical path, so that `Model.pdl` and `model.pdl` are one module where the disk treats them as one. */
export type Speller = (folder: string, file: string) => string;

const folded = (name: string): string => name.normalize('NFC').toLowerCase();

/** Resolves a path that is written in a file. Both separators work on every system. */
export function pathFrom(file: string, written: string): string {
  return path.resolve(path.dirname(file), written.replaceAll('\\', '/'));
}

/** The relative path from `file` to `target`, with `/`, as an import would write it. */
export function writtenIn(file: string, target: string): string {
  const relative = path.relative(path.dirname(file), target).replaceAll(path.sep, '/');
  return relative.startsWith('../') || path.isAbsolute(relative) ? relative : `./${relative}`;
}

function realPathOf(file: string): string {
  try {
    return fs.realpathSync.native(file);
  } catch {
    return '';
  }
}

/** Corrects the letter case and accents of the part below the folder to those on the disk. Symbolic links are kept. */
export const asOnDisk: Speller = (folder, file) => {
  const found = withStoredAccents(file, fs.existsSync);
  const [names, real] = [path.relative(folder, found).split(path.sep), realPathOf(found)];
  const stored = names.map((name, index) => {
    const other = real.split(path.sep).at(index - names.length) ?? name;
    return folded(other) === folded(name) ? other : name;
  });
  const [written, spelled] = [names, stored].map((some) => path.resolve(folder, some.join(path.sep)));
  // A symbolic link may differ from what it leads to by letter case alone.
  return spelled === written || realPathOf(spelled!) === real ? spelled! : written!;
};

/** The file on the disk that a path in another file names. */
export function fileNamed(file: string, written: string, spell = asOnDisk): string {
  return spell(path.dirname(file), pathFrom(file, written));
}
