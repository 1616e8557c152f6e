import { defineRule } from './rule.js';

export const invalidClass = defineRule({
  code: 'invalid-class',
  severity: 'error',
  layer: 'class',
  summary: 'The grain does not admit the class.',
  explanation: 'The grain does not admit the [class](language.md#classes).',
  examples: {
    wrong: 'source a { id: int, t: date, grain {id}, class IsMultiVersion on t } -- error: invalid-class',
    right: 'source a { id: int, t: date, grain {id, t}, class IsMultiVersion on t }',
  },
});
