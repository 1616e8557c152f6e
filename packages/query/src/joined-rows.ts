// What can be said only once all the joins and WHERE have been applied.
import { attrsOf, closureOf, determines, diagnosticOf, fieldOf, fieldsRead, findingsIn } from '@pdl/core';
import { joinSiteAt, withRelation, type Attr, type Expr, type Identity } from '@pdl/core';
import type { Frame, Item } from './frame.js';
import { Links } from './links.js';
import { withMinimalGrain } from './table.js';

/** The side whose join columns are taken for its key, and its partners, if the join that brings in `item` has a key of neither. */
function keylessSide(item: Item, frame: Frame, links: Links): [Item, Item[]] | undefined {
  const earlier = frame.items.slice(0, frame.items.indexOf(item));
  const partners = links.partnersOf(item).filter((other) => earlier.includes(other));
  const behind = links.knownFrom(links.rowsOf(item));
  const several = partners.filter((other) => !behind.includes(other));
  if (several.length === 0 || links.knownFrom(links.rowsOf(...partners)).includes(item)) return undefined;
  const sides = [[item, partners], ...several.map((other) => [other, [item]])] as [Item, Item[]][];
  const keyless = sides.filter(
    ([side, others]) =>
      side.undeclared.length > 0 &&
      links.matched(side, others).equal.length > 0 &&
      links.siteOf(side, links.rowsOf(...others)).kind === 'keyless',
  );
  return (
    keyless.find(([side, others]) => links.soundsLikeKey(side, links.matched(side, others).equal)) ??
    keyless.find(([side]) => side === item)
  );
}

/**
 * A join that has a key of neither side, to a table with no declared key, is taken to be on that table's key. If it has
 * a key of the other side, the table may well be the one with many rows: then nothing is said until a total depends on it.
 */
export function assumeKeys(frame: Frame): void {
  if (!frame.items.some(({ undeclared }) => undeclared.length > 0)) return;
  for (const item of frame.items.slice(1)) {
    const links = new Links(frame);
    const [side, others] = keylessSide(item, frame, links) ?? [];
    if (!side || !others) continue;
    const { relation } = links;
    const join = links.siteOf(side, links.rowsOf(...others));
    // What is assumed is said, even after an error.
    frame.context.reportFindings(findingsIn('repeatedRows', { join }));
    const { equal, theirs } = links.matched(side, others);
    const markers =
      equal.flatMap((name) => fieldOf(relation, name).matched ?? []).length > 0 ? [] : links.rowsOf(...others);
    const from = join.comparesMore ? [...attrsOf(relation, theirs), ...markers] : attrsOf(relation, equal);
    const dependencies = relation.dependencies.with({ from, to: attrsOf(relation, side.grain) });
    frame.node = withMinimalGrain(withRelation(frame.node, { ...relation, dependencies }));
  }
}

/** The join since which no one table has a row for each of the frame's. */
function pairingOf(frame: Frame, links: Links): Identity['pairedBy'] {
  const reach = frame.items.map((item) => ({ item, known: links.knownFrom(links.rowsOf(item)).length }));
  const root = reach.find(({ item, known }) => known === frame.items.length && item.grain.length > 0);
  if (root) return root.item.pairedBy;
  const sites = reach
    .toSorted((a, b) => b.known - a.known)
    .flatMap(({ item }) => links.repeaterOf(links.rowsOf(item)) ?? []);
  return sites.find(({ kind }) => kind === 'keyless') ?? sites[0];
}

/** Each repeated row is blamed on the join that repeats it among rows that agree on `keys`, whatever the order of the joins. */
export function blameFanOuts(frame: Frame, keys: readonly string[] = []): void {
  const { relation } = frame.node;
  const { items } = frame;
  if (items.length < 2 || frame.isGrouped) return;
  const links = new Links(frame);
  const undeclared = attrsOf(
    relation,
    items.flatMap((item) => item.undeclared),
  );
  const identities = Array.from(relation.identities, ([attr, identity]): [Attr, Identity] => {
    const { multipliedBy: blamed, matched } = identity;
    const seed = [attr, ...matched, ...attrsOf(relation, keys)];
    if (blamed && items.some(({ span }) => span.file === blamed.file && span.start === blamed.start)) {
      const join = links.repeaterOf(seed);
      const doubt = join && join.kind !== 'keyless' ? links.nameInDoubt(seed, keys, join) : undefined;
      return [attr, { ...identity, multipliedBy: doubt ?? join ?? (keys.length > 0 ? blamed : undefined) }];
    }
    // What a subquery may have repeated, a join here may surely repeat.
    const surely = joinSiteAt(blamed)?.kind === 'keyless' && links.repeaterOf([...seed, ...undeclared]);
    return [attr, surely ? { ...identity, multipliedBy: surely } : identity];
  });
  const blamed = new Map(identities);
  const own = blamed.get(relation.row);
  if (own && keys.length === 0) blamed.set(relation.row, { ...own, pairedBy: pairingOf(frame, links) });
  frame.node = withRelation(frame.node, { ...relation, identities: blamed });
}

/** An inner join to one row is what a design calls a lookup, unless a condition shows that it is there to drop rows. */
export function checkLookups(frame: Frame, conditions: readonly Expr[]): void {
  const { relation } = frame.node;
  const restricted = new Set(
    conditions.filter((condition) => fieldsRead(condition).length === 1).flatMap((condition) => fieldsRead(condition)),
  );
  for (const { field: key, span } of relation.tainted ? [] : frame.nullableKeys) {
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
    // Whoever writes JOIN and not LEFT JOIN usually means to drop the rows with no match.
    for (const finding of findingsIn('lookup', { span, key: [key] }))
      frame.context.report({ ...diagnosticOf(finding, 'sql'), optional: true });
  }
}
