import type { Wording } from '../base/message.js';
import { quote, spell } from '../base/names.js';
import type { Collection } from '../plan/plan.js';
import { fieldOf, storedFields, type Field } from '../plan/relation.js';
import { formatColumnType } from '../plan/types.js';
import { defineRule, type Located } from './rule.js';

type NullKey = Located & { readonly field: Field } &
  /** In a body: a field of the grain, or of a `parent`. */
  ({ readonly kind: 'grain' | 'parent' } | { readonly kind: 'write'; readonly target: Collection });

function inDesign(finding: NullKey): Wording {
  const { field } = finding;
  if (finding.kind === 'write') {
    const { target } = finding;
    return {
      title: `${quote(field.name)} may be NULL, and it is in the grain of ${quote(target.name)}`,
      related: [field, fieldOf(target.node.relation, field.name)].map((it) => ({
        span: it.span,
        label: formatColumnType(it),
      })),
      help: `drop those rows with \`filter(${spell(field.name)} is not null)\`, or give them a value before grouping`,
    };
  }
  return {
    title: `${quote(field.name)} may be NULL, so it cannot ${finding.kind === 'grain' ? 'identify a row' : 'name a parent'}`,
    related: [{ span: field.span, label: 'declared here' }],
    help: 'remove the `?` from its type',
  };
}

export const nullKey = defineRule({
  code: 'null-key',
  severity: 'error',
  layer: 'grain',
  summary: 'A field that identifies a row may be NULL.',
  explanation: 'A field that identifies a row, or names its parent, may be NULL.',
  examples: {
    wrong: 'source a { id: int?, grain {id} } -- error: null-key',
    right: 'source a { id: int, grain {id} }',
  },
  checks: {
    write({ step, flow, target }): NullKey | undefined {
      const { relation } = target.node;
      const field = storedFields(relation)
        .filter(({ name }) => relation.denotation.grain.includes(name))
        .map(({ name }) => fieldOf(flow.relation, name))
        .find(({ nullable }) => nullable);
      return field && { kind: 'write', span: step.span, field, target };
    },
  },
  inDesign,
});
