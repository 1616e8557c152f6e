import type { Checker } from './checker.js';
import { showLoads, type Fault } from './fault.js';
import { designText, sourcesOf } from './model.js';
import { shrink } from './shrink.js';
import { isFailure, isFalseAlarm, type Sample, type Trial } from './trial.js';

export function showFailure(found: Sample, foundFault: Fault, checker: Checker): string {
  const { sample, fault } = shrink(found, foundFault, checker);
  const text = designText(sample.lines);
  const sources = sourcesOf(text);
  return [`seed ${sample.seed}: ${fault.kind}`, text, showLoads(fault.runs, sources), fault.detail, ''].join('\n');
}

export function showFalseAlarm({ seed, lines }: Sample, { codes }: Trial): string {
  return `seed ${seed}: false alarm, ${codes.join(', ')}\n${designText(lines)}`;
}

const share = (part: number, whole: number) => `${part} of ${whole} (${((100 * part) / (whole || 1)).toFixed(1)}%)`;

/** The counts of a campaign. */
export class Summary {
  /** The seeds of each kind of fault. */
  readonly failures = new Map<string, number[]>();
  readonly #counts = new Map<string, number>();
  readonly #codes = new Set<string>();

  count(what: string): number {
    return this.#counts.get(what) ?? 0;
  }

  add({ seed, oracle }: Sample, trial: Trial): void {
    const { codes, outcome, fault, claimsJudged = 0 } = trial;
    this.#add('designs');
    this.#add(`${oracle} ${codes.length > 0 ? 'refused' : 'accepted'} ${outcome}`);
    this.#add('claims judged', claimsJudged);
    if (isFailure(trial)) {
      this.#add('failures');
      if (!this.failures.get(fault!.kind)?.push(seed)) this.failures.set(fault!.kind, [seed]);
    }
    for (const code of outcome === 'faulted' || outcome === 'passed' ? codes : []) {
      this.#codes.add(code);
      this.#add(`refusals ${code}`);
      this.#add(`false alarms ${code}`, Number(isFalseAlarm(trial)));
    }
  }

  #add(what: string, times = 1): void {
    this.#counts.set(what, this.count(what) + times);
  }

  toString(): string {
    const outcomes = ['passed', 'faulted', 'undecided', 'not run'];
    const line = (title: string, cells: readonly (string | number)[]) =>
      title.padEnd(16) + cells.map((cell) => String(cell).padStart(11)).join('');
    const groups = ['loads accepted', 'loads refused', 'claims accepted', 'claims refused'];
    const alarms = this.count('loads refused passed');
    return [
      line('', outcomes),
      ...groups.map((group) =>
        line(
          group,
          outcomes.map((outcome) => this.count(`${group} ${outcome}`)),
        ),
      ),
      `Claims judged in designs that passed: ${this.count('claims judged')}.`,
      `False alarms: ${share(alarms, alarms + this.count('loads refused faulted'))} refusals that could be judged, ` +
        `and ${share(alarms, alarms + this.count('loads accepted passed'))} designs with no fault.`,
      ...[...this.#codes]
        .sort()
        .map((code) => `  ${code}: ${share(this.count(`false alarms ${code}`), this.count(`refusals ${code}`))}`),
      `${this.count('failures')} of ${this.count('designs')} designs failed.`,
      ...[...this.failures]
        .sort(([, a], [, b]) => b.length - a.length)
        .map(([kind, seeds]) => `  ${kind}: ${seeds.length} (seeds ${seeds.slice(0, 5).join(', ')})`),
    ].join('\n');
  }
}
