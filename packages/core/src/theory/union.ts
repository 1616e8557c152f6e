import { allot, spend } from '../budget.js';
import { formatPeriod } from '../expr/periods.js';
import { fingerprint } from '../expr/expr.js';
import { sameSet, unique } from '../names.js';
import { excerpt, type Span } from '../source.js';
import { commonType } from '../types.js';
import { Dependencies, type Attr } from './dependencies.js';
import type { Repeat } from './lineage.js';
import { mergeCuts } from './narrowing.js';
import { countsOnce } from './origins.js';
import { mergeNarrowings, moveNarrowing } from './partial.js';
import { Attrs, attrsOf, fieldOf, namesOf, storedFields } from './relation.js';
import type { Cut, Field, Identity, Narrowing, Relation } from './relation.js';
import { traceRepeats } from './repeats.js';

/**
 * What is known of rows that each come from one of two relations with the same fields and grain.
 * `takenByBoth` describes the fields whose value one stored row can give to both sides.
 */
export function uniteRelations(
  left: Relation,
  right: Relation,
  span: Span,
  takenByBoth: ReadonlyMap<string, Repeat> = new Map(),
): Relation {
  allot(500 + 400 * left.fields.length);
  spend(left.references.length * right.references.length);
  const attrs = new Attrs();
  const row = attrs.fresh();
  const { denotation } = left;
  const identities = new Map<Attr, Identity>([
    [row, { of: excerpt(span), grain: denotation.grain, span, matched: [] }],
  ]);
  const merged = new Map<string, Attr>();
  const merge = (ours: Attr, theirs: Attr): Attr => {
    const key = `${ours} ${theirs}`;
    if (!merged.has(key)) merged.set(key, attrs.fresh());
    return merged.get(key)!;
  };

  const fields = left.fields.map((ours): Field => {
    const theirs = fieldOf(right, ours.name);
    const repeated =
      repeatedIdentity(left, ours) ?? repeatedIdentity(right, theirs) ?? takenByBoth.get(ours.name)?.identity;
    // An identity that determines nothing: only a grouping down to single rows makes its value safe to total.
    const origin = repeated ? attrs.fresh() : row;
    if (repeated) identities.set(origin, { ...repeated, matched: [], twin: undefined });
    const [a, b] = [ours.truncates, theirs.truncates];
    const element =
      ours.element && theirs.element && uniteRelations(ours.element.relation, theirs.element.relation, span);
    return {
      ...ours,
      type:
        ours.type.kind === 'list' && element
          ? { ...ours.type, columns: storedFields(element) }
          : (commonType(ours.type, theirs.type) ?? ours.type),
      nullable: ours.nullable || theirs.nullable,
      attr: merge(ours.attr, theirs.attr),
      origins: [[origin]],
      nonAdditive: ours.nonAdditive ?? theirs.nonAdditive,
      overlapping: ours.overlapping ?? theirs.overlapping,
      partialTotals: unique([...(ours.partialTotals ?? []), ...(theirs.partialTotals ?? [])]),
      truncates:
        a && b && formatPeriod(a.period) === formatPeriod(b.period) ? { ...a, attr: merge(a.attr, b.attr) } : undefined,
      isWindow: ours.isWindow && theirs.isWindow,
      element: element && { relation: element },
    };
  });

  const repeated = fields.filter(({ origins }) => origins[0]![0] !== row);
  const traces = traceRepeats([left, right], repeated, { fields, identities }, takenByBoth, attrs);

  const references = left.references.flatMap((reference) => {
    const names = namesOf(left, reference.from);
    const twin = right.references.find(
      ({ to, from, toFields }) =>
        to === reference.to && sameSet(toFields, reference.toFields) && namesOf(right, from)?.join() === names?.join(),
    );
    return names && twin ? [{ ...reference, from: attrsOf({ fields }, names) }] : [];
  });
  const [ours, theirs] = [left.readFrom, right.readFrom];
  const readFrom =
    ours && ours.collection === theirs?.collection
      ? {
          ...ours,
          attrs: new Map(Array.from(ours.attrs, ([name, attr]) => [name, merge(attr, theirs.attrs.get(name)!)])),
        }
      : undefined;
  const cuts = uniteCuts(left.cuts, right.cuts, merge);
  const paddings = [...left.paddings, ...right.paddings]
    .slice(0, 1)
    .map((padding) => ({ ...padding, primaryRow: attrs.fresh(), padded: paddedHere(padding.padded) }));

  function narrowingsOf(side: Relation): Narrowing[] {
    const here = (attr: Attr): Attr | undefined =>
      fields.find(({ name }) => fieldOf(side, name).attr === attr)?.attr ??
      fields.find(({ name }) => fieldOf(side, name).truncates?.attr === attr)?.truncates?.attr;
    return side.narrowings.map((narrowing) => moveNarrowing(narrowing, here));
  }

  function paddedHere(padded: readonly Attr[]): Attr[] {
    const side = left.paddings.length > 0 ? left : right;
    return fields.filter(({ name }) => padded.includes(fieldOf(side, name).attr)).map((field) => field.attr);
  }

  return {
    fields,
    denotation,
    grainSpan: left.grainSpan,
    row,
    dependencies: new Dependencies([
      { from: attrsOf({ fields }, denotation.grain), to: [row] },
      { from: [row], to: [...merged.values()] },
      ...traces,
    ]),
    nextAttr: attrs.next,
    identities,
    establishedKeys: [],
    declaredKeys: [],
    references,
    readFrom,
    thinnedBy: left.thinnedBy ?? right.thinnedBy,
    unbounded: left.unbounded ?? right.unbounded,
    deltaRead: left.deltaRead && right.deltaRead,
    cuts,
    narrowings: mergeNarrowings(narrowingsOf(left), narrowingsOf(right)),
    paddings,
    tainted: left.tainted || right.tainted,
  };
}

/** The identity whose value the field repeats, if it repeats one. */
export function repeatedIdentity(relation: Relation, field: Field): Identity | undefined {
  const term = field.origins.find((candidate) => !countsOnce(relation, candidate));
  return term && relation.identities.get(term[0]!);
}

/** A unit stays whole only if both sides were cut at the same bounds. */
function uniteCuts(left: readonly Cut[], right: readonly Cut[], merge: (a: Attr, b: Attr) => Attr): readonly Cut[] {
  const window = (cut: Cut | undefined): string | undefined =>
    cut?.bounds?.map((bound) => fingerprint(bound, () => undefined) ?? cut.span.start).join();
  const [a, b] = [left[0], right[0]];
  if (left.length === 1 && right.length === 1 && a?.unit !== undefined && b?.unit !== undefined) {
    if (window(a) !== undefined && window(a) === window(b)) return [{ ...a, unit: merge(a.unit, b.unit) }];
  }
  return mergeCuts(left, right).map(({ span, before }) => ({ span, before }));
}
