import { isError, listed, quote, type Diagnostic, type SourceFile } from '@pdl/core';
import { QUERY_DIALECTS, checkQueries, loadSqlParser, modelLineOf } from '@pdl/query';
import { Unreadable, defaultModel, designOf, diagnosticsOf, enabledCodes, type Module } from '@pdl/language';
import type { CheckedQueries, QueryReader } from '@pdl/language/server';
import { isSqlFile } from '../sql-arguments.js';
import { describeAt } from './query-hover.js';

/** A file is replaced with each edit, and a module whenever its meaning may have changed. */
const answers = new WeakMap<
  SourceFile,
  { readonly model: Module; readonly how: string; readonly checked: CheckedQueries }
>();

export const modelOf: QueryReader['modelOf'] = (file) => {
  const line = modelLineOf(file);
  if (!line?.path) return undefined;
  const start = file.text.indexOf(line.path, line.span.start);
  return { text: line.path, span: { file, start, end: start + line.path.length } };
};

/** Checks an editor's SQL file against the model that its first line names, or else its project file. */
export const check: QueryReader['check'] = async (file, settings, open) => {
  const line = modelLineOf(file);
  const path = line?.path || defaultModel(file.path, settings);
  if (!line && !path) return undefined;
  // An empty span would draw no underline.
  const span = line?.path ? line.span : { file, start: 0, end: file.text.search(/[\r\n]|$/) };
  const refusal = (reason: string, help: string, related?: Diagnostic['related']): CheckedQueries => ({
    diagnostics: [{ code: 'not-analysed', span, title: `not analysed: ${reason}`, help, related }],
  });

  if (!path || isSqlFile(path)) return refusal('this line names no design', 'write `-- pdl: ./design.pdl`');
  const wanted = line?.dialect ?? settings.dialect ?? 'duckdb';
  const dialect = QUERY_DIALECTS.find((known) => known === wanted);
  if (!dialect) return refusal(`there is no dialect ${quote(wanted)}`, `choose ${listed(QUERY_DIALECTS, 'or')}`);
  let model: Module;
  try {
    model = open(path);
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return refusal(
      `cannot read the model ${quote(path)}: ${error.message}`,
      line?.path ? 'its path is relative to this file' : 'mend `model` in pdl.toml',
    );
  }
  const errors = diagnosticsOf(model).filter(isError);
  if (errors.length > 0)
    return refusal(
      `the model ${quote(path)} has ${errors.length === 1 ? 'an error' : `${errors.length} errors`}`,
      'mend the model first',
      errors.map(({ span, title }) => ({ span, label: title })),
    );

  const enabled = enabledCodes(settings);
  const how = [dialect, ...enabled].join();
  const known = answers.get(file);
  if (known?.model === model && known.how === how) return known.checked;
  const { diagnostics, occurrences } = checkQueries(
    file,
    { ...designOf(model), enabled },
    dialect,
    await loadSqlParser(),
  );
  const checked: CheckedQueries = { diagnostics, describe: (offset) => describeAt(occurrences, offset) };
  answers.set(file, { model, how, checked });
  return checked;
};
