import { expect, test } from 'vitest';
import { ownChecker } from './checker.js';
import { generateSample } from './generator/design.js';
import { Summary, showFailure } from './report.js';
import { isFailure, tryDesign } from './trial.js';

// docs/soundness.md says what is asserted, and how to run one seed again.

const DESIGNS = 1500;

test('accepted designs end where a full load does, and their proved claims hold', () => {
  const checker = ownChecker();
  const summary = new Summary();
  for (let seed = 1; seed <= DESIGNS; seed++) {
    const sample = generateSample(seed);
    const trial = tryDesign(sample, checker);
    if (isFailure(trial)) expect.fail(showFailure(sample, trial.fault!, checker));
    summary.add(sample, trial);
  }
  // Neither a checker that refuses everything nor an oracle that faults nothing may pass.
  expect(summary.count('loads accepted passed')).toBeGreaterThan(DESIGNS / 4);
  expect(summary.count('loads refused faulted')).toBeGreaterThan(DESIGNS / 10);
  expect(summary.count('claims judged')).toBeGreaterThan(DESIGNS / 10);
});
