// Finding the project that a file belongs to. Nothing here loads a reader of TOML or globs.
import fs from 'node:fs';
import path from 'node:path';

export const PROJECT_FILE = 'pdl.toml';
export const DBT_PROJECT_FILE = 'dbt_project.yml';
export const DBT_PACKAGES = 'dbt_packages';

/** Whether the path is the folder or lies below it. */
export function isWithin(folder: string, file: string): boolean {
  return file === folder || file.startsWith(folder.endsWith(path.sep) ? folder : folder + path.sep);
}

/**
 * Where a file of this name would speak for the folder, nearest first. An installed dbt package is part of the project
 * that installed it, whatever files it came with.
 */
export function placesOf(name: string, folder: string): string[] {
  const parent = path.dirname(folder);
  const above = parent === folder ? [] : placesOf(name, parent);
  return folder.split(path.sep).includes(DBT_PACKAGES) ? above : [path.join(folder, name), ...above];
}

export function findUp(name: string, folder: string): string | undefined {
  return placesOf(name, folder).find((file) => fs.existsSync(file));
}

/** The nearest folder that holds a file of this name. */
export function rootWith(name: string, folder: string): string | undefined {
  const file = findUp(name, folder);
  return file && path.dirname(file);
}
