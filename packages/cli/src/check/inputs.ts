// From the paths on the command line to the files that they stand for.
import { asOnDisk, filesIn } from '@pdl/language';
import path from 'node:path';
import { Failure } from '../failure.js';
import { isFolder } from '../files.js';
import { isSqlFile } from '../sql-arguments.js';

export interface Argument {
  /** As it was typed. */
  readonly entry: string;
  readonly isFolder: boolean;
  readonly designs: readonly string[];
  /** Absolute paths, or `-` for standard input. */
  readonly queries: readonly string[];
}

const isDesign = (file: string): boolean => /\.pdl$/i.test(file);

function argumentOf(entry: string, hasModel: boolean): Argument {
  if (entry === '-') return { entry, isFolder: false, designs: [], queries: [entry] };
  const absolute = asOnDisk(process.cwd(), path.resolve(entry));
  if (isFolder(absolute)) {
    const files = filesIn(absolute, hasModel ? /\.sql$/i : /\.(pdl|sql)$/i);
    return { entry, isFolder: true, designs: files.filter(isDesign), queries: files.filter(isSqlFile) };
  }
  const isQuery = isSqlFile(entry) || (hasModel && !isDesign(entry));
  return { entry, isFolder: false, designs: isQuery ? [] : [absolute], queries: isQuery ? [absolute] : [] };
}

/** With `--model`, a folder stands for its SQL alone, any file but a design is SQL, and no path is standard input. */
export function listArguments(paths: readonly string[], hasModel: boolean): Argument[] {
  if (paths.length === 0 && hasModel && process.stdin.isTTY)
    throw new Failure('name the SQL to check, or give it on standard input');
  return (paths.length > 0 ? paths : [hasModel ? '-' : '.']).map((entry) => argumentOf(entry, hasModel));
}
