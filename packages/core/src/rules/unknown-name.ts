import { defineRule } from './rule.js';

export const unknownName = defineRule({
  code: 'unknown-name',
  severity: 'error',
  layer: 'contract',
  summary: 'Nothing of this name is declared or imported.',
  explanation:
    'No collection, step, type, class or function has this name, or an import cannot be read. The fix offers ' +
    'a name that is close.',
  examples: {
    wrong: 'x = odrers -- error: unknown-name',
    right: 'x = orders',
  },
});
