import { Unreadable } from '@pdl/language';
import fs from 'node:fs';
import { Failure } from './failure.js';
import { displayPath } from './output/paths.js';

export function isFolder(entry: string): boolean {
  return fs.statSync(entry, { throwIfNoEntry: false })?.isDirectory() === true;
}

/** What to throw for an error in reading the file. */
export function failureToRead(file: string, error: unknown): unknown {
  return error instanceof Unreadable ? new Failure(`cannot read ${displayPath(file)}: ${error.message}`) : error;
}
