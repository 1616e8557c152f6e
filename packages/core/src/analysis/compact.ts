// Keeps a relation's dependencies few, without changing what its fields determine.
//
// Each step hides attributes, and their dependencies stay. With `a -> hidden` and `hidden -> b`, and nothing left that
// can name `hidden`, the two become `a -> b`. Attributes that determine each other are first merged into one. Where
// resolving an attribute away would multiply the dependencies, it stays; and if too many stay, they are forgotten, which
// can raise a false alarm and cannot hide a fault.
import { charge } from '../base/budget.js';
import { components } from '../base/components.js';
import { unique } from '../base/sets.js';
import { Dependencies, equivalent, type Attr, type Dependency } from '../plan/dependencies.js';
import { renumberProvenance } from '../plan/provenance.js';
import { attrsOf, type Relation } from '../plan/relation.js';

/** Below this many dependencies, compacting costs more than it saves. */
const SMALL = 64;
/** Past this many dependencies for each attribute in use, those through hidden attributes are forgotten. */
const GIVE_UP = 40;

const compacted = new WeakSet<Dependencies>();

/**
 * Rewrites the dependencies without the attributes that nothing can ask about any more. Without this, a binding
 * that uses the one before it twice would double what is known at every level, and each step of a long flow would copy
 * what all before it had learnt.
 */
export function compact(relation: Relation): Relation {
  const { all } = relation.dependencies;
  if (all.length < SMALL + 4 * relation.fields.length || compacted.has(relation.dependencies)) return relation;
  const live = liveAttrs(relation);
  let kept = eliminate(mergeEquivalents(all, live), live);
  if (kept.length > SMALL + GIVE_UP * live.size) {
    kept = [
      ...kept.filter(({ from }) => from.every((attr) => live.has(attr))),
      { from: attrsOf(relation, relation.denotation.grain), to: [relation.row] },
      { from: [relation.row], to: relation.fields.map((field) => field.attr) },
    ];
  }
  charge('object', kept.length);
  charge(
    'reference',
    kept.reduce((sum, { from, to }) => sum + from.length + to.length, 0),
  );
  const dependencies = new Dependencies(kept);
  compacted.add(dependencies);
  const visible = new Set(relation.fields.map((field) => field.attr));
  const survives = (attrs: readonly Attr[]): boolean => attrs.every((attr) => visible.has(attr));
  const distinct = (keys: readonly (readonly Attr[])[]): (readonly Attr[])[] => [
    ...new Map(keys.filter(survives).map((key) => [key.join(), key])).values(),
  ];
  return {
    ...relation,
    dependencies,
    identities: new Map([...relation.identities].filter(([attr]) => live.has(attr))),
    establishedKeys: distinct(relation.establishedKeys),
    declaredKeys: distinct(relation.declaredKeys),
    references: relation.references.filter((reference) => survives(reference.from)),
  };
}

function liveAttrs(relation: Relation): Set<Attr> {
  const live = new Set([relation.row]);
  const keep = (attrs: readonly (Attr | undefined)[]): void => {
    for (const attr of attrs) if (attr !== undefined) live.add(attr);
  };
  for (const field of relation.fields) {
    const { attr, truncates, element } = field;
    keep([attr, truncates?.attr, element?.collected?.group]);
    renumberProvenance(field, (named) => (live.add(named), named));
    keep(element?.collected?.shared.map(({ outer }) => outer) ?? []);
  }
  keep([relation.versions?.row, ...(relation.versions?.entity ?? [])]);
  keep(relation.partialReads.map((read) => read.unit));
  keep(relation.joinedReads.flatMap(({ unit, keys }) => [unit, ...keys.flat()]));
  keep(relation.paddings.map((padding) => padding.primaryRow));
  for (const attr of live) {
    const identity = relation.identities.get(attr);
    if (!identity) continue;
    const { matched, storedRow, snapshot } = identity;
    keep([...matched, storedRow, snapshot?.time, ...(snapshot?.per ?? []), ...(snapshot?.entity ?? [])]);
  }
  return live;
}

/** Lets one attribute stand for all that are equivalent to it, as the keys and identities of a self-join are. */
function mergeEquivalents(all: readonly Dependency[], live: ReadonlySet<Attr>): Dependency[] {
  const edges = new Map<Attr, Attr[]>();
  for (const { from, to } of all) {
    if (from.length !== 1) continue;
    const targets = edges.get(from[0]!) ?? edges.set(from[0]!, []).get(from[0]!)!;
    for (const attr of to) targets.push(attr);
  }
  const everything = -1;
  const standIns = new Map<Attr, Attr>();
  const links: Dependency[] = [];
  for (const members of components(everything, (attr) =>
    attr === everything ? [...edges.keys()] : (edges.get(attr) ?? []),
  )) {
    const [standIn = members[0]!, ...others] = members.filter((attr) => live.has(attr));
    for (const member of members) standIns.set(member, standIn);
    for (const other of others) links.push(...equivalent([standIn], [other]));
  }
  const merged = (attrs: readonly Attr[]): Attr[] => attrs.map((attr) => standIns.get(attr) ?? attr);
  return [...all.map(({ from, to }) => ({ from: merged(from), to: merged(to) })), ...links];
}

/** Resolves each hidden attribute away, unless that would leave more dependencies than it removes. */
function eliminate(all: readonly Dependency[], live: ReadonlySet<Attr>): Dependency[] {
  const byLeft = new Map<string, { from: readonly Attr[]; to: Set<Attr> }>();
  const mentions = new Map<Attr, Set<string>>();
  const add = (left: readonly Attr[], right: Iterable<Attr>): void => {
    const from = unique(left).sort((a, b) => a - b);
    const key = from.join();
    const entry = byLeft.get(key) ?? { from, to: new Set() };
    byLeft.set(key, entry);
    const added = [...right].filter((attr) => !from.includes(attr));
    charge('visit', 1 + from.length + added.length);
    for (const attr of added) entry.to.add(attr);
    for (const attr of [...from, ...added]) {
      if (!live.has(attr)) mentions.set(attr, (mentions.get(attr) ?? new Set()).add(key));
    }
  };
  for (const { from, to } of all) add(from, to);

  for (let before = Infinity; mentions.size < before;) {
    before = mentions.size;
    for (const [attr, keys] of [...mentions]) {
      const entries = [...keys].map((key) => byLeft.get(key)).filter((entry) => entry !== undefined);
      const producers = entries.filter(({ to }) => to.has(attr));
      const consumers = entries.filter(({ from, to }) => from.includes(attr) && to.size > 0);
      if (producers.length * consumers.length > producers.length + consumers.length + 2) continue;
      for (const { from } of entries) if (from.includes(attr)) byLeft.delete(from.join());
      for (const { to } of producers) to.delete(attr);
      for (const producer of producers) {
        for (const { from, to } of consumers) add([...producer.from, ...from.filter((other) => other !== attr)], to);
      }
      mentions.delete(attr);
    }
  }
  return [...byLeft.values()].filter(({ to }) => to.size > 0).map(({ from, to }) => ({ from, to: [...to] }));
}
