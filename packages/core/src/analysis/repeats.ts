// A union keeps no dependency among its fields. Yet when it repeats a value, `min` and `max` need to know whether a
// group holds just one stored row's value:
//
//   wide |> union wide2 |> groupby-entity {order_id} {s = max(shipping)} |> agg {t = sum(s)}
//
// Both sides have `shipping` on every line of an order, and the total is right. To show that, the repeated value gets
// two hidden identities:
//
//   order_id -> origin        each key of the value on either side: "this group has one order's shipping"
//   storedRow -> order_id     the fields that came with the value: "no other group has that order"
//
// They are two, and not one, because together they would say that the first fields determine the second. That holds on
// each side, and need not hold across the union.
import { unique } from '../base/sets.js';
import type { Attr, Dependency } from '../plan/dependencies.js';
import type { Origin } from '../plan/provenance.js';
import { attrsOf, fieldOf, type AttrSupply, type Field, type Identity, type Relation } from '../plan/relation.js';
import { firmOrigins } from './doubts.js';
import type { Repeat } from './lineage.js';
import { asStoredRow, countsOnce, matchedMarkers } from './origins.js';

/** Copies of fields let one key be written in many ways. This many are followed. */
const MOST_SPELLINGS = 16;

/** A field of a union, and the identity of a value that it repeats. */
export interface RepeatedField {
  readonly name: string;
  readonly origin: Attr;
}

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

/** The fields that are the same wherever one of the origins is. */
function companionsOf(relation: Relation, origins: readonly Origin[]): Set<string> {
  const { dependencies, fields } = relation;
  const closures = origins.map((origin) =>
    dependencies.closure([...asStoredRow(relation, origin), ...matchedMarkers(relation, origin)]),
  );
  const isCompanion = ({ attr }: Field): boolean => closures.every((it) => it.has(attr));
  return new Set(fields.filter(isCompanion).map(({ name }) => name));
}

/** The dependencies above, for the `repeated` fields of a union. It adds their identities to `united`. */
export function traceRepeats(
  sides: readonly Relation[],
  repeated: readonly RepeatedField[],
  united: Pick<Relation, 'fields'> & { readonly identities: Map<Attr, Identity> },
  takenByBoth: ReadonlyMap<string, Repeat>,
  attrs: AttrSupply,
): Dependency[] {
  if (repeated.length === 0) return [];
  const { identities } = united;
  const dependencies: Dependency[] = [];
  // A doubt must not weaken what is known of a firm repeat.
  const originsOn = (side: Relation, field: RepeatedField): readonly Origin[] => {
    const own = fieldOf(side, field.name);
    return identities.get(field.origin)!.doubt ? own.origins : firmOrigins(side, own);
  };

  for (const side of sides) {
    const marks = repeated.map((field) => {
      const repeats = originsOn(side, field).filter((origin) => !countsOnce(side, origin));
      return { origin: field.origin, shownBy: [attrsOf(side, [field.name]), ...repeats] };
    });
    for (const { names, closure } of determinantsOf(side)) {
      const fixed = marks.filter(({ shownBy }) => shownBy.some((own) => own.every((attr) => closure.has(attr))));
      if (fixed.length > 0) dependencies.push({ from: attrsOf(united, names), to: fixed.map(({ origin }) => origin) });
    }
  }

  const isLabel = (name: string): boolean =>
    sides.some((side) => side.dependencies.determines([], fieldOf(side, name).attr));
  const storedRows = new Map<string, Attr>();
  for (const field of repeated) {
    const identity = identities.get(field.origin)!;
    const origins = sides.map((side) => originsOn(side, field));
    const both = takenByBoth.get(field.name);
    const kind = JSON.stringify([origins, both?.identity.of, !identity.doubt]);
    if (!storedRows.has(kind)) {
      const storedRow = attrs.fresh();
      const companions = sides.map((side, index) => companionsOf(side, origins[index]!));
      // `party = payer` on one side and `party = payee` on the other: fixed on each, yet two values for one stored row.
      // Rows that filters keep apart can still hold copies of one value, so the sides' own labels do not agree either.
      const agrees = (name: string): boolean => both?.agreeing.has(name) ?? !(identity.doubt && isLabel(name));
      const shared = united.fields.filter(({ name }) => companions.every((names) => names.has(name)) && agrees(name));
      dependencies.push({ from: [storedRow], to: shared.map(({ attr }) => attr) });
      identities.set(storedRow, identity);
      storedRows.set(kind, storedRow);
    }
    identities.set(field.origin, { ...identity, storedRow: storedRows.get(kind) });
  }
  return dependencies;
}
