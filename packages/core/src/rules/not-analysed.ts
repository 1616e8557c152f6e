import { defineRule } from './rule.js';

export const notAnalysed = defineRule({
  code: 'not-analysed',
  severity: 'warning',
  layer: 'contract',
  summary: 'A SQL query, or a part of one, could not be checked.',
  explanation:
    'A [SQL query](queries.md) has a table or a construct that the checker cannot follow, so nothing is known ' +
    'of it. The message gives the reason.',
  examples: {
    language: 'sql',
    wrong: 'SELECT sum(amount) FROM refunds -- warning: not-analysed',
    right: 'SELECT sum(amount) FROM lines',
  },
});
