import { AttrSupply, UNKNOWN, attrsOf, copies, derived, detachedProvenance, equivalent, madeBy } from '@pdl/core';
import type { Attr, Expr, Field, NewName, PlanNode } from '@pdl/core';

interface Options {
  /** It differs for each value of the keys. */
  readonly identifies?: boolean;
  /** The other fields that it depends on, which choose among the rows that the keys found. */
  readonly narrowedBy?: readonly string[];
  /** Those of the keys of which it is for one value alone. By default, all. */
  readonly shows?: readonly string[];
  /** Rows that it is made anew for too: those whose lists it takes apart. */
  readonly homes?: readonly Attr[];
  /** The subquery's own column. */
  readonly like?: Pick<Field, 'type' | 'isSum' | 'nonAdditive'>;
}

/**
 * Adds a field whose value is made once for each value of `keys`, as a subquery's is.
 */
export function determinedValue(
  input: PlanNode,
  { text: name, label, span }: NewName,
  keys: readonly string[],
  { identifies = false, narrowedBy = [], shows = keys, homes = [], like }: Options = {},
): PlanNode {
  const { relation } = input;
  const attrs = new AttrSupply(relation.nextAttr);
  const [own, attr] = [attrs.fresh(), attrs.fresh()];
  const { type = UNKNOWN, isSum, nonAdditive } = like ?? {};
  const provenance = detachedProvenance({ origins: [], isSum, nonAdditive }, [[own]]);
  const field: Field = { name, label, span, type, nullable: true, attr, ...provenance };
  const expr: Expr = { kind: 'opaque', name: 'subquery', type: UNKNOWN, nullable: true, args: [], span };
  return derived(
    'subquery',
    span,
    { kind: 'project', input, outputs: [...copies(input), { name, expr }] },
    {
      ...relation,
      fields: [...relation.fields, field],
      dependencies: relation.dependencies.with(
        { from: [...attrsOf(relation, keys), ...homes], to: [own] },
        { from: [own], to: [...attrsOf(relation, shows), ...homes] },
        identifies ? equivalent([own], [attr]) : [{ from: [own, ...attrsOf(relation, narrowedBy)], to: [attr] }],
      ),
      identities: new Map(relation.identities).set(own, madeBy(span, relation, keys)),
      nextAttr: attrs.next,
    },
  );
}
