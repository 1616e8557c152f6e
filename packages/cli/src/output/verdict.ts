// Prints what `pdl check` has found, in each of its formats.
import { reportDiagnostic, reportOn, type DiagnosticReport } from '@pdl/language';
import type { Grain } from '../check/outcome.js';
import type { CheckOptions } from '../check/run.js';
import type { Verdict } from '../check/verdict.js';
import { EXIT } from '../failure.js';
import { renderDiagnostic } from './excerpts.js';
import { githubAnnotations } from './github.js';
import { displayPath } from './paths.js';
import { sarifLog } from './sarif.js';
import { styleFor } from './style.js';
import { changesInWords, summaryOf } from './summary.js';

/** What only SQL needs is loaded only for SQL. */
async function resultsOf({ sql }: Verdict): Promise<{ inWords: () => string[]; asJson: () => object[] } | undefined> {
  if (sql.length === 0) return undefined;
  const { resultsInWords, reportResults } = await import('./queries.js');
  return { inWords: () => sql.flatMap(resultsInWords), asJson: () => sql.flatMap(reportResults) };
}

async function textOf(verdict: Verdict): Promise<string> {
  const style = styleFor(process.stdout);
  const blocks = verdict.files.flatMap(({ findings }) => findings.map((found) => renderDiagnostic(found, style)));
  const grains = (await resultsOf(verdict))?.inWords() ?? [];
  return [...blocks, [...grains, ...changesInWords(verdict), ...summaryOf(verdict, style)].join('\n')].join('\n\n');
}

function notCheckedOf({ sql, notAnalysed, withoutModel = [], skipped = [] }: Verdict): object | undefined {
  if (sql.length + withoutModel.length + skipped.length === 0) return undefined;
  return {
    queries: notAnalysed + withoutModel.length,
    notAnalysed,
    withoutModel: withoutModel.map(displayPath),
    dbtProjects: skipped.length > 0 ? skipped.map(({ root }) => displayPath(root) || '.') : undefined,
  };
}

const grainJson = (grain: Grain): object => ({
  grain: typeof grain === 'string' ? null : grain,
  known: grain !== 'unknown',
});

async function reportOf(verdict: Verdict): Promise<{ diagnostics: DiagnosticReport[] } & Record<string, unknown>> {
  const { modules, files, baseline, changes } = verdict;
  const shown = new Map(files.map(({ module, findings }) => [module, findings]));
  const designs = reportOn(modules, displayPath, (module) => shown.get(module)!);
  const inSql = files.flatMap(({ module, findings }) => (module ? [] : findings));
  const assumed = verdict.sql.flatMap(({ file, assumed = [] }) =>
    assumed.map((key) => ({ file: displayPath(file.path), ...key })),
  );
  return {
    diagnostics: [...designs.diagnostics, ...inSql.map((found) => reportDiagnostic(found, displayPath))],
    collections: [...((await resultsOf(verdict))?.asJson() ?? []), ...designs.collections],
    assumedKeys: assumed.length > 0 ? assumed : undefined,
    notChecked: notCheckedOf(verdict),
    baseline,
    changedGrains: changes?.map(({ id, name, file, before, after }) => ({
      id,
      name,
      file: displayPath(file.path),
      before: grainJson(before),
      after: grainJson(after),
    })),
  };
}

/** Gives the exit status. */
export async function printVerdict(verdict: Verdict, { format, strict, watch }: CheckOptions): Promise<number> {
  // A watcher's reader gets one document a line.
  const json = (value: object): string => JSON.stringify(value, null, watch ? 0 : 2);
  const report = format === 'json' ? await reportOf(verdict) : undefined;
  const output = {
    text: () => textOf(verdict),
    json: () => json(report!),
    sarif: () => json(sarifLog(verdict)),
    github: () => [...githubAnnotations(verdict), ...summaryOf(verdict, (_, text) => text)].join('\n'),
  }[format];
  process.stdout.write(`${await output()}\n`);
  // The report can have an error of its own, if it is too large.
  const findings = report?.diagnostics ?? verdict.files.flatMap((file) => file.findings);
  return findings.some(({ severity }) => strict || severity === 'error') ? EXIT.findings : EXIT.clean;
}
