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
import type { Provenance } from '../plan/provenance.js';
import {
  attrsOf,
  fieldOf,
  isKey,
  shownName,
  type AttrSupply,
  type Field,
  type Relation,
  type Snapshots,
} from '../plan/relation.js';
import type { Site } from '../plan/syntax.js';
import { isNumeric, isTemporal } from '../plan/types.js';
import type { Groups } from './groups.js';
import { isOpen } from './histories.js';
import { provenanceOf } from './values.js';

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

/** An open history has an entity again for each time too, though only for the times at which it changed. */
export function versionsOf(relation: Relation): Snapshots | undefined {
  if (!isOpen(relation)) return undefined;
  const time = fieldOf(relation, relation.denotation.time!);
  return {
    time: time.attr,
    timeLabel: shownName(time),
    per: [],
    entity: attrsOf(relation, entityKey(relation.denotation)),
    span: relation.grainSpan,
    areVersions: true,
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

/**
 * `balance * rate` is a balance. `amount * rate` is none, even if the rates are a snapshot, so long as each amount meets
 * the rate of one time.
 */
function balancesFrom(relation: Relation, { origins, wholes = [] }: Pick<Provenance, 'origins' | 'wholes'>): Balance[] {
  const { dependencies, identities } = relation;
  return [...origins, ...wholes].flatMap((origin) =>
    origin.flatMap((attr) => {
      const { snapshot: snapshots, matched } = identities.get(attr) ?? { matched: [] };
      if (!snapshots) return [];
      const known = dependencies.closure([attr, ...matched]);
      const others = origin.filter((other) => !known.has(other));
      const balance = { snapshots, matched };
      const isOneEach = others.length > 0 && isOneSnapshot(relation, balance, [...others, ...(snapshots.entity ?? [])]);
      return isOneEach ? [] : [balance];
    }),
  );
}

function isMeantPerRow(value: Expr, relation: Relation): boolean {
  const read = fieldsRead(value, isPerRow).map((name) => fieldOf(relation, name));
  return (read.length > 0 || partsOf(value).some(isPerRow)) && read.every(({ isRate }) => isRate);
}

/** The balances that a `sum` takes in. `own` says how the rows themselves come again, if they do. */
function balancesIn(total: Expr, relation: Relation, own = snapshotsOf(relation)): Balance[] {
  const [value] = total.args;
  if (!isTotal(total) || total.name !== 'sum' || isMeantPerRow(value!, relation)) return [];
  const held = provenanceOf(value!, relation);
  // `case when overdrawn then 1 end` counts the rows that its condition reads.
  const counted = held.origins.length > 0 ? [held] : fieldsRead(value!).map((name) => fieldOf(relation, name));
  return [...(own ? [{ snapshots: own, matched: [] }] : []), ...counted.flatMap((it) => balancesFrom(relation, it))];
}

/** The snapshots across which the total adds up balances, if it does. */
export function snapshotsSummedAcross(total: Expr, { relation, attrs }: Groups): Snapshots | undefined {
  const isAcross = (balance: Balance): boolean =>
    spansTimes(relation, balance) && !isOneSnapshot(relation, balance, attrs);
  return balancesIn(total, relation).find(isAcross)?.snapshots;
}

/** What an entity keeps from one time to the next. An account can change its branch, and so be in the totals of two. */
function lastingIn({ dependencies }: Relation, { snapshots, matched }: Balance): ReadonlySet<Attr> {
  return dependencies.closure([...(snapshots.entity ?? []), ...snapshots.per, ...matched]);
}

/** Totals of balances, or of versions, for each time are balances too. These are the snapshots that the groups then are. */
export function groupedSnapshots(totals: readonly Expr[], groups: Groups): Snapshots | undefined {
  const { relation, attrs } = groups;
  const own = versionsOf(relation);
  const kept = (total: Expr): Balance[] => {
    const [value] = total.args;
    if (!isTotal(total) || total.name === 'sum' || total.name === 'count' || !value)
      return balancesIn(total, relation, own);
    const versions = own && isNumeric(value.type) ? [{ snapshots: own, matched: [] }] : [];
    return [...versions, ...balancesFrom(relation, provenanceOf(value, relation))];
  };
  const balance = totals.flatMap(kept).find(({ snapshots }) => groups.fix([snapshots.time]));
  if (!balance) return undefined;
  const { snapshots } = balance;
  const lasting = lastingIn(relation, balance);
  const entity = attrs.filter((attr) => lasting.has(attr) && !relation.dependencies.determines([attr], snapshots.time));
  const per = groups.fix(snapshots.per) ? snapshots.per : [];
  return { ...snapshots, exploded: undefined, per, entity: entity.length > 0 ? entity : undefined };
}

/** Whose balances the value is, if one entity's can fall into several groups that are not those of one time each. */
export function entitiesInSeveral(groups: Groups, value: Provenance): (readonly Attr[])[] {
  const { relation, attrs } = groups;
  return balancesFrom(relation, value).flatMap((balance) => {
    const { time, entity = [] } = balance.snapshots;
    const known = relation.dependencies.closure([...entity, ...balance.matched]);
    return spansTimes(relation, balance) && !groups.fix([time]) && !attrs.every((attr) => known.has(attr))
      ? [entity]
      : [];
  });
}

/** The snapshots that a union is, if both its sides hold balances, and they can be of several times. `fields` are the union's own. */
export function unitedSnapshots(
  left: Relation,
  right: Relation,
  fields: readonly Field[],
  attrs: AttrSupply,
): Snapshots | undefined {
  const balanceOf = (side: Relation): Balance | undefined => {
    const origins = side.fields.flatMap(({ origins, wholes = [] }) => [...origins, ...wholes]);
    const all = balancesFrom(side, { origins: [...new Map(origins.map((it) => [it.join(), it])).values()] });
    return all.find((it) => spansTimes(side, it)) ?? all[0];
  };
  const [ours, theirs] = [balanceOf(left), balanceOf(right)];
  if (!ours || !theirs) return undefined;
  // Two sides of one time each are of two times, if the union has to tell them apart by it.
  const isByTime = left.denotation.grain.some((name) => fieldOf(left, name).attr === ours.snapshots.time);
  if (
    !spansTimes(left, ours) &&
    !spansTimes(right, theirs) &&
    !(isByTime && ours.snapshots.span === theirs.snapshots.span)
  )
    return undefined;
  const showsTime = (side: Relation, { snapshots, matched }: Balance, name: string): boolean =>
    side.dependencies.determines([fieldOf(side, name).attr, ...matched], snapshots.time);
  const shown = fields.filter(({ name }) => showsTime(left, ours, name) && showsTime(right, theirs, name));
  const time = shown.find(({ name }) => fieldOf(left, name).attr === ours.snapshots.time) ?? shown[0];
  return { ...ours.snapshots, time: time?.attr ?? attrs.fresh(), per: [], entity: undefined };
}

/** The elements of a list are there again for each time, if its rows are snapshots or the versions of a history. */
export function snapshotsAround(parent: Relation, list: Field, step: Site): Snapshots | undefined {
  const versions = versionsOf(parent);
  if (versions) return { ...versions, exploded: { step, history: parent } };
  return snapshotsOf(parent) ?? balancesFrom(parent, list)[0]?.snapshots;
}

/** The `explode` of a history whose versions a grouping by `keys` would mix. */
export function explodedVersions(relation: Relation, keys: readonly string[]): Snapshots['exploded'] {
  return [...relation.identities].find(([attr, { snapshot: snapshots, matched }]) => {
    if (!snapshots?.exploded || !relation.dependencies.determines([relation.row], attr)) return false;
    const others = relation.denotation.grain.filter((name) => fieldOf(relation, name).attr !== snapshots.time);
    const isOneEach = others.length < relation.denotation.grain.length && isKey(relation, others);
    const balance = { snapshots, matched };
    return !isOneEach && spansTimes(relation, balance) && !isOneSnapshot(relation, balance, attrsOf(relation, keys));
  })?.[1].snapshot!.exploded;
}

/** The snapshots that a field's values are in a table that the flow is written to, whose `time` field shows their time. */
export function storedSnapshots(
  flow: Relation,
  field: Field,
  names: readonly string[],
  accumulates: boolean,
): { snapshots: Snapshots; time?: string; lasting: ReadonlySet<Attr> } | undefined {
  for (const balance of field.isRate ? [] : balancesFrom(flow, field)) {
    const { snapshots, matched } = balance;
    const isTime = (name: string): boolean =>
      flow.dependencies.determines([snapshots.time, ...matched], fieldOf(flow, name).attr) &&
      flow.dependencies.determines([fieldOf(flow, name).attr, ...matched], snapshots.time);
    const time =
      names.find((name) => fieldOf(flow, name).attr === snapshots.time) ??
      names.find((name) => isTemporal(fieldOf(flow, name).type) && isTime(name));
    if (spansTimes(flow, balance) || (accumulates && time !== undefined))
      return { snapshots, time, lasting: lastingIn(flow, balance) };
  }
  return undefined;
}
