// A FULL JOIN, which only SQL has. It pads both sides, so neither side's dependencies hold as they are: every row with no
// order has NULL for `order_id`, and those rows differ. So each side gets a hidden `present` attribute, and its
// dependencies hold among rows that agree on that.
//
//   orders o FULL JOIN totals t ON t.order_id = o.order_id
//
// Neither `o.order_id` nor `t.order_id` is a key here. Their `coalesce` is, and it is added as a `merged` field.
// NULL matches nothing, so each side can bring a row without one: then it is a key among the rows that have it.
import type { Span } from '../base/source.js';
import { entity } from '../plan/denotation.js';
import { Dependencies, equivalent, type Attr, type Dependency } from '../plan/dependencies.js';
import type { JoinPair } from '../plan/plan.js';
import { detachedProvenance } from '../plan/provenance.js';
import { AttrSupply, attrsOf, fieldOf, madeBy } from '../plan/relation.js';
import type { Field, Identity, Relation } from '../plan/relation.js';
import { compact } from './compact.js';
import { multiplied } from './origins.js';
import { renumber } from './renumber.js';

/** How the rows of one side find those of the other. `left` in a pair is this side's own. */
export interface Direction {
  readonly pairs: readonly JoinPair[];
  /** Its other fields that decide the match. */
  readonly reads: readonly string[];
  readonly toOne: boolean;
}

export interface FullJoin {
  readonly forwards: Direction;
  readonly backwards: Direction;
  /** For each of the forward pairs, the name of a field that has whichever of the two is there. */
  readonly merged: readonly string[];
  readonly span: Span;
}

/** A join that pads both sides. Among the rows that have one side, it is a left join from that side. */
export function fullJoinRelations(
  left: Relation,
  other: Relation,
  { forwards, backwards, merged, span }: FullJoin,
): Relation {
  const attrs = new AttrSupply(left.nextAttr);
  const right = renumber(other, attrs).relation;
  const row = attrs.fresh();
  const [ours, theirs] = [left, right].map((relation) => ({
    relation,
    present: attrs.fresh(),
    assumed: attrs.fresh(),
  }));
  type Side = NonNullable<typeof ours>;

  const from = ({ relation, present, assumed }: Side, to: Side, { pairs, reads, toOne }: Direction): Dependency[] => {
    const probe = [...attrsOf(relation, [...pairs.map((pair) => pair.left), ...reads]), assumed];
    const required = relation.fields.filter(({ nullable }) => !nullable).map(({ attr }) => attr);
    return [
      ...relation.dependencies.all.map((dependency) => ({ ...dependency, from: [...dependency.from, present] })),
      ...[relation.row, assumed, ...required].map((attr) => ({ from: [attr], to: [present] })),
      {
        from: probe,
        to: [
          to.present,
          ...attrsOf(
            to.relation,
            pairs.map((pair) => pair.right),
          ),
          ...(toOne ? [to.relation.row] : []),
        ],
      },
    ];
  };
  const identitiesOf = ({ relation, assumed }: Side, { toOne }: Direction): [Attr, Identity][] =>
    multiplied(
      Array.from(relation.identities, ([attr, identity]) => [
        attr,
        { ...identity, matched: [...identity.matched, assumed] },
      ]),
      toOne ? undefined : span,
    );

  const pairs = forwards.pairs.map((pair) => [fieldOf(left, pair.left), fieldOf(right, pair.right)] as const);
  const either = pairs.map(([a, b], index): Field => ({
    ...a,
    name: merged[index]!,
    attr: attrs.fresh(),
    nullable: a.nullable || b.nullable,
    ...detachedProvenance({ origins: [] }, [[row]]),
    matched: [attrs.fresh()],
  }));
  // With a key on both sides and no other condition, each value of it is on one row.
  const isPaired =
    forwards.reads.length + backwards.reads.length === 0 && forwards.toOne && backwards.toOne && pairs.length > 0;
  const isKeyed = isPaired && either.every(({ nullable }) => !nullable);
  const keys = either.map(({ attr }) => attr);
  const grain = isKeyed ? merged : [...left.denotation.grain, ...right.denotation.grain];
  const padded = ({ relation, assumed }: Side): Field[] =>
    relation.fields.map((field) => ({ ...field, nullable: true, matched: [...(field.matched ?? []), assumed] }));
  const fields = [...padded(ours!), ...padded(theirs!), ...either];
  return compact({
    ...left,
    fields,
    denotation: entity(grain),
    grainSpan: span,
    row,
    dependencies: new Dependencies([
      ...from(ours!, theirs!, forwards),
      ...from(theirs!, ours!, backwards),
      ...(isPaired ? [{ from: either.flatMap(({ attr, matched }) => [attr, ...matched!]), to: [row] }] : []),
      ...equivalent([row], [left.row, right.row]),
      ...equivalent([row], attrsOf({ fields }, grain)),
      ...pairs.map(([a, b], index) => ({ from: [a.attr, b.attr], to: [keys[index]!] })),
    ]),
    nextAttr: attrs.next,
    identities: new Map([
      ...identitiesOf(ours!, forwards),
      ...identitiesOf(theirs!, backwards),
      [row, madeBy(span, { fields }, grain)],
    ]),
    establishedKeys: [],
    declaredKeys: [],
    paddings: [],
    tainted: left.tainted || right.tainted,
  });
}
