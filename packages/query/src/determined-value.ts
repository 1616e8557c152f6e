import { AttrSupply, UNKNOWN, attrsOf, copies, derived, equivalent, madeBy } from '@pdl/core';
import type { Expr, Field, NewName, PlanNode } from '@pdl/core';

/**
 * Adds a field whose value is made once for each value of `keys`, as a subquery's is. With `identifies`, it also differs
 * for each. `narrowedBy` are the other fields that it depends on, which choose among the rows that the keys found.
 */
export function determinedValue(
  input: PlanNode,
  { text: name, label, span }: NewName,
  keys: readonly string[],
  { identifies = false, narrowedBy = [] as readonly string[] } = {},
): PlanNode {
  const { relation } = input;
  const attrs = new AttrSupply(relation.nextAttr);
  const [own, attr] = [attrs.fresh(), attrs.fresh()];
  const field: Field = { name, label, span, type: UNKNOWN, nullable: true, attr, origins: [[own]] };
  const expr: Expr = { kind: 'opaque', name: 'subquery', type: UNKNOWN, nullable: true, args: [], span };
  return derived(
    'subquery',
    span,
    { kind: 'project', input, outputs: [...copies(input), { name, expr }] },
    {
      ...relation,
      fields: [...relation.fields, field],
      dependencies: relation.dependencies.with(
        equivalent([own], attrsOf(relation, keys)),
        identifies ? equivalent([own], [attr]) : [{ from: [own, ...attrsOf(relation, narrowedBy)], to: [attr] }],
      ),
      identities: new Map(relation.identities).set(own, madeBy(span, relation, keys)),
      nextAttr: attrs.next,
    },
  );
}
