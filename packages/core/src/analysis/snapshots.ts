// Balances. A snapshot holds the whole population again for each time, so its values add up within one time and not
// across two. That stays true of what is made from them:
//
//   balances |> groupby-entity {as_of} {total = sum(balance)} |> agg {all = sum(total)}
//
// The groups have no class, yet each holds a balance. So the mark is on the row identity that a value originates in, and a
// grouping or a union hands it on to the rows that it makes.
import { entityKey } from '../plan/denotation.js';
import type { Attr } from '../plan/dependencies.js';
import { fieldsRead, isPerRow, isTotal, partsOf, type Expr } from '../plan/expr/expr.js';
import { attrsOf, fieldOf, shownName } from '../plan/relation.js';
import type { AttrSupply, Field, Origin, Relation, Snapshots } from '../plan/relation.js';
import type { Groups } from './groups.js';
import { provenanceOf, simplify } from './origins.js';

/** The snapshots that the relation is by its class. */
export function snapshotsOf(relation: Relation): Snapshots | undefined {
  const { class: behavior, grain, time, per = [] } = relation.denotation;
  if (behavior !== 'IsSnapshot') return undefined;
  const field = fieldOf(relation, time!);
  return {
    time: field.attr,
    timeLabel: shownName(field),
    per: attrsOf(relation, per),
    entity: grain.length > 1 ? attrsOf(relation, entityKey(relation.denotation)) : undefined,
    span: relation.grainSpan,
  };
}

/** The relation, once its author has said what its rows are. */
export function withoutSnapshots(relation: Relation): Relation {
  if (![...relation.identities.values()].some(({ snapshot }) => snapshot)) return relation;
  const identities = Array.from(
    relation.identities,
    ([attr, identity]) => [attr, { ...identity, snapshot: undefined }] as const,
  );
  return { ...relation, identities: new Map(identities) };
}

/** Snapshots that a value comes from, and the markers that mean "among the rows that have them". */
interface Balance {
  readonly snapshots: Snapshots;
  readonly matched: readonly Attr[];
}

/** Whether rows that agree on `grouping` are all of one snapshot. */
function isOneSnapshot(
  { dependencies }: Relation,
  { snapshots, matched }: Balance,
  grouping: readonly Attr[],
): boolean {
  return dependencies.determines([...grouping, ...snapshots.per, ...matched], snapshots.time);
}

/** Whether an entity can still be there twice, at two times. */
function spansTimes(relation: Relation, balance: Balance): boolean {
  return !isOneSnapshot(relation, balance, balance.snapshots.entity ?? []);
}

/** `balance * rate` is a balance. `amount * rate` is none, even if the rates are a snapshot, as a rate has many amounts. */
function balancesFrom(relation: Relation, origins: readonly Origin[]): Balance[] {
  return origins.flatMap((origin) =>
    origin.flatMap((attr) => {
      const { snapshot: snapshots, matched } = relation.identities.get(attr) ?? { matched: [] };
      const known = snapshots && relation.dependencies.closure([attr, ...matched]);
      return known && origin.every((other) => known.has(other)) ? [{ snapshots, matched }] : [];
    }),
  );
}

function isMeantPerRow(value: Expr): boolean {
  return partsOf(value).some(isPerRow) && fieldsRead(value, isPerRow).length === 0;
}

/** The balances at several times that a `sum` takes in. */
function balancesIn(total: Expr, relation: Relation): Balance[] {
  const [value] = total.args;
  if (!isTotal(total) || total.name !== 'sum' || isMeantPerRow(value!)) return [];
  const { origins } = provenanceOf(value!, relation);
  // `case when overdrawn then 1 end` counts the rows that its condition reads.
  const counted = origins.length > 0 ? origins : fieldsRead(value!).flatMap((name) => fieldOf(relation, name).origins);
  const own = snapshotsOf(relation);
  const balances = [...(own ? [{ snapshots: own, matched: [] }] : []), ...balancesFrom(relation, counted)];
  return balances.filter((balance) => spansTimes(relation, balance));
}

/** The snapshots across which the total adds up balances, if it does. */
export function snapshotsSummedAcross(total: Expr, { relation, attrs }: Groups): Snapshots | undefined {
  return balancesIn(total, relation).find((balance) => !isOneSnapshot(relation, balance, attrs))?.snapshots;
}

/** Totals of balances for each time are balances too. These are the snapshots that the groups then are. */
export function groupedSnapshots(totals: readonly Expr[], groups: Groups): Snapshots | undefined {
  const { relation, attrs } = groups;
  const balances = totals.flatMap((total) => balancesIn(total, relation));
  const snapshots = balances.find(({ snapshots }) => groups.fix([snapshots.time]))?.snapshots;
  if (!snapshots) return undefined;
  const entity = attrs.filter((attr) => !relation.dependencies.determines([attr], snapshots.time));
  const per = groups.fix(snapshots.per) ? snapshots.per : [];
  return { ...snapshots, per, entity: entity.length > 0 ? entity : undefined };
}

/** The snapshots that a union is, if both its sides hold balances at several times. `fields` are the union's own. */
export function unitedSnapshots(
  left: Relation,
  right: Relation,
  fields: readonly Field[],
  attrs: AttrSupply,
): Snapshots | undefined {
  const balanceOf = (side: Relation): Balance | undefined =>
    balancesFrom(side, simplify(side.fields.flatMap(({ origins }) => origins))).find((it) => spansTimes(side, it));
  const [ours, theirs] = [balanceOf(left), balanceOf(right)];
  if (!ours || !theirs) return undefined;
  const showsTime = (side: Relation, { snapshots, matched }: Balance, name: string): boolean =>
    side.dependencies.determines([fieldOf(side, name).attr, ...matched], snapshots.time);
  const time = fields.find(({ name }) => showsTime(left, ours, name) && showsTime(right, theirs, name));
  return { ...ours.snapshots, time: time?.attr ?? attrs.fresh(), per: [], entity: undefined };
}
