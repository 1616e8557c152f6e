// Prints what `pdl check` has found, in each of its formats.
import { counted, isError, withCommas } from '@pdl/core';
import { reportDiagnostic, reportOn } from '@pdl/language';
import type { CheckedQuery, Outcome } from '../check/outcome.js';
import type { CheckOptions } from '../commands/check.js';
import { EXIT } from '../failure.js';
import { renderFindings, statusOf } from './findings.js';
import { displayPath } from './paths.js';
import { sarifLog } from './sarif.js';

function isUnchecked({ diagnostics, hasResult }: CheckedQuery): boolean {
  const isGivenUp = diagnostics.some(({ code }) => code === 'not-analysed' || code === 'too-large');
  return isGivenUp || !(hasResult || diagnostics.some(isError));
}

function uncheckedInWords(notAnalysed: number, withoutModel: number): string[] {
  const total = notAnalysed + withoutModel;
  const causes = [
    ...(notAnalysed > 0 ? [`${withCommas(notAnalysed)} could not be analysed`] : []),
    ...(withoutModel > 0
      ? [`${counted(withoutModel, '.sql file')} ${withoutModel === 1 ? 'has' : 'have'} no model`]
      : []),
  ];
  if (total === 0) return [];
  return [`${withCommas(total)} ${total === 1 ? 'query was' : 'queries were'} not checked: ${causes.join(', and ')}.`];
}

/** Gives the exit status. */
export async function printOutcome({ modules, sql, withoutModel }: Outcome, options: CheckOptions): Promise<number> {
  const { format, strict, watch } = options;
  const queries = sql.flatMap(({ queries }) => queries);
  const inSql = queries.flatMap(({ diagnostics }) => diagnostics);
  const diagnostics = [...modules.flatMap((module) => module.diagnostics), ...inSql];
  const notAnalysed = queries.filter(isUnchecked).length;
  const results = sql.length > 0 ? await import('./queries.js') : undefined;
  const print = (text: string): void => void process.stdout.write(`${text}\n`);
  // A watcher's reader gets one document a line.
  const printJson = (value: object): void => print(JSON.stringify(value, null, watch ? 0 : 2));

  if (format === 'text') {
    const grains = results ? sql.flatMap(results.resultsInWords) : [];
    const remarks = uncheckedInWords(notAnalysed, withoutModel.length);
    print(renderFindings(modules.length + sql.length, diagnostics, grains, remarks));
  } else if (format === 'sarif') printJson(sarifLog(modules, inSql));
  else {
    const designs = reportOn(modules, displayPath);
    const queries = notAnalysed + withoutModel.length;
    printJson({
      diagnostics: [...designs.diagnostics, ...inSql.map((found) => reportDiagnostic(found, displayPath))],
      collections: [...(results ? sql.flatMap(results.reportResults) : []), ...designs.collections],
      notChecked:
        sql.length + queries > 0 ? { queries, notAnalysed, withoutModel: withoutModel.map(displayPath) } : undefined,
    });
    // The report alone can be too large.
    if (designs.diagnostics.at(-1)?.code === 'too-large') return EXIT.findings;
  }
  return statusOf(diagnostics, strict);
}
