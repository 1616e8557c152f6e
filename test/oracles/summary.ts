const line = (count: number, what: string) => `${String(count).padStart(8)} ${what}`;
const share = (part: number, whole: number) => `${whole === 0 ? 0 : ((100 * part) / whole).toFixed(1)}%`;

/** How the checker's verdict compares with the oracle's. In the last two cases one of them has none. */
export type Outcome = 'passed' | 'failed' | 'caught' | 'falseAlarm' | 'notRun' | 'notAnalysed';

export interface Trial {
  readonly seed: number;
  readonly sample: { readonly text: string };
  /** Of its errors and warnings, each once. */
  readonly codes: readonly string[];
  readonly outcome: Outcome;
}

export function outcomeOf(codes: readonly string[], isFaulted: boolean): Outcome {
  if (codes.length > 0) return isFaulted ? 'caught' : 'falseAlarm';
  return isFaulted ? 'failed' : 'passed';
}

export interface Wording {
  /** What is tried, in the plural. */
  readonly samples: string;
  /** Why the oracle may be unable to judge one. */
  readonly notRun: string;
}

type Counts = Record<Outcome, number>;

const noCounts = (): Counts => ({ passed: 0, failed: 0, caught: 0, falseAlarm: 0, notRun: 0, notAnalysed: 0 });

/** What a run has found, in both directions. */
export class Summary {
  readonly counts = noCounts();
  readonly #codes = new Map<string, Counts>();
  readonly #kinds = new Map<string, { count: number; shortest: Trial }>();

  add({ codes, outcome }: Trial): void {
    this.counts[outcome]++;
    for (const code of codes) {
      if (!this.#codes.has(code)) this.#codes.set(code, noCounts());
      this.#codes.get(code)![outcome]++;
    }
  }

  addShrunk(kind: string, failure: Trial): void {
    const { count, shortest } = this.#kinds.get(kind) ?? { count: 0, shortest: failure };
    const isShorter = failure.sample.text.length < shortest.sample.text.length;
    this.#kinds.set(kind, { count: count + 1, shortest: isShorter ? failure : shortest });
  }

  describe({ samples, notRun: reason }: Wording): string {
    const { passed, failed, caught, falseAlarm, notRun, notAnalysed } = this.counts;
    const all = Object.values(this.counts).reduce((sum, count) => sum + count);
    const kinds = [...this.#kinds].sort(([, a], [, b]) => b.count - a.count);
    return [
      line(passed, 'accepted, and no fault found'),
      line(failed, 'accepted, and faulted'),
      ...kinds.map(([kind, { count, shortest }]) => `    ${line(count, `${kind} (seed ${shortest.seed})`)}`),
      line(caught, 'refused, and faulted'),
      line(falseAlarm, 'refused, and no fault found'),
      ...(notAnalysed > 0 ? [line(notAnalysed, `not analysed (${share(notAnalysed, all)})`)] : []),
      line(notRun, `not run, as ${reason}`),
      '',
      `False alarms are ${share(falseAlarm, falseAlarm + caught)} of the refused ${samples} that ran, and ${share(falseAlarm, falseAlarm + passed)} of the ${samples} with no fault found.`,
      ...[...this.#codes].sort().flatMap(([code, it]) => {
        const ran = it.falseAlarm + it.caught;
        const text = `of ${ran} with ${code} (${share(it.falseAlarm, ran)}); ${it.notRun} not run`;
        return ran + it.notRun > 0 ? line(it.falseAlarm, text) : [];
      }),
      '',
      `${failed} of ${all} ${samples} failed.`,
    ].join('\n');
  }
}
