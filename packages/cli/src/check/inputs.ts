// From the paths on the command line to the files that they stand for.
import { unique } from '@pdl/core';
import { DBT_PROJECT_FILE, PROJECT_FILE, asOnDisk, filesIn, findUp, rootWith } from '@pdl/language';
import path from 'node:path';
import { Failure } from '../failure.js';
import { isFolder } from '../files.js';
import { isSqlFile } from '../sql-arguments.js';
import type { CheckOptions, Run } from './run.js';

export interface Argument {
  /** As it was typed. Absent if no path was. */
  readonly entry?: string;
  /** Absolute. */
  readonly path: string;
  readonly isFolder: boolean;
  readonly designs: readonly string[];
  /** Absolute paths, or `-` for standard input. */
  readonly queries: readonly string[];
  /** The dbt project that it lies in, unless it is a design. */
  readonly dbtRoot?: string;
  /** Those that speak for its files. `--watch` notices by this that one has come or gone. */
  readonly projectFiles: readonly string[];
}

const isDesign = (file: string): boolean => /\.pdl$/i.test(file);

/** With `--model` alone, SQL is read as it is written, also in a dbt project. */
export const isPlainSql = ({ model, select, state }: CheckOptions): boolean => model !== undefined && !select && !state;

function argumentOf(entry: string | undefined, isPlain: boolean): Argument {
  if (entry === '-')
    return { entry, path: path.resolve('stdin'), isFolder: false, designs: [], queries: [entry], projectFiles: [] };
  const absolute = asOnDisk(process.cwd(), path.resolve(entry ?? '.'));
  const folder = isFolder(absolute) ? absolute : path.dirname(absolute);
  const dbtRoot =
    isPlain || (folder !== absolute && isDesign(absolute)) ? undefined : rootWith(DBT_PROJECT_FILE, folder);
  const files = folder === absolute ? filesIn(absolute, isPlain ? /\.sql$/i : /\.(pdl|sql)$/i) : [absolute];
  const isQuery = (file: string): boolean => isSqlFile(file) || (isPlain && !isDesign(file));
  const isOfDbt = (file: string): boolean => dbtRoot !== undefined && /\.(ya?ml|py)$/i.test(file);
  return {
    entry,
    path: absolute,
    isFolder: folder === absolute,
    designs: files.filter((file) => !isQuery(file) && !isOfDbt(file)),
    queries: files.filter(isQuery),
    dbtRoot,
    projectFiles: unique(files.map(path.dirname)).flatMap((each) => findUp(PROJECT_FILE, each) ?? []),
  };
}

/** With `--model`, a folder stands for its SQL alone, any file but a design is SQL, and no path is standard input. */
export function listArguments(paths: readonly string[], options: CheckOptions): Argument[] {
  const isPlain = isPlainSql(options);
  if (paths.length === 0 && isPlain && process.stdin.isTTY)
    throw new Failure('name the SQL to check, or give it on standard input');
  return (paths.length > 0 ? paths : [isPlain ? '-' : undefined]).map((entry) => argumentOf(entry, isPlain));
}

/** Whether the user asked for this very file. A hook names every file that has changed, and gives `--force-exclude`. */
export const isNamed = ({ isFolder }: Argument, { options }: Run): boolean => !isFolder && !options.forceExclude;

/** Leaves out what the project files exclude, but for the files that the user named. */
export async function withoutExcluded(argument: Argument, run: Run): Promise<Argument> {
  const kept = async (files: readonly string[]): Promise<string[]> => {
    const settings = await Promise.all(files.map((file) => run.settingsFor(file, { isAskedFor: true })));
    return files.filter((_, index) => isNamed(argument, run) || !settings[index]!.isExcluded);
  };
  const [designs, queries] = [await kept(argument.designs), await kept(argument.queries)];
  if (
    argument.isFolder &&
    designs.length + queries.length === 0 &&
    argument.designs.length + argument.queries.length > 0
  )
    throw new Failure(`${PROJECT_FILE} excludes every file in ${argument.entry ?? 'this folder'}`);
  return { ...argument, designs, queries };
}
