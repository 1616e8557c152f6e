import { isError, type Diagnostic, type SourceFile } from '@pdl/core';
import { QUERY_DIALECTS, checkQueries, loadSqlParser, modelLineOf } from '@pdl/query';
import type { ModelLine, QueryDialect, QueryReport, QueryResult } from '@pdl/query';
import {
  Oversized,
  Unreadable,
  decode,
  defaultModel,
  designOf,
  enabledCodes,
  fileNamed,
  tooLong,
  withImports,
} from '@pdl/language';
import type { Module, Reader, Settings } from '@pdl/language';
import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { CheckedQuery, CheckedSql, Outcome } from '../check/outcome.js';
import { isPlainSql } from '../check/inputs.js';
import type { Run } from '../check/run.js';
import { Failure } from '../failure.js';
import { failureToRead } from '../files.js';
import { displayPath } from '../output/paths.js';

export interface SqlInput {
  /** `-` is standard input. */
  readonly path: string;
  /** A file that the user named must have a model. One that was found in a folder need not. */
  readonly isNamed: boolean;
}

/** Enough of a file to hold the start of its first line. */
const HEAD_BYTES = 256;

/** For a file that cannot be read whole, such as a dump: only its first ASCII characters are looked at. */
function seemsToNameModel(file: string): boolean {
  try {
    if (!fs.statSync(file).isFile()) return false;
    const head = Buffer.alloc(HEAD_BYTES);
    const descriptor = fs.openSync(file, 'r');
    fs.readSync(descriptor, head);
    fs.closeSync(descriptor);
    return modelLineOf({ path: file, text: head.toString('latin1').replace(/[^\s!-~]/g, '') }) !== undefined;
  } catch {
    return false;
  }
}

/** One that is too large to read comes as the diagnostic that says so. One that is not wanted may be unreadable. */
async function readSql(entry: string, isWanted: boolean, read: Reader): Promise<SourceFile | Diagnostic> {
  const file = path.resolve(entry === '-' ? 'stdin' : entry);
  try {
    return { path: file, text: entry === '-' ? decode(await buffer(process.stdin)).text : read(file) };
  } catch (error) {
    if (error instanceof Unreadable && !isWanted && !seemsToNameModel(file)) return { path: file, text: '' };
    if (error instanceof Oversized) return tooLong({ path: file, text: '' });
    throw failureToRead(file, error);
  }
}

/** A view has its own name, and the last result has the file's. */
function named(results: readonly QueryResult[], file: SourceFile): CheckedSql['results'] {
  const own = path.parse(file.path).name;
  return results.flatMap(({ name, table }, index) => {
    const names = index === results.length - 1 ? [name ?? own, own] : [name ?? `${own}#${index + 1}`];
    return table ? [...new Set(names)].map((each) => ({ name: each, table })) : [];
  });
}

/** A finding goes with the query that starts before it. A statement that could not be read is a query of its own. */
function byQuery({ diagnostics, results }: QueryReport, { text }: SourceFile): CheckedQuery[] {
  const queries = results.map(({ span, table }) => ({
    start: span.start,
    hasResult: table !== undefined,
    diagnostics: [] as Diagnostic[],
  }));
  for (const found of diagnostics) {
    const { start } = found.span;
    const index = queries.findLastIndex((query) => query.start <= start);
    const query = queries[index];
    const isApart = found.code === 'not-analysed' && text.slice(query?.start, start).includes(';');
    if (query && !isApart) query.diagnostics.push(found);
    else queries.splice(index + 1, 0, { start, hasResult: false, diagnostics: [found] });
  }
  return queries;
}

function refused(found: Diagnostic): CheckedSql {
  return { file: found.span.file, queries: [{ diagnostics: [found], hasResult: false }], results: [] };
}

/** The options win over the first line, and that over the project file. */
function modelOf(
  file: SourceFile,
  line: ModelLine | undefined,
  settings: Settings,
  run: Run,
): { module: Module; dialect: QueryDialect } {
  const module = run.openModel(settings, line?.path ? fileNamed(file.path, line.path) : undefined);
  if (!module)
    throw new Failure(
      `${displayPath(file.path)} has no model: give --model, set \`model\` in pdl.toml, or make its first line \`-- pdl: ./design.pdl\``,
    );
  const wanted = run.options.dialect ?? line?.dialect ?? settings.dialect ?? 'duckdb';
  const dialect = QUERY_DIALECTS.find((known) => known === wanted);
  if (!dialect)
    throw new Failure(
      `${displayPath(file.path)}:1: \`${wanted}\` is not one of the dialects ${QUERY_DIALECTS.join(', ')}`,
    );
  return { module, dialect };
}

/** The parser is loaded for the first file that has a model. */
export async function checkSql(inputs: readonly SqlInput[], run: Run): Promise<Outcome> {
  const models: Module[] = [];
  const sql: CheckedSql[] = [];
  const withoutModel: string[] = [];
  for (const { path: entry, isNamed } of inputs) {
    const settings = await run.settingsFor(entry);
    const isWanted = isNamed || isPlainSql(run.options) || defaultModel(entry, settings) !== undefined;
    const file = await readSql(entry, isWanted, run.read);
    if ('code' in file) {
      sql.push(refused(file));
      continue;
    }
    const line = modelLineOf(file);
    if (!line && !isWanted) {
      withoutModel.push(file.path);
      continue;
    }
    try {
      const { module, dialect } = modelOf(file, line, settings, run);
      const model = { ...designOf(module), enabled: enabledCodes(settings) };
      const report = checkQueries(file, model, dialect, await loadSqlParser());
      models.push(module);
      sql.push({ file, queries: byQuery(report, file), results: named(report.results, file), assumed: report.assumed });
    } catch (error) {
      // One file's first line must not cost a folder its check.
      if (!(error instanceof Failure) || !line || isNamed || run.options.model !== undefined) throw error;
      sql.push(refused({ code: 'not-analysed', span: line.span, title: `not analysed: ${error.message}` }));
    }
  }
  // A model's own findings matter here only if they are errors, which may hide its tables.
  return { modules: withImports(models).filter(({ diagnostics }) => diagnostics.some(isError)), sql, withoutModel };
}
