import { defineRule } from './rule.js';

export const wrongStage = defineRule({
  code: 'wrong-stage',
  severity: 'error',
  layer: 'contract',
  summary: 'A step stands in a slot of `[capture => transform => apply]` that does not take it.',
  explanation: 'A step is in the wrong slot of a [shape](composition.md#shapes).',
  examples: {
    wrong: 's = [sel-ek => id => upsert] -- error: wrong-stage',
    right: 's = [id => sel-ek => upsert]',
  },
});
