import { defineRule } from './rule.js';

export const fieldClash = defineRule({
  code: 'field-clash',
  severity: 'error',
  layer: 'contract',
  summary: 'Two fields would have one name, or a field that the grain or class names would change.',
  explanation: 'Two fields would have one name, or `set` would change a field that says what a row is.',
  examples: {
    wrong: 'x = customers |> lookup customer_copy -- error: field-clash',
    right: 'x = customers |> lookup customer_copy prefix old_',
  },
});
