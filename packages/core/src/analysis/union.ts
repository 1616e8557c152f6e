// What is known of a union. A dependency that holds on each side need not hold across them: `zip -> city` can give one
// zip two cities. So only the grain stays a key, and every value originates in the union's own row. The exception is a
// value that is repeated, on one side already or because both sides take it from one stored row (lineage.ts). It gets an
// origin that determines nothing, so that a later sum of it is a fan trap.
import { sameSet, unique } from '../base/sets.js';
import type { Span } from '../base/source.js';
import { Dependencies, type Attr } from '../plan/dependencies.js';
import { fingerprint } from '../plan/expr/expr.js';
import { formatPeriod } from '../plan/expr/periods.js';
import { detachedProvenance, type Origin } from '../plan/provenance.js';
import {
  attrsOf,
  AttrSupply,
  detached,
  fieldOf,
  madeBy,
  namesOf,
  storedFields,
  type Field,
  type Identity,
  type JoinedRead,
  type PartialRead,
  type Relation,
} from '../plan/relation.js';
import { commonType } from '../plan/types.js';
import { isFirm } from './doubts.js';
import type { Repeat } from './lineage.js';
import { identityOf, repeatedIdentity, repeatedOrigins } from './origins.js';
import { mergeJoinedReads, mergePartialReads, renumberJoinedRead, withoutUnit } from './partial.js';
import { traceRepeats, type RepeatedField } from './repeats.js';
import { unitedSnapshots } from './snapshots.js';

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
  const attrs = new AttrSupply();
  const row = attrs.fresh();
  const { denotation } = left;
  const identities = new Map([[row, madeBy(span, left, denotation.grain)]]);
  const merged = new Map<string, Attr>();
  const merge = (ours: Attr, theirs: Attr): Attr => {
    const key = `${ours} ${theirs}`;
    if (!merged.has(key)) merged.set(key, attrs.fresh());
    return merged.get(key)!;
  };

  const repeated: RepeatedField[] = [];
  // An identity that determines nothing: only a grouping down to single rows makes its value safe to total.
  const repeat = ({ name }: Field, identity: Identity): Origin => {
    const origin = attrs.fresh();
    identities.set(origin, detached(identity));
    repeated.push({ name, origin });
    return [origin];
  };

  const fields = left.fields.map((ours): Field => {
    const theirs = fieldOf(right, ours.name);
    const taken = takenByBoth.get(ours.name)?.identity;
    const firm = repeatedIdentity(left, ours) ?? repeatedIdentity(right, theirs) ?? (taken?.doubt ? undefined : taken);
    const doubted = doubtedIdentity(left, ours) ?? doubtedIdentity(right, theirs) ?? (firm ? undefined : taken);
    const origins = [firm ? repeat(ours, firm) : [row], ...(doubted ? [repeat(ours, doubted)] : [])];
    const weight = ours.weight !== undefined && theirs.weight !== undefined ? attrs.fresh() : undefined;
    if (weight !== undefined) identities.set(weight, left.identities.get(ours.weight!)!);
    // Distinct counts that add up on each side can still count one value on both.
    const nonAdditive = ours.nonAdditive ?? theirs.nonAdditive;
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
      ...detachedProvenance({ ...ours, nonAdditive }, firm ? origins : origins.toReversed()),
      weight,
      isRate: ours.isRate && theirs.isRate,
      overlapping: ours.overlapping ?? theirs.overlapping,
      partialTotals: unique([...(ours.partialTotals ?? []), ...(theirs.partialTotals ?? [])]),
      truncates:
        a && b && a.isPart === b.isPart && formatPeriod(a.period) === formatPeriod(b.period)
          ? { ...a, attr: merge(a.attr, b.attr) }
          : undefined,
      isWindow: ours.isWindow && theirs.isWindow,
      copiedBy: ours.copiedBy ?? theirs.copiedBy,
      element: element && { relation: element },
    };
  });

  const traces = traceRepeats([left, right], repeated, { fields, identities }, takenByBoth, attrs);

  identities.set(row, { ...identities.get(row)!, snapshot: unitedSnapshots(left, right, fields, attrs) });

  const references = left.references.flatMap((reference) => {
    const names = namesOf(left, reference.from);
    const isOnBothSides = right.references.some(
      ({ to, from, toFields }) =>
        to === reference.to && sameSet(toFields, reference.toFields) && namesOf(right, from)?.join() === names?.join(),
    );
    return names && isOnBothSides ? [{ ...reference, from: attrsOf({ fields }, names) }] : [];
  });
  const [ours, theirs] = [left.readFrom, right.readFrom];
  const readFrom =
    ours && ours.collection === theirs?.collection
      ? {
          ...ours,
          attrs: new Map(Array.from(ours.attrs, ([name, attr]) => [name, merge(attr, theirs.attrs.get(name)!)])),
        }
      : undefined;
  const partialReads = unitePartialReads(left.partialReads, right.partialReads, merge);
  const paddings = [...left.paddings, ...right.paddings]
    .slice(0, 1)
    .map((padding) => ({ ...padding, primaryRow: attrs.fresh(), padded: paddedHere(padding.padded) }));

  function joinedReadsOf(side: Relation): JoinedRead[] {
    const here = (attr: Attr): Attr | undefined =>
      fields.find(({ name }) => fieldOf(side, name).attr === attr)?.attr ??
      fields.find(({ name }) => fieldOf(side, name).truncates?.attr === attr)?.truncates?.attr;
    return side.joinedReads.map((read) => renumberJoinedRead(read, here));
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
    versionsRemovedBy: left.versionsRemovedBy ?? right.versionsRemovedBy,
    unbounded: left.unbounded ?? right.unbounded,
    readsChanges: left.readsChanges && right.readsChanges,
    partialReads,
    joinedReads: mergeJoinedReads(joinedReadsOf(left), joinedReadsOf(right)),
    paddings,
    tainted: left.tainted || right.tainted,
  };
}

function doubtedIdentity(side: Relation, field: Field): Identity | undefined {
  const origin = repeatedOrigins(side, field).find((it) => !isFirm(side, it));
  return origin && identityOf(side, origin);
}

/** A unit stays whole only if both sides were read between the same bounds. */
function unitePartialReads(
  left: readonly PartialRead[],
  right: readonly PartialRead[],
  merge: (a: Attr, b: Attr) => Attr,
): readonly PartialRead[] {
  const window = (read: PartialRead | undefined): string | undefined =>
    read?.bounds?.map((bound) => fingerprint(bound, () => undefined) ?? read.span.start).join();
  const [a, b] = [left[0], right[0]];
  if (left.length === 1 && right.length === 1 && a?.unit !== undefined && b?.unit !== undefined) {
    if (window(a) !== undefined && window(a) === window(b)) return [{ ...a, unit: merge(a.unit, b.unit) }];
  }
  return mergePartialReads(left, right).map(withoutUnit);
}
