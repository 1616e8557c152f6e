import { LIMITS } from '@pdl/core';
import fs from 'node:fs';
import nodePath from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { Oversized, Unreadable, decode, type Encoding } from './encoding.js';

/** Gives a file's text, or throws `Unreadable`. */
export type Reader = (path: string) => string;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EACCES: 'permission is denied',
  ELOOP: 'its symbolic links go round in a circle',
  ENAMETOOLONG: 'its name is too long',
  ERR_INVALID_ARG_VALUE: 'no file can have that name',
};

export function readDesignFile(path: string, largest: number = LIMITS.fileSize): { text: string; encoding: Encoding } {
  try {
    const stats = fs.statSync(path);
    if (!stats.isFile()) throw new Unreadable(stats.isDirectory() ? 'it is a folder' : 'it is not a regular file');
    if (stats.size > largest) throw new Oversized(`it is larger than ${largest / 2 ** 20} MB`);
    return decode(fs.readFileSync(path));
  } catch (error) {
    if (error instanceof Unreadable) throw error;
    const { code = '', errno = 0 } = error as NodeJS.ErrnoException;
    const cause = CAUSES[code] ?? getSystemErrorMap().get(errno)?.[1];
    throw cause ? new Unreadable(cause) : error;
  }
}

export const readFromDisk: Reader = (path) => readDesignFile(path).text;

/** The files in a folder and below it whose names match, in a stable order. Hidden folders and `node_modules` are left out. */
export function filesIn(folder: string, names: RegExp, { skipUnreadable = false } = {}): string[] {
  let entries: fs.Dirent[] = [];
  try {
    entries = fs.readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    if (!skipUnreadable) throw error;
  }
  return entries
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = nodePath.join(folder, entry.name);
      if (!entry.isDirectory()) return names.test(entry.name) ? [path] : [];
      return entry.name.startsWith('.') || entry.name === 'node_modules'
        ? []
        : filesIn(path, names, { skipUnreadable });
    });
}

export function designsIn(folder: string, options?: { skipUnreadable?: boolean }): string[] {
  return filesIn(folder, /\.pdl$/i, options);
}
