import { readOptions } from '../options.js';
import { run } from '../runner.js';
import { describeFailure, isFailure, kindOf, shrink, trySeed, type Trial } from './campaign.js';
import { checkerAt } from './checker.js';

// The program behind scripts/oracles/totals.js. docs/soundness.md has its options.

const options = readOptions();
const checker = options.checker === undefined ? undefined : checkerAt(options.checker);

await run<Trial>(
  {
    samples: 'designs',
    notRun: 'an error leaves no plan',
    *trials(first, count) {
      for (let seed = first; seed < first + count; seed++) {
        const trial = trySeed(seed, checker);
        if (trial) yield trial;
      }
    },
    shrink: (trial) => (isFailure(trial) ? shrink(trial, checker) : trial),
    kindOf,
    describe: describeFailure,
  },
  options,
);
