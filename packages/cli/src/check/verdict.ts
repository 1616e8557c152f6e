// From what the checkers found to what the user is shown: the project's severities, then its baseline.
import { rate, type Rated } from '@pdl/language';
import path from 'node:path';
import { applyBaselines, type BaselineCounts } from './baselines.js';
import type { CheckedQuery, FileFindings, Outcome } from './outcome.js';
import type { Run } from './run.js';

export interface Verdict extends Outcome {
  /** For each design, then for each SQL file. */
  readonly files: readonly FileFindings[];
  /** How many queries the checker could not follow. */
  readonly notAnalysed: number;
  readonly baseline?: BaselineCounts;
}

/** Hiding a finding does not make its query checked, if the checker stopped there. */
function isUnchecked({ diagnostics, hasResult }: CheckedQuery, shown: readonly Rated[]): boolean {
  if (diagnostics.some(({ code }) => code === 'not-analysed' || code === 'too-large')) return true;
  const isOwn = (found: Rated): boolean => diagnostics.some(({ span }) => span === found.span);
  return !hasResult && !shown.some((found) => found.severity === 'error' && isOwn(found));
}

export async function judge(outcome: Outcome, run: Run): Promise<Verdict> {
  const rated: FileFindings[] = [];
  for (const module of outcome.modules) {
    const { file, diagnostics } = module;
    const settings = path.isAbsolute(file.path) ? await run.settingsFor(file.path) : {};
    rated.push({ file, module, findings: rate(diagnostics, settings, 'design') });
  }
  for (const { file, queries } of outcome.sql) {
    const diagnostics = queries.flatMap((query) => query.diagnostics);
    rated.push({ file, findings: rate(diagnostics, await run.settingsFor(file.path), 'sql') });
  }
  const { files, counts } = await applyBaselines(rated, run);
  const unchecked = outcome.sql.flatMap(({ queries }, index) =>
    queries.filter((query) => isUnchecked(query, files[outcome.modules.length + index]!.findings)),
  );
  return { ...outcome, files, notAnalysed: unchecked.length, baseline: counts };
}
