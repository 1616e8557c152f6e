// The last lines that `pdl check` prints.
import { counted, listed, withCommas } from '@pdl/core';
import type { Grain, GrainChange } from '../check/outcome.js';
import type { Verdict } from '../check/verdict.js';
import { displayPath } from './paths.js';
import { printable, type Style } from './style.js';

export function grainInWords(grain: Grain): string {
  if (typeof grain === 'string') return grain === 'unknown' ? 'grain unknown' : 'no key among its columns';
  return grain.length === 0 ? 'one row' : `one row per ${listed(grain)}`;
}

export function changeInWords({ name, before, after }: GrainChange): string {
  return `${name}: ${grainInWords(after)} (before: ${grainInWords(before)})`;
}

export function changesInWords({ changes }: Verdict): string[] {
  if (!changes) return [];
  if (changes.length === 0) return ["No model's grain has changed."];
  const lines = changes.map((change) => `  ${printable(changeInWords(change))}`);
  return [`The grain of ${counted(changes.length, 'model')} has changed:`, ...lines];
}

function tally({ files, baseline }: Verdict, style: Style): string {
  const findings = files.flatMap((file) => file.findings);
  const errors = findings.filter(({ severity }) => severity === 'error').length;
  const fixable = findings.filter(({ fixes }) => fixes?.some((fix) => fix.preferred)).length;
  const found =
    findings.length === 0
      ? style('green', baseline?.hidden ? 'no new problems' : 'no problems')
      : `${counted(errors, 'error')}, ${counted(findings.length - errors, 'warning')}`;
  return `Checked ${counted(files.length, 'file')}: ${found}.${fixable > 0 ? ` \`pdl check --fix\` mends ${fixable}.` : ''}`;
}

function notChecked({ notAnalysed, withoutModel: { length: withoutModel } = [] }: Verdict): string[] {
  const total = notAnalysed + withoutModel;
  if (total === 0) return [];
  const causes = [
    notAnalysed > 0 && `${withCommas(notAnalysed)} could not be analysed`,
    withoutModel > 0 && `${counted(withoutModel, '.sql file')} ${withoutModel === 1 ? 'has' : 'have'} no model`,
  ].filter(Boolean);
  return [`${withCommas(total)} ${total === 1 ? 'query was' : 'queries were'} not checked: ${causes.join(', and ')}.`];
}

function hidden({ baseline }: Verdict): string[] {
  if (!baseline || baseline.hidden + baseline.gone === 0) return [];
  const { hidden, gone } = baseline;
  const rest =
    gone === 1 ? '1 is gone; --write-baseline drops it.' : `${withCommas(gone)} are gone; --write-baseline drops them.`;
  return [`The baseline hides ${counted(hidden, 'finding')}.${gone > 0 ? ` ${rest}` : ''}`];
}

export function summaryOf(verdict: Verdict, style: Style): string[] {
  const skipped = (verdict.skipped ?? []).map(({ root, advice }) =>
    printable(`The dbt project in ${displayPath(root) || 'this folder'} was not checked: ${advice}.`),
  );
  return [tally(verdict, style), ...hidden(verdict), ...notChecked(verdict), ...skipped];
}
