import { closureOf, countsOnce, determines, fieldOf, fieldsRead, withRelation, type Expr } from '@pdl/core';
import type { Frame } from './frame.js';

// What can be said only once all the joins and WHERE have been applied.

/** Each repeated row is blamed on a table that it can meet several rows of, whatever the order of the joins. */
export function blameFanOuts(frame: Frame): void {
  const { relation } = frame.node;
  const spans = new Set(frame.items.map(({ span }) => span));
  const identities = Array.from(relation.identities, ([attr, identity]) => {
    if (!identity.multipliedBy || !spans.has(identity.multipliedBy)) return [attr, identity] as const;
    const known = relation.dependencies.closure([attr, ...identity.matched]);
    const repeater = frame.items.find(({ grain }) => grain.some((name) => !known.has(fieldOf(relation, name).attr)));
    return [attr, { ...identity, multipliedBy: countsOnce(relation, [attr]) ? undefined : repeater?.span }] as const;
  });
  frame.node = withRelation(frame.node, { ...relation, identities: new Map(identities) });
}

/** An inner join to one row is what a design calls a lookup, unless a condition shows that it is there to drop rows. */
export function checkLookups(frame: Frame, conditions: readonly Expr[]): void {
  const { relation } = frame.node;
  const restricted = new Set(
    conditions.filter((condition) => fieldsRead(condition).length === 1).flatMap((condition) => fieldsRead(condition)),
  );
  for (const { field: key, span } of frame.nullableKeys) {
    const { name } = key;
    const known = closureOf(relation, [name]);
    const found = frame.items.find(
      ({ grain, columns }) =>
        grain.some((field) => !determines(relation, [], field)) &&
        grain.every((field) => known.has(fieldOf(relation, field).attr)) &&
        !columns.some(({ field }) => field === name),
    );
    const isStored = key.span.file !== span.file;
    if (!found || !isStored || restricted.has(name) || found.columns.some(({ field }) => restricted.has(field)))
      continue;
    frame.context.inspect('lookup', { span, key: [key] }, relation);
  }
}
