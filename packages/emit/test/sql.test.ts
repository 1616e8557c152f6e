import { describe } from 'vitest';
import { ENGINES } from '../../../test/support/databases.js';
import { checkCases } from './checks.cases.js';
import { useEngine } from './engines.js';
import { expressionCases } from './expressions.cases.js';
import { operationCases } from './operations.cases.js';
import { writeCases } from './writes.cases.js';

// One file runs all the cases, so that each engine starts once.
describe.each(ENGINES)('%s', (name) => {
  const engine = useEngine(name);
  for (const cases of [expressionCases, operationCases, checkCases, writeCases]) cases(engine);
});
