import type { Campaign } from '../runner.js';
import { outcomeOf, type Trial as AnyTrial } from '../summary.js';
import type { Checker, Verdict } from './checker.js';
import { QueryError, type Database } from './database.js';
import { generate, type Generated } from './generator/query.js';
import { TABLES, tableWith } from './model.js';
import { findFalseKey, findWrongTotal, hasRows, type Fault } from './oracle.js';

/** How many sets of data a query gets. A refusal is only called a false alarm after more. */
const DATA_SETS = { keys: 2, accepted: 2, refused: 6, shrunk: 8 };
const BATCH = 500;

export interface Trial extends AnyTrial {
  readonly sample: Generated;
  readonly fault?: Fault;
}

function explain(fault: Fault): string {
  if (fault.kind === 'false key')
    return `(${fault.key.join(', ')}) is reported as a key, yet two rows have ${fault.values}.`;
  if (fault.kind === 'equal amounts counted once')
    return `Accepted, yet two rows with the same ${fault.amount} are counted as one.`;
  const { name, timeline } = tableWith(fault.amount);
  const owner = timeline ? `${timeline.entity} ${fault.owner}` : `row ${fault.owner + 1}`;
  return `Accepted, yet a total has the ${fault.amount} of ${owner} of ${name} ${Number(fault.times.toFixed(2))} times.`;
}

/** Puts each seed's query to the checker and to the oracle. */
export class SqlCampaign implements Campaign<Trial> {
  readonly samples = 'queries';
  readonly notRun = 'DuckDB refuses it, or a refused query has no rows';

  constructor(
    private readonly checker: Checker,
    private readonly database: Database,
  ) {}

  async *trials(first: number, count: number): AsyncIterable<Trial> {
    for (let done = 0; done < count; done += BATCH) {
      const samples = Array.from({ length: Math.min(BATCH, count - done) }, (_, at) => generate(first + done + at));
      const verdicts = this.checker(samples.map(({ text }) => text));
      for (const [at, sample] of samples.entries()) yield await this.#judge(sample, verdicts[at]);
    }
  }

  async #judge(sample: Generated, { codes, keys }: Verdict, least = 0): Promise<Trial> {
    const { seed } = sample;
    const trial = { seed, sample, codes };
    const dataSets = (count: number) => this.database.dataSetsFor(seed, Math.max(count, least));
    try {
      // A key is a claim even beside a finding, unless that finding says which key was assumed.
      const claimed = codes.includes('unknown-grain') ? [] : keys;
      const falseKey = await findFalseKey(sample.text, claimed, dataSets(DATA_SETS.keys));
      if (falseKey) return { ...trial, outcome: 'failed', fault: falseKey };
      if (codes.includes('not-analysed')) return { ...trial, outcome: 'notAnalysed' };
      const fault = await findWrongTotal(sample, dataSets(codes.length > 0 ? DATA_SETS.refused : DATA_SETS.accepted));
      const outcome = outcomeOf(codes, fault !== undefined);
      const isIdle = outcome === 'falseAlarm' && !(await hasRows(sample.text, dataSets(DATA_SETS.refused)));
      return { ...trial, outcome: isIdle ? 'notRun' : outcome, fault };
    } catch (error) {
      if (error instanceof QueryError) return { ...trial, outcome: 'notRun' };
      throw error;
    }
  }

  /** Leaves out steps for as long as the query keeps its outcome. */
  async shrink(trial: Trial): Promise<Trial> {
    const { seed, steps, omitted, text } = trial.sample;
    const samples = steps
      .map((id) => generate(seed, [...omitted, id]))
      .filter((sample) => sample.text.length <= text.length)
      .sort((a, b) => a.text.length - b.text.length);
    const verdicts = this.checker(samples.map((sample) => sample.text));
    for (const [at, sample] of samples.entries()) {
      if (trial.fault?.kind !== 'false key' && String(verdicts[at].codes) !== String(trial.codes)) continue;
      const shorter = await this.#judge(sample, verdicts[at], DATA_SETS.shrunk);
      if (shorter.outcome === trial.outcome && shorter.fault?.kind === trial.fault?.kind) return this.shrink(shorter);
    }
    return trial;
  }

  /** What went wrong, and the notable steps on the way. */
  kindOf({ fault, sample }: Trial): string {
    return `${fault!.kind}: ${sample.traits.join(', ')}`;
  }

  describe(failure: Trial): string {
    const { seed, sample, fault } = failure;
    const tables = TABLES.filter(({ name }) => new RegExp(`\\b${name}\\b`).test(sample.text)).map(
      ({ name, fields }) => {
        const shown = fields.map((it) => it.name).filter((it) => new RegExp(`\\b${it}\\b`).test(sample.text));
        const rows = fault!.dataSet.data[name].map(
          (row) => `(${shown.map((it) => JSON.stringify(row[it])).join(', ')})`,
        );
        return `  ${name} (${shown.join(', ')}): ${rows.join(' ')}`;
      },
    );
    return [`seed ${seed}, ${this.kindOf(failure)}`, sample.text, ...tables, explain(fault!)].join('\n');
  }
}
