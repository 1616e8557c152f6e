// An editor's SQL file, checked against the design that its first line names, or else its project file.
import { listed, quote, type Name, type SourceFile } from '@pdl/core';
import { designOf, enabledCodes, type Module, type Settings } from '@pdl/language';
import type { CheckedQueries, QueryHost } from '@pdl/language/server';
import { QUERY_DIALECTS, checkQueries, loadSqlParser, modelLineOf, type QueryReport } from '@pdl/query';
import { completions, definitionAt } from '@pdl/query/editor';
import { isSqlFile } from '../sql-arguments.js';
import { allowFixes } from './allow-fix.js';
import { describeAt } from './query-hover.js';
import { Refusal, openDesign } from './refusals.js';

/** A file is replaced with each edit, and a module whenever its meaning may have changed. */
const reports = new WeakMap<
  SourceFile,
  { readonly design: Module; readonly how: string; readonly report: QueryReport }
>();

export function modelOf(file: SourceFile): Name | undefined {
  const line = modelLineOf(file);
  if (!line?.path) return undefined;
  const start = file.text.indexOf(line.path, line.span.start);
  return { text: line.path, span: { file, start, end: start + line.path.length } };
}

/** Throws `Refusal`. */
export async function checkPlainSql(
  file: SourceFile,
  path: string | undefined,
  settings: Settings,
  host: QueryHost,
): Promise<CheckedQueries> {
  const line = modelLineOf(file);
  if (!path || isSqlFile(path)) throw new Refusal('this line names no design', 'write `-- pdl: ./design.pdl`');
  const wanted = line?.dialect ?? settings.dialect ?? 'duckdb';
  const dialect = QUERY_DIALECTS.find((known) => known === wanted);
  if (!dialect) throw new Refusal(`there is no dialect ${quote(wanted)}`, `choose ${listed(QUERY_DIALECTS, 'or')}`);
  const parser = await loadSqlParser();
  const design = openDesign(host, file.path, path, line?.path ? 'its path is relative to this file' : undefined);

  const model = { ...designOf(design), enabled: enabledCodes(settings) };
  const how = [dialect, ...model.enabled].join();
  const known = reports.get(file);
  const report =
    known?.design === design && known.how === how ? known.report : checkQueries(file, model, dialect, parser);
  reports.set(file, { design, how, report });
  const { occurrences } = report;
  return {
    diagnostics: await host.shown(file.path, report.diagnostics),
    describe: (offset) => describeAt(occurrences, offset),
    definition: (offset) =>
      line?.path && line.span.start <= offset && offset <= line.span.end
        ? { file: design.file, start: 0, end: 0 }
        : definitionAt(file, offset, occurrences, dialect),
    complete: (offset) =>
      completions(file, offset, {
        dialect,
        tables: model.collections.map(({ table, name }) => table ?? [name]),
        resultOf: (text) => checkQueries({ ...file, text }, model, dialect, parser).results.at(-1)?.table,
      }),
    fixes: (found) => allowFixes(found, dialect),
  };
}
