import { parseArgs } from 'node:util';
import { otherChecker, ownChecker } from './checker.js';
import { generateSample } from './generator/design.js';
import { Summary, showFailure, showFalseAlarm } from './report.js';
import { isFailure, isFalseAlarm, tryDesign } from './trial.js';

// The program behind scripts/oracles/loads.js. docs/soundness.md has its options.

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    count: { type: 'string', default: '20000' },
    'most-failures': { type: 'string', default: '10' },
    'shown-per-kind': { type: 'string', default: '10' },
    'false-alarms': { type: 'string', default: '0' },
    checker: { type: 'string' },
  },
});

const [first, count, mostFailures, shownPerKind, alarmsPerCode] = (
  ['seed', 'count', 'most-failures', 'shown-per-kind', 'false-alarms'] as const
).map((name) => {
  if (/^\d+$/.test(values[name])) return Number(values[name]);
  console.error(`--${name} takes a whole number, not \`${values[name]}\``);
  process.exit(2);
});

const checker = values.checker === undefined ? ownChecker() : otherChecker(values.checker);
const summary = new Summary();
const start = performance.now();
for (let done = 0; done < count && summary.count('failures') < mostFailures; done++) {
  if (done > 0 && done % 5000 === 0) console.error(`${done} designs, ${summary.count('failures')} failed`);
  const sample = generateSample(first + done);
  try {
    const trial = tryDesign(sample, checker);
    summary.add(sample, trial);
    if (isFailure(trial) && summary.failures.get(trial.fault!.kind)!.length <= shownPerKind)
      console.log(showFailure(sample, trial.fault!, checker));
    if (isFalseAlarm(trial) && trial.codes.some((code) => summary.count(`false alarms ${code}`) <= alarmsPerCode))
      console.log(showFalseAlarm(sample, trial));
  } catch (cause) {
    throw new Error(`seed ${sample.seed} could not be tried:\n${sample.lines.join('\n')}`, { cause });
  }
}
console.log(String(summary));
console.log(`${((performance.now() - start) / (summary.count('designs') || 1)).toFixed(1)} ms a design.`);
process.exitCode = summary.count('failures') > 0 ? 1 : 0;
