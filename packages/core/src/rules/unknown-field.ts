import { defineRule } from './rule.js';

export const unknownField = defineRule({
  code: 'unknown-field',
  severity: 'error',
  layer: 'contract',
  summary: 'The rows have no such field at this step.',
  explanation: 'The rows do not have the field at this step, or the step cannot read it.',
  examples: {
    wrong: 'x = lines |> sel-safe {amount} |> filter(quantity > 1) -- error: unknown-field',
    right: 'x = lines |> filter(quantity > 1) |> sel-safe {amount}',
  },
});
