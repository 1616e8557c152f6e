import { defineRule } from './rule.js';

export const cycle = defineRule({
  code: 'cycle',
  severity: 'error',
  layer: 'contract',
  summary: 'A binding or type depends on itself.',
  explanation: 'A binding, pattern or type is defined by itself. To build on an earlier run, read the target.',
  examples: {
    wrong: 'x = x |> union customers -- error: cycle',
    right: 'x = customer_copy |> union customers',
  },
});
