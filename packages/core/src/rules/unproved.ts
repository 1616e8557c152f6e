import { defineRule } from './rule.js';

export const unproved = defineRule({
  code: 'unproved',
  severity: 'error',
  layer: 'contract',
  summary: 'A precondition after `>>>` does not follow from what comes before.',
  explanation:
    'After `>>>`, every precondition, even that of a step inside the right side, must follow from what comes ' +
    'before it. With `>>` it is verified on the data.',
  examples: {
    wrong: `
      bulk = id pre many: forall r in input: r.quantity >= 2
      x = lines |> id >>> bulk -- error: unproved`,
    right: `
      bulk = id pre many: forall r in input: r.quantity >= 2
      x = lines |> filter(quantity > 1) >>> bulk`,
  },
});
