// What is known of joined rows. The other side gets fresh attributes, both sides' dependencies are kept, and the join
// adds its own. In `lines |> lookup orders` the two `order_id` determine each other:
//
//   to one    The key determines the other side's row, so the result's rows are the primary's, with its grain.
//   to many   The result has a new identity, the pair of both rows. Its grain is the other side's if that is a key of
//             the pairs, as in `orders |> lookup-low lines`, and else both grains without what the rest determine.
//
// A side whose row does not determine the result's is marked `multipliedBy` this join, for a fan trap to point at.
import { unique } from '../base/sets.js';
import type { Span } from '../base/source.js';
import { entity, inadmissible, renameDenotation, type Denotation } from '../plan/denotation.js';
import { Dependencies, equivalent, type Attr, type Dependency } from '../plan/dependencies.js';
import type { Carried, JoinPair } from '../plan/plan.js';
import type { Headcount } from '../plan/provenance.js';
import {
  attrsOf,
  AttrSupply,
  fieldOf,
  isKey,
  madeBy,
  reduce,
  type Field,
  type Identity,
  type Relation,
} from '../plan/relation.js';
import { compact } from './compact.js';
import { withoutNulls } from './filters.js';
import { countsOnce, multiplied } from './origins.js';
import { mergePartialReads, readsAfterJoin, withUnitsRejoined } from './partial.js';
import { renumber } from './renumber.js';
import { versionsOf } from './snapshots.js';

export interface Join {
  readonly pairs: readonly JoinPair[];
  readonly outer: boolean;
  /** Every field of the supplementary side that the result has, stored or not. */
  readonly added: readonly Carried[];
  /** The join finds one supplementary row at most. */
  readonly toOne: boolean;
  /** With `asof`: the primary's fields that its time reads. */
  readonly asofReads?: readonly string[];
  /**
   * The other side's fields that are NULL on a padded row alone, and so show whether a row is one. A design names none:
   * its grains are stored in its targets, and knowing more would shorten some.
   */
  readonly neverNull?: readonly string[];
  /** The other side is made anew for each value of the primary's `given`. Each of its rows is for one value of `shown`. */
  readonly lateral?: { readonly given: readonly Attr[]; readonly shown: readonly Attr[] };
  readonly span: Span;
}

/** The classes whose meaning survives a finer grain, so long as their time field is in it. */
const DIVISIBLE = ['IsEvent', 'IsMultiVersion', 'IsSnapshot', 'IsOrdered'];

/** The join rule: what is known of the joined rows. */
export function joinRelations(primary: Relation, supplementary: Relation, join: Join): Relation {
  const { pairs, outer, toOne, span } = join;
  const attrs = new AttrSupply(primary.nextAttr);
  const other = madeAnew(renumber(supplementary, attrs).relation, join.lateral);
  const equal = pairs.map(({ left, right }) => [fieldOf(primary, left).attr, fieldOf(other, right).attr] as const);
  const probe = [...equal.map(([left]) => left), ...attrsOf(primary, join.asofReads ?? [])];
  const shown = new Map(equal.map(([left, right]) => [right, left] as const).reverse());
  const shownAs = (attr: Attr): Attr => shown.get(attr) ?? attr;
  const row = toOne ? primary.row : attrs.fresh();
  const padding = outer ? { matches: attrs.fresh(), assumed: attrs.fresh() } : undefined;

  const dependencies = primary.dependencies.with(
    padding
      ? [...paddedDependencies(other, equal, probe, padding), ...showingPadding(other, join, padding.matches)]
      : [...other.dependencies.all, ...equal.flatMap(([left, right]) => equivalent([left], [right]))],
    toOne ? { from: probe, to: [other.row] } : equivalent([row], [primary.row, other.row]),
  );
  const added = join.added.map(({ from, to }): Field => {
    const { element, ...field } = fieldOf(other, from);
    const collected = element?.collected && {
      ...element.collected,
      shared: element.collected.shared.map(({ inner, outer }) => ({ inner, outer: shownAs(outer) })),
    };
    return {
      ...field,
      name: to,
      nullable: field.nullable || outer,
      matched: padding ? [...(field.matched ?? []), padding.assumed] : field.matched,
      headcount: field.headcount && countedHere(field.headcount, primary, other, equal),
      element: element && { ...element, collected },
    };
  });
  // Rows that each take the version of their own time bring in several versions of one entity.
  const versions = join.asofReads?.length ? versionsOf(other) : undefined;
  const theirs = Array.from(other.identities, ([attr, identity]): [Attr, Identity] => [
    attr,
    {
      ...identity,
      matched: padding ? [...identity.matched, padding.assumed] : identity.matched,
      snapshot: identity.snapshot ?? (attr === other.row ? versions : undefined),
    },
  ]);
  const joined: Relation = {
    ...primary,
    fields: [...primary.fields, ...added],
    row,
    dependencies,
    nextAttr: attrs.next,
    identities: new Map(theirs),
    references: [
      ...primary.references,
      ...other.references.map((found) => ({ ...found, from: found.from.map(shownAs) })),
    ],
    joinedReads: readsAfterJoin(
      withUnitsRejoined(primary, other, equal),
      withoutNulls(
        other,
        pairs.map(({ right }) => right),
      ),
      toOne ? probe : undefined,
      outer,
    ),
  };
  const identities = new Map([
    ...multiplied(primary.identities, toOne ? undefined : span),
    ...multiplied(theirs, countsOnce(joined, [other.row]) ? undefined : span),
  ]);
  const matched = outer
    ? joined
    : withoutNulls(
        joined,
        pairs.map(({ left }) => left),
      );
  if (toOne) return compact({ ...matched, identities });

  const { denotation, fromOther } = denoteProduct(matched, other.denotation, join);
  identities.set(row, madeBy(span, matched, denotation.grain));
  const keysOfOther = (keys: Relation['declaredKeys']): Attr[][] => keys.map((key) => key.map(shownAs));
  return compact({
    ...matched,
    denotation,
    grainSpan: span,
    identities,
    establishedKeys: [...primary.establishedKeys, ...keysOfOther(other.establishedKeys)],
    declaredKeys: [...primary.declaredKeys, ...keysOfOther(other.declaredKeys)],
    versions: fromOther && !outer ? other.versions : undefined,
    versionsRemovedBy: undefined,
    unbounded: primary.unbounded ?? other.unbounded,
    readsChanges: fromOther ? other.readsChanges : primary.readsChanges,
    partialReads: mergePartialReads(primary.partialReads, other.partialReads),
    paddings: [
      ...matched.paddings,
      ...other.paddings.slice(0, 1),
      ...(outer ? [{ span, primaryRow: primary.row, padded: added.map((field) => field.attr) }] : []),
    ],
  });
}

function madeAnew(other: Relation, lateral: Join['lateral']): Relation {
  if (!lateral) return other;
  const own = other.dependencies.all.map(({ from, to }) => ({ from: [...from, ...lateral.given], to }));
  return { ...other, dependencies: new Dependencies([...own, { from: [other.row], to: lateral.shown }]) };
}

function showingPadding(other: Relation, { neverNull }: Join, matches: Attr): Dependency[] {
  return neverNull ? [other.row, ...attrsOf(other, neverNull)].map((attr) => ({ from: [attr], to: [matches] })) : [];
}

/** A count of a stored collection's rows for each key, looked up by that key from the same collection, counts our rows. */
function countedHere(
  count: Headcount,
  primary: Relation,
  other: Relation,
  equal: readonly (readonly [Attr, Attr])[],
): Headcount {
  const [ours, theirs] = [primary.readFrom, other.readFrom];
  if (!ours || ours.collection !== count.of || theirs?.collection !== count.of) return count;
  const matched = [...theirs.attrs].filter(([name, attr]) =>
    equal.some(([left, right]) => right === attr && left === ours.attrs.get(name)),
  );
  const isByKey = count.partition.every((attr) => matched.some(([, theirs]) => theirs === attr));
  const grain = count.of.node.relation.denotation.grain.map((name) => ours.attrs.get(name)!);
  return isByKey && primary.dependencies.determines(grain, primary.row) ? { ...count, row: primary.row } : count;
}

/**
 * A padded row has NULL for all of the other side, so that side's dependencies hold only among rows that agree on
 * whether they `match`, which the join key settles. `assumed` is put into a closure to ask about the matched
 * rows alone. It is derived only where the padded rows have since been ruled out.
 */
function paddedDependencies(
  other: Relation,
  equal: readonly (readonly [Attr, Attr])[],
  probe: readonly Attr[],
  { matches, assumed }: { matches: Attr; assumed: Attr },
): Dependency[] {
  return [
    { from: probe, to: [matches] },
    { from: [assumed], to: [matches] },
    ...other.dependencies.all.map(({ from, to }) => ({ from: [...from, matches], to })),
    ...equal.flatMap(([left, right]) => [
      { from: [left, matches], to: [right] },
      { from: [right, assumed], to: [left] },
    ]),
  ];
}

/** The denotation of a join that can find several rows for one of the primary's. */
function denoteProduct(
  joined: Relation,
  other: Denotation,
  join: Join,
): { denotation: Denotation; fromOther: boolean } {
  const admitted = (denotation: Denotation): Denotation =>
    inadmissible(denotation, (name) => fieldOf(joined, name)) ? entity(denotation.grain) : denotation;
  const added = new Map(join.added.map(({ from, to }) => [from, to]));
  const addedAs = (name: string): string | undefined => added.get(name);
  const theirs = renameDenotation(
    other,
    (name) => addedAs(name) ?? join.pairs.find(({ right }) => right === name)!.left,
  );
  if (isKey(joined, theirs.grain)) return { denotation: admitted(theirs), fromOther: true };

  const ours = joined.denotation;
  const grain = reduce(joined, unique([...ours.grain, ...other.grain.flatMap((name) => addedAs(name) ?? [])]));
  const keepsClass = DIVISIBLE.includes(ours.class) && grain.includes(ours.time!);
  return { denotation: keepsClass ? admitted({ ...ours, grain }) : entity(grain), fromOther: false };
}
