import { doubtOnly, withRelation, type Doubt, type PlanNode } from '@pdl/core';

/** The rows, with a doubt on these fields: a total of one is then the warning `repeated-value`. */
export function withDoubt(node: PlanNode, names: readonly string[], { kind, span }: Doubt): PlanNode {
  if (names.length === 0) return node;
  const { relation } = node;
  const doubt = relation.nextAttr;
  const fields = relation.fields.map((field) =>
    names.includes(field.name) ? { ...field, origins: [...field.origins, [doubt]] } : field,
  );
  const identities = new Map(relation.identities).set(doubt, doubtOnly(kind, span));
  return withRelation(node, { ...relation, fields, identities, nextAttr: doubt + 1 });
}
