// The key of a join with no `on`. `lines |> lookup orders` uses the `parent {order_id} -> orders` of lines, under whatever
// names those fields have by now. With no reference, it takes a key of `orders` whose names `lines` has too.
import { unique } from '../base/sets.js';
import type { JoinPair } from '../plan/plan.js';
import { findField, namesOf, survivingKeys, withoutConstants } from '../plan/relation.js';
import type { Reference, Relation } from '../plan/relation.js';

export type KeySearch =
  | { readonly kind: 'found'; readonly pairs: readonly JoinPair[] }
  | {
      readonly kind: 'ambiguous';
      readonly references: readonly (Reference & { readonly pairs: readonly JoinPair[] })[];
    }
  /** The names match only on `id`, which two tables share by habit and not by meaning. */
  | { readonly kind: 'only-id'; readonly name: string }
  | { readonly kind: 'none' };

/** `down` looks for a key of the primary, as `lookup-low` does. */
export type Direction = 'up' | 'down';

function byReference(from: Relation, to: Relation): KeySearch {
  const { readFrom } = to;
  const usable = from.references.flatMap((reference) => {
    if (reference.to !== readFrom?.collection) return [];
    const targets = reference.toFields.map((name) => readFrom.attrs.get(name) ?? -1);
    const [left, right] = [namesOf(from, reference.from), namesOf(to, targets)];
    return left && right ? [{ ...reference, pairs: left.map((name, i) => ({ left: name, right: right[i]! })) }] : [];
  });
  const references = [...new Map(usable.map((reference) => [JSON.stringify(reference.pairs), reference])).values()];
  if (references.length > 1) return { kind: 'ambiguous', references };
  return references[0] ? { kind: 'found', pairs: references[0].pairs } : { kind: 'none' };
}

function* keysToTry(relation: Relation, asof: boolean): Iterable<readonly string[]> {
  const { grain, time } = relation.denotation;
  if (asof) {
    const entity = grain.filter((name) => name !== time);
    return yield* [entity, withoutConstants(relation, entity)];
  }
  for (const key of survivingKeys(relation, relation.establishedKeys)) yield* [key, withoutConstants(relation, key)];
  yield withoutConstants(relation, grain);
  yield* survivingKeys(relation, relation.declaredKeys);
}

function byName(from: Relation, to: Relation, asof: boolean): KeySearch {
  let search: KeySearch = { kind: 'none' };
  const isStored = (relation: Relation, name: string): boolean => {
    const field = findField(relation, name);
    return field !== undefined && field.role !== 'external';
  };
  for (const key of keysToTry(to, asof)) {
    if (!key.every((name) => isStored(from, name) && isStored(to, name))) continue;
    if (key.length === 1 && key[0]!.toLowerCase() === 'id') search = { kind: 'only-id', name: key[0]! };
    else return { kind: 'found', pairs: unique(key).map((name) => ({ left: name, right: name })) };
  }
  return search;
}

function mirrored(search: KeySearch): KeySearch {
  const flip = (pairs: readonly JoinPair[]): JoinPair[] =>
    pairs.map(({ left, right }) => ({ left: right, right: left }));
  if (search.kind === 'found') return { ...search, pairs: flip(search.pairs) };
  if (search.kind !== 'ambiguous') return search;
  return { ...search, references: search.references.map((found) => ({ ...found, pairs: flip(found.pairs) })) };
}

/** The key of a join with no `on`: a declared reference if there is one, else a key whose names both sides have. */
export function findJoinKey(
  primary: Relation,
  other: Relation,
  directions: readonly Direction[],
  asof = false,
): KeySearch {
  let result: KeySearch = { kind: 'none' };
  for (const search of [byReference, byName]) {
    for (const direction of directions) {
      const found = direction === 'up' ? search(primary, other, asof) : mirrored(search(other, primary, asof));
      if (found.kind === 'found' || found.kind === 'ambiguous') return found;
      if (found.kind === 'only-id') result = found;
    }
  }
  return result;
}
