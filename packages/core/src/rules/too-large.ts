import { defineRule } from './rule.js';

export const tooLarge = defineRule({
  code: 'too-large',
  severity: 'error',
  layer: 'contract',
  summary: 'The design is past one of the stated limits.',
  explanation: 'The design is past one of the [limits](limits.md).',
  examples: {
    wrong: 'x = clicks |> window w = hopping(at, 1 week, 1 second) -- error: too-large',
    right: 'x = clicks |> window w = hopping(at, 1 week, 1 hour)',
  },
});
