// Origins: for each value, the kind of row that has it once. A total is safe if each origin, together with the grouping,
// determines the row that is being added. Over `lines |> lookup orders`, whose rows are lines:
//
//   amount             [line]           determines the row            safe
//   shipping           [order]          does not                      a fan trap, unless grouped by line_no
//   amount + shipping  [line], [order]  each addend counts by itself  a fan trap
//   amount * shipping  [line, order]    together they do              safe
import type { Span } from '../base/source.js';
import type { Attr } from '../plan/dependencies.js';
import type { Origin } from '../plan/provenance.js';
import type { Field, Identity, Relation } from '../plan/relation.js';
import { doubtsOf, isFirm } from './doubts.js';

/** Without duplicates, and without an origin that holds another: whatever the smaller determines, the larger does. */
export function simplify(origins: readonly Origin[]): Origin[] {
  const kept: Origin[] = [];
  for (const origin of origins.toSorted((a, b) => a.length - b.length)) {
    if (!kept.some((small) => small.every((attr) => origin.includes(attr)))) kept.push(origin);
  }
  return kept;
}

/** The markers to assume for an origin: rows that a left join padded are no repeats. */
export function matchedMarkers(relation: Relation, origin: Origin): Attr[] {
  return origin.flatMap((attr) => relation.identities.get(attr)?.matched ?? []);
}

/** Whether the origin's value is on one row at most, among rows that agree on `grouping`. */
export function countsOnce(relation: Relation, origin: Origin, grouping: readonly Attr[] = []): boolean {
  if (origin.includes(relation.row)) return true;
  const given = [...matchedMarkers(relation, origin), ...grouping];
  const isOnce = (seed: Origin): boolean => relation.dependencies.determines([...seed, ...given], relation.row);
  // What a union repeats is there once again after a pick of one row for each of its own keys.
  const stored = asStoredRow(relation, origin);
  return isOnce(origin) || (stored.some((attr, index) => attr !== origin[index]) && isOnce(stored));
}

/** The origin of a `min` or `max` whose group holds one value of that origin: the stored row, if a union hid it. */
export function asStoredRow(relation: Relation, origin: Origin): Origin {
  return origin.map((attr) => relation.identities.get(attr)?.storedRow ?? attr);
}

/** The identities, each of which now knows the first step that repeated its rows. */
export function multiplied(identities: Iterable<[Attr, Identity]>, step: Span | undefined): [Attr, Identity][] {
  return Array.from(identities, ([attr, identity]) => [
    attr,
    step && !identity.multipliedBy ? { ...identity, multipliedBy: step } : identity,
  ]);
}

/** After a step that removes repeats: no earlier step is to blame for an identity that is on one row again. */
export function clearUndoneFanOuts(relation: Relation): Relation {
  const identities = Array.from(relation.identities, ([attr, identity]): [Attr, Identity] => [
    attr,
    identity.multipliedBy && countsOnce(relation, [attr]) ? { ...identity, multipliedBy: undefined } : identity,
  ]);
  return { ...relation, identities: new Map(identities) };
}

/** What has one value among the rows that hold one value of the origin. */
export function fixedBy(relation: Relation, origin: Origin): ReadonlySet<Attr> {
  return relation.dependencies.closure([...origin, ...matchedMarkers(relation, origin)]);
}

/** The origins of the field that are on several rows, the firm ones first. */
export function repeatedOrigins(relation: Relation, field: Field): Origin[] {
  const repeated = field.isRate ? [] : field.origins.filter((origin) => !countsOnce(relation, origin));
  return repeated.sort((a, b) => Number(isFirm(relation, b)) - Number(isFirm(relation, a)));
}

/** One identity to describe the origin by, with a doubt if the origin has one. */
export function identityOf(relation: Relation, origin: Origin): Identity {
  return { ...relation.identities.get(origin[0]!)!, doubt: doubtsOf(relation, origin).at(-1) };
}

/** The identity whose value the field repeats, if it surely repeats one. */
export function repeatedIdentity(relation: Relation, field: Field): Identity | undefined {
  const [origin] = repeatedOrigins(relation, field);
  return origin && isFirm(relation, origin) ? identityOf(relation, origin) : undefined;
}
