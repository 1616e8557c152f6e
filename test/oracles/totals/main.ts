import { parseArgs } from 'node:util';
import { describeFailure, isFailure, shrink, trySeed } from './campaign.js';
import { checkerAt } from './checker.js';
import { Summary, isFalseAlarm } from './summary.js';

// The program behind scripts/oracles/totals.js. docs/soundness.md has its options.

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    count: { type: 'string', default: '20000' },
    'most-failures': { type: 'string', default: '10' },
    'false-alarms': { type: 'string', default: '0' },
    checker: { type: 'string' },
  },
});

const [first, count, mostFailures, mostExamples] = (['seed', 'count', 'most-failures', 'false-alarms'] as const).map(
  (name) => {
    if (/^\d+$/.test(values[name])) return Number(values[name]);
    console.error(`--${name} takes a whole number, not \`${values[name]}\``);
    process.exit(2);
  },
);

const checker = values.checker === undefined ? undefined : checkerAt(values.checker);
const summary = new Summary();
const examples = new Map<string, number>();
for (let done = 0; done < count && summary.counts.failed < mostFailures; done++) {
  if (done > 0 && done % 5000 === 0) console.error(`${done} designs, ${summary.counts.failed} failed`);
  const trial = trySeed(first + done, checker);
  if (!trial) continue;
  summary.add(trial);
  const codes = trial.codes.join(', ');
  const shown = examples.get(codes) ?? 0;
  if (isFalseAlarm(trial) && shown < mostExamples) {
    examples.set(codes, shown + 1);
    console.log(`seed ${trial.seed}, false alarm: ${codes}\n${trial.sample.text}\n`);
  }
  if (!isFailure(trial)) continue;
  const shrunk = shrink(trial, checker);
  summary.addShrunk(shrunk);
  console.log(`${describeFailure(shrunk)}\n`);
}

console.log(String(summary));
process.exitCode = summary.counts.failed > 0 ? 1 : 0;
