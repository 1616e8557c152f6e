import { unique } from '@pdl/core';
import { markdown } from '@pdl/emit';
import { evidenceOf } from '@pdl/language';
import type { Catch, Verdict } from './judge.js';
import { KINDS } from './mutations/mutation.js';
import type { Study } from './study.js';

const { paragraphs, table } = markdown;

type Fault = Verdict & { status: 'fault' };

const CATCHES: Record<Catch, string> = {
  error: 'Error',
  warning: 'Warning',
  boundary: 'Boundary',
  run: 'Rolled back',
  escaped: 'Escaped',
};

const count = <T>(items: readonly T[], is: (item: T) => boolean): string => String(items.filter(is).length);

const failsAnywhere = ({ failsOnTargets, failsOnSources }: Fault): boolean => failsOnTargets || failsOnSources;

function tally(faults: readonly Fault[]): string[] {
  return [
    String(faults.length),
    ...Object.keys(CATCHES).map((how) => count(faults, ({ caught }) => caught === how)),
    count(faults, ({ failsOnTargets }) => failsOnTargets),
    count(faults, failsAnywhere),
  ];
}

function settled({ module }: Study): string {
  const { entries } = evidenceOf(module);
  const proved = entries.filter(({ status }) => status === 'proved').length;
  return `${proved} of ${entries.length} (${Math.round((100 * proved) / entries.length)}%)`;
}

function escapesTable(escapes: readonly Fault[]): string {
  const rows = unique(escapes.map(({ mutant }) => mutant.mutation)).map((mutation) => {
    const own = escapes.filter(({ mutant }) => mutant.mutation === mutation);
    return [mutation.name, String(own.length), count(own, failsAnywhere)];
  });
  return table([['Escape', 'Faults', 'Plain tests'], ...rows]);
}

/** The figures, in Markdown. */
export function summaryOf(studies: readonly Study[], verdicts: readonly Verdict[]): string {
  const faults = verdicts.filter((verdict) => verdict.status === 'fault');
  const harmless = verdicts.filter(({ status }) => status === 'harmless');
  const where = (is: (mutant: Fault['mutant']) => boolean): string[] =>
    tally(faults.filter(({ mutant }) => is(mutant)));
  const columns = ['Faults', ...Object.values(CATCHES), 'Tests on targets', 'And on sources'];
  return paragraphs(
    `Of ${verdicts.length} mutants, ${faults.length} are faults and ${count(verdicts, ({ status }) => status === 'unrunnable')} ` +
      `cannot be run. ${harmless.length} are harmless on this data, and ${count(harmless, ({ codes }) => codes.length > 0)} ` +
      'of those get a diagnostic.',
    table([
      ['Kind', ...columns],
      ...KINDS.map((kind) => [kind, ...where(({ mutation }) => mutation.kind === kind)]),
      ['All', ...tally(faults)],
      ['That change a stored row', ...tally(faults.filter(({ changesRows }) => changesRows))],
      ['In the design alone', ...where(({ data }) => !data)],
      ['In the data', ...where(({ data }) => data !== undefined)],
    ]),
    table([
      ['Study', ...columns, 'Settled with no data'],
      ...studies.map((study) => [study.name, ...where((mutant) => mutant.study === study), settled(study)]),
    ]),
    escapesTable(faults.filter(({ caught }) => caught === 'escaped')),
  );
}

/** One line of tab-separated values. */
export function lineOf(verdict: Verdict): string {
  const { study, mutation, note } = verdict.mutant;
  const fate = verdict.status === 'fault' ? verdict.caught : verdict.status;
  const plain = verdict.status === 'fault' && failsAnywhere(verdict) ? 'plain tests' : '';
  return [fate, unique(verdict.codes).join(' '), plain, study.name, mutation.name, note].join('\t');
}
