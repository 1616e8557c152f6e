import { defineRule } from './rule.js';

export const missingGrain = defineRule({
  code: 'missing-grain',
  severity: 'error',
  layer: 'grain',
  summary: 'A body does not say what one row is.',
  explanation: 'A body must say what one row is.',
  examples: {
    wrong: 'source a { id: int } -- error: missing-grain',
    right: 'source a { id: int, grain {id} }',
  },
});
