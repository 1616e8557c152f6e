import { expect, test } from 'vitest';
import { Summary } from '../summary.js';
import { describeFailure, isFailure, shrink, trySeed } from './campaign.js';

// docs/soundness.md says what is asserted, and how to run one seed again.

const DESIGNS = 1200;

test('no accepted design counts anything twice', () => {
  const summary = new Summary();
  for (let seed = 1; seed <= DESIGNS; seed++) {
    const trial = trySeed(seed);
    if (isFailure(trial)) expect.fail(describeFailure(shrink(trial)));
    if (trial) summary.add(trial);
  }
  // It would be easy to pass with few right designs, or with few wrong ones.
  expect(summary.counts.passed).toBeGreaterThan(DESIGNS / 4);
  expect(summary.counts.caught).toBeGreaterThan(DESIGNS / 4);
});
