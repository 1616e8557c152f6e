import { Budget, heapLimit, type Diagnostic } from '@pdl/core';
import type { Module } from './module.js';

/** The checker overestimates the memory that it holds, so output always gets at least this share of the limit. */
const LEAST_SHARE = 0.25;

/**
 * Runs `make`, which generates SQL, a report or a graph from the modules. Output can be far larger than its source, so
 * it has a budget of its own. If it passes a limit, `refuse` gives the result.
 */
export function madeFrom<T, R>(modules: readonly Module[], make: () => T, refuse: (why: Diagnostic) => R): T | R {
  if (modules.length === 0) return make();
  const taken = modules.reduce((sum, { budget }) => sum + budget.taken, 0);
  const budget = new Budget(Math.min(taken, (1 - LEAST_SHARE) * heapLimit('memory')));
  let why: Diagnostic | undefined;
  const result = budget.attempt({ file: modules[0]!.file, start: 0, end: 0 }, make, (found) => (why = found));
  return why ? refuse({ ...why, title: `the output cannot be made: ${why.title}` }) : (result as T);
}
