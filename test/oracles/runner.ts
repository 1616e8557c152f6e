import type { Options } from './options.js';
import { Summary, type Trial, type Wording } from './summary.js';

export interface Campaign<T extends Trial> extends Wording {
  trials(first: number, count: number): Iterable<T> | AsyncIterable<T>;
  /** Makes a failure, or a false alarm, as short as it will go. */
  shrink(trial: T): T | Promise<T>;
  kindOf(failure: T): string;
  describe(failure: T): string;
}

/** Prints the failures, the false alarms that were asked for and a summary, and sets the exit status. */
export async function run<T extends Trial>(
  campaign: Campaign<T>,
  options: Options & { 'most-shown'?: number },
): Promise<void> {
  const summary = new Summary();
  const examples = new Map<string, number>();
  let done = 0;
  for await (const trial of campaign.trials(options.seed, options.count)) {
    summary.add(trial);
    const { failed } = summary.counts;
    if (++done % 5000 === 0) console.error(`${done} ${campaign.samples}, ${failed} failed`);
    const codes = trial.codes.join(', ');
    const shown = examples.get(codes) ?? 0;
    if (trial.outcome === 'falseAlarm' && shown < options['false-alarms']) {
      examples.set(codes, shown + 1);
      console.log(`seed ${trial.seed}, false alarm: ${codes}\n${(await campaign.shrink(trial)).sample.text}\n`);
    }
    if (trial.outcome === 'failed' && failed <= (options['most-shown'] ?? Infinity)) {
      const shrunk = await campaign.shrink(trial);
      summary.addShrunk(campaign.kindOf(shrunk), shrunk);
      console.log(`${campaign.describe(shrunk)}\n`);
    }
    if (failed >= options['most-failures']) break;
  }
  console.log(summary.describe(campaign));
  process.exitCode = summary.counts.failed > 0 ? 1 : 0;
}
