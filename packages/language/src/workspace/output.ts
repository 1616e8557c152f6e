import { Budget, heapLimit, type Diagnostic } from '@pdl/core';
import type { Module } from './module.js';

/** The checker's count of its memory errs on the high side, so output always gets this share of the limit. */
const LEAST_SHARE = 0.25;

/**
 * Makes something from modules: SQL, a report, a picture. That can be far larger than they are, so it has a budget of
 * its own. If it passes a limit, `refuse` gives the result.
 */
export function madeFrom<T, R>(modules: readonly Module[], make: () => T, refuse: (why: Diagnostic) => R): T | R {
  if (modules.length === 0) return make();
  const taken = modules.reduce((sum, { budget }) => sum + budget.taken, 0);
  const budget = new Budget(Math.min(taken, (1 - LEAST_SHARE) * heapLimit('memory')));
  let why: Diagnostic | undefined;
  const result = budget.attempt({ file: modules[0]!.file, start: 0, end: 0 }, make, (found) => (why = found));
  return why ? refuse({ ...why, title: `the output cannot be made: ${why.title}` }) : (result as T);
}
