import { kindOf, type Failure, type Trial } from './campaign.js';

const line = (count: number, what: string) => `${String(count).padStart(8)} ${what}`;
const share = (part: number, whole: number) => `${whole === 0 ? 0 : ((100 * part) / whole).toFixed(1)}%`;

/** A refused design that ran, and in which the oracle found nothing. */
export const isFalseAlarm = ({ codes, ran, fault }: Trial): boolean => codes.length > 0 && ran && !fault;

/** What a run has found, in both directions. */
export class Summary {
  readonly counts = { designs: 0, passed: 0, failed: 0, caught: 0, falseAlarms: 0, unplanned: 0 };
  readonly #codes = new Map<string, { caught: number; falseAlarms: number; unplanned: number }>();
  readonly #kinds = new Map<string, { count: number; shortest: Failure }>();

  add(trial: Trial): void {
    const { codes, ran, fault } = trial;
    const refusal = !ran ? 'unplanned' : fault ? 'caught' : 'falseAlarms';
    this.counts.designs++;
    this.counts[codes.length > 0 || !ran ? refusal : fault ? 'failed' : 'passed']++;
    for (const code of codes) {
      if (!this.#codes.has(code)) this.#codes.set(code, { caught: 0, falseAlarms: 0, unplanned: 0 });
      this.#codes.get(code)![refusal]++;
    }
  }

  addShrunk(failure: Failure): void {
    const { count, shortest } = this.#kinds.get(kindOf(failure)) ?? { count: 0, shortest: failure };
    const isShorter = failure.sample.text.length < shortest.sample.text.length;
    this.#kinds.set(kindOf(failure), { count: count + 1, shortest: isShorter ? failure : shortest });
  }

  toString(): string {
    const { designs, passed, failed, caught, falseAlarms, unplanned } = this.counts;
    const kinds = [...this.#kinds].sort(([, a], [, b]) => b.count - a.count);
    return [
      line(passed, 'accepted, and no fault found'),
      line(failed, 'accepted, and faulted'),
      ...kinds.map(([kind, { count, shortest }]) => `    ${line(count, `${kind} (seed ${shortest.seed})`)}`),
      line(caught, 'refused, and faulted'),
      line(falseAlarms, 'refused, and no fault found'),
      line(unplanned, 'not run, as an error leaves no plan'),
      '',
      `False alarms are ${share(falseAlarms, falseAlarms + caught)} of the refused designs that ran, and ${share(falseAlarms, falseAlarms + passed)} of the designs with no fault found.`,
      ...[...this.#codes].sort().map(([code, it]) => {
        const ran = it.falseAlarms + it.caught;
        return line(it.falseAlarms, `of ${ran} with ${code} (${share(it.falseAlarms, ran)}); ${it.unplanned} not run`);
      }),
      '',
      `${failed} of ${designs} designs failed.`,
    ].join('\n');
  }
}
