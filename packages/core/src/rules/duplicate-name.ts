import { defineRule } from './rule.js';

export const duplicateName = defineRule({
  code: 'duplicate-name',
  severity: 'error',
  layer: 'contract',
  summary: 'Two names in one scope are equal, or differ by letter case alone.',
  explanation: 'A name is declared twice in one scope, perhaps in another letter case.',
  examples: {
    wrong: 'x = lines |> enrich {Amount = 1} -- error: duplicate-name',
    right: 'x = lines |> enrich {one = 1}',
  },
});
