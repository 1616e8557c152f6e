import { isError, type Diagnostic, type SourceFile } from '@pdl/core';
import { QUERY_DIALECTS, checkQueries, loadSqlParser, modelLineOf, type QueryResult } from '@pdl/query';
import {
  Oversized,
  Workspace,
  decode,
  designOf,
  fileNamed,
  filesIn,
  readFromDisk,
  tooLong,
  withImports,
  type Module,
} from '@pdl/language';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { findDesigns, openModule } from '../designs.js';
import { Failure } from '../failure.js';
import { failureToRead, isFolder } from '../files.js';
import { displayPath } from '../output/paths.js';
import { printQueries, type CheckedSql } from '../output/queries.js';
import { isSqlFile } from '../sql-arguments.js';
import type { CheckOptions } from './check.js';

/** One that is too large to read comes as the diagnostic that says so. */
async function readSql(entry: string): Promise<SourceFile | Diagnostic> {
  const file = path.resolve(entry === '-' ? 'stdin' : entry);
  try {
    return { path: file, text: entry === '-' ? decode(await buffer(process.stdin)).text : readFromDisk(file) };
  } catch (error) {
    if (error instanceof Oversized) return tooLong({ path: file, text: '' });
    throw failureToRead(file, error);
  }
}

/** With `--model`, a folder stands for its SQL, any other file is SQL, and no path is standard input. */
function sortPaths(paths: readonly string[], hasModel: boolean): { queries: string[]; designs: string[] } {
  const isQuery = (entry: string): boolean => isSqlFile(entry) || (hasModel && !/\.pdl$/i.test(entry));
  if (paths.length === 0 && process.stdin.isTTY)
    throw new Failure('name the SQL to check, or give it on standard input');
  const queries = (paths.length > 0 ? paths : ['-']).filter(isQuery).flatMap((entry) => {
    const found = isFolder(entry) ? filesIn(entry, /\.sql$/i) : [entry];
    if (found.length === 0) throw new Failure(`there is no .sql file in ${entry}`);
    return found;
  });
  const others = paths.filter((entry) => !isQuery(entry));
  return { queries: [...new Set(queries)], designs: others.length > 0 ? findDesigns(others) : [] };
}

/** A view has its own name, and the last result has the file's. */
function named(results: readonly QueryResult[], file: SourceFile): CheckedSql['results'] {
  const own = path.parse(file.path).name;
  return results.flatMap(({ name, table }, index) => {
    const names = index === results.length - 1 ? [name ?? own, own] : [name ?? `${own}#${index + 1}`];
    return table ? [...new Set(names)].map((each) => ({ name: each, table })) : [];
  });
}

export async function checkSql(paths: readonly string[], options: CheckOptions): Promise<number> {
  if (options.fix || options.watch) throw new Failure(`--${options.fix ? 'fix' : 'watch'} is for designs, not for SQL`);
  const { queries, designs } = sortPaths(paths, options.model !== undefined);
  const workspace = new Workspace();
  const parser = await loadSqlParser();
  const models: Module[] = [];
  const checked: CheckedSql[] = [];
  for (const entry of queries) {
    const file = await readSql(entry);
    if ('code' in file) {
      checked.push({ file: file.span.file, diagnostics: [file], results: [] });
      continue;
    }
    const line = modelLineOf(file);
    const model = options.model ?? (line?.path && fileNamed(file.path, line.path));
    if (!model)
      throw new Failure(
        `${displayPath(file.path)} has no model: give --model, or make its first line \`-- pdl: ./design.pdl\``,
      );
    const wanted = options.dialect ?? line?.dialect ?? 'duckdb';
    const dialect = QUERY_DIALECTS.find((known) => known === wanted);
    if (!dialect)
      throw new Failure(
        `${displayPath(file.path)}:1: \`${wanted}\` is not one of the dialects ${QUERY_DIALECTS.join(', ')}`,
      );
    const module = openModule(workspace, model);
    const { diagnostics, results } = checkQueries(file, designOf(module), dialect, parser);
    models.push(module);
    checked.push({ file, diagnostics, results: named(results, file) });
  }
  // A model's own findings matter here only if they are errors, which may hide its tables.
  const broken = withImports(models).filter(({ diagnostics }) => diagnostics.some(isError));
  const modules = new Set([...withImports(designs.map((file) => openModule(workspace, file))), ...broken]);
  return printQueries(checked, [...modules], options);
}
