import { readOptions } from '../options.js';
import { otherChecker, ownChecker } from './checker.js';
import { generateSample } from './generator/design.js';
import { Summary, showFailure, showFalseAlarm } from './report.js';
import { isFailure, isFalseAlarm, tryDesign } from './trial.js';

// The program behind scripts/oracles/loads.js. docs/soundness.md has its options.

const options = readOptions({ 'shown-per-kind': 10 });
const { seed: first, count, 'most-failures': mostFailures } = options;
const { 'shown-per-kind': shownPerKind, 'false-alarms': alarmsPerCode } = options;

const checker = options.checker === undefined ? ownChecker() : otherChecker(options.checker);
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
