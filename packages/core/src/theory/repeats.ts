import { unique } from '../names.js';
import type { Attr, Dependency } from './dependencies.js';
import type { Repeat } from './lineage.js';
import { countsOnce, matchedMarkers, singledOut } from './origins.js';
import { attrsOf, fieldOf, type Attrs, type Field, type Identity, type Relation, type Term } from './relation.js';

/** Copies of fields let one key be written in many ways. This many are followed. */
const MOST_SPELLINGS = 16;

interface Determinant {
  readonly names: readonly string[];
  readonly closure: ReadonlySet<Attr>;
}

/** The sets of fields from which the relation's dependencies start. */
function determinantsOf(relation: Relation): Determinant[] {
  const { dependencies, fields } = relation;
  const constants = dependencies.closure([]);
  const singles = fields
    .map(({ name, attr }) => ({ name, closure: dependencies.closure([attr]) }))
    .sort((a, b) => a.closure.size - b.closure.size);
  // The fields that determine the attribute and the least besides. There are several if one is a copy of another.
  const shownBy = (attr: Attr): string[] => {
    const found = constants.has(attr) ? [] : singles.filter(({ closure }) => closure.has(attr));
    return found.filter(({ closure }) => closure.size === found[0]!.closure.size).map(({ name }) => name);
  };
  const sets = dependencies.all.flatMap(({ from }) => {
    const choices = from.map(shownBy).filter((names) => names.length > 0);
    const spellings = choices.reduce<string[][]>(
      (heads, names) => heads.flatMap((head) => names.map((name) => [...head, name])).slice(0, MOST_SPELLINGS),
      [[]],
    );
    return spellings.map((names) => unique(names).sort());
  });
  return Array.from(new Map(sets.map((names) => [JSON.stringify(names), names])).values(), (names) => ({
    names,
    closure: dependencies.closure(attrsOf(relation, names)),
  }));
}

/** The fields that are the same wherever one of the terms is. */
function companionsOf(relation: Relation, terms: readonly Term[]): Set<string> {
  const { dependencies, fields } = relation;

  const closures = terms.map((term) =>
    dependencies.closure([...singledOut(relation, term), ...matchedMarkers(relation, term)]),
  );
  const isCompanion = ({ attr }: Field): boolean => closures.every((it) => it.has(attr));
  return new Set(fields.filter(isCompanion).map(({ name }) => name));
}

/**
 * A union keeps no dependency among its fields, yet `min` and `max` have to know whether a group holds one stored row's
 * value, and whether another group can hold it too. So the keys of a repeated value determine its origin, and the
 * origin's twin determines the fields that came with it. Nothing leads from origin to twin, so no field comes to
 * determine another.
 */
export function traceRepeats(
  sides: readonly Relation[],
  repeated: readonly Field[],
  united: Pick<Relation, 'fields'> & { readonly identities: Map<Attr, Identity> },
  takenByBoth: ReadonlyMap<string, Repeat>,
  attrs: Attrs,
): Dependency[] {
  if (repeated.length === 0) return [];
  const { identities } = united;
  const dependencies: Dependency[] = [];
  const originOf = (field: Field): Attr => field.origins[0]![0]!;

  for (const side of sides) {
    const marks = repeated.map((field) => {
      const { attr, origins } = fieldOf(side, field.name);
      return { origin: originOf(field), terms: [[attr], ...origins.filter((term) => !countsOnce(side, term))] };
    });
    for (const { names, closure } of determinantsOf(side)) {
      const fixed = marks.filter(({ terms }) => terms.some((term) => term.every((attr) => closure.has(attr))));
      if (fixed.length > 0) dependencies.push({ from: attrsOf(united, names), to: fixed.map(({ origin }) => origin) });
    }
  }

  const twins = new Map<string, Attr>();
  for (const field of repeated) {
    const identity = identities.get(originOf(field))!;
    const terms = sides.map((side) => fieldOf(side, field.name).origins);
    const both = takenByBoth.get(field.name);
    const kind = JSON.stringify([terms, both?.identity.of]);
    if (!twins.has(kind)) {
      const twin = attrs.fresh();
      const companions = sides.map((side, index) => companionsOf(side, terms[index]!));
      // A tag or a party is fixed on each side, yet differs between the two copies of a row that both sides have.
      const agrees = (name: string): boolean => both?.agreeing.has(name) ?? true;
      const shared = united.fields.filter(({ name }) => companions.every((names) => names.has(name)) && agrees(name));
      dependencies.push({ from: [twin], to: shared.map(({ attr }) => attr) });
      identities.set(twin, identity);
      twins.set(kind, twin);
    }
    identities.set(originOf(field), { ...identity, twin: twins.get(kind) });
  }
  return dependencies;
}
