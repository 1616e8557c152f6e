import { defineRule } from './rule.js';

export const syntax = defineRule({
  code: 'syntax',
  severity: 'error',
  layer: 'contract',
  summary: 'The text is not a design.',
  explanation: 'The text cannot be read. The rest of the file is still checked.',
  examples: {
    wrong: 'x = orders |> filter(shipping >) -- error: syntax',
    right: 'x = orders |> filter(shipping > 0)',
  },
});
