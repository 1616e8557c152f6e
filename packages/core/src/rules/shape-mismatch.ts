import { defineRule } from './rule.js';

export const shapeMismatch = defineRule({
  code: 'shape-mismatch',
  severity: 'error',
  layer: 'contract',
  summary: 'Tuples, shapes or arguments do not line up.',
  explanation: 'A tuple has the wrong number of members, or a pattern the wrong number of arguments.',
  examples: {
    wrong: 'x = customers |> (id <*> id) >> union -- error: shape-mismatch',
    right: 'x = customers |> (id <&&> id) >> union',
  },
});
