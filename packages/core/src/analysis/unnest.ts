// What is known of a list's elements, once each is a row beside the fields of its parent.
//
// `shipments |> explode parcels` has a row for each parcel. The shipment's own fields are then repeated, so a sum of one is
// a fan trap. What the element's type says, such as its grain, holds within one list; that it holds across lists is left
// to the data, as a `disjoint` obligation. A list that `collect(*)` made needs none: its rows come back as what they were.
import { quote, spellSet } from '../base/names.js';
import { groupBy, unique } from '../base/sets.js';
import type { Span } from '../base/source.js';
import { entity, inadmissible, renameDenotation, type Denotation } from '../plan/denotation.js';
import { equivalent, type Dependency } from '../plan/dependencies.js';
import type { Outcome, PendingObligation } from '../plan/node.js';
import type { PlanNode } from '../plan/plan.js';
import {
  attrsOf,
  AttrSupply,
  detached,
  fieldOf,
  madeBy,
  reduce,
  storedFields,
  type Field,
  type Relation,
} from '../plan/relation.js';
import type { Site } from '../plan/syntax.js';
import { compact } from './compact.js';
import { countsOnce, identityOf, matchedMarkers, multiplied, repeatedOrigins } from './origins.js';
import { mergePartialReads } from './partial.js';
import { renumber } from './renumber.js';
import { snapshotsAround } from './snapshots.js';

interface Unnesting {
  readonly list: Field;
  /** The parent's fields that the result keeps. */
  readonly kept: readonly Field[];
  readonly local: boolean;
  readonly span: Span;
  /** Absent for the elements that a clause is checked on. */
  readonly step?: Site;
  /** The result's name for a field of the element. */
  readonly nameOf?: (name: string) => string;
}

/** The rows of a list field, beside the fields of their parents. Names are not checked for clashes. */
export function unnest(
  input: PlanNode,
  { list, kept, local, span, step, nameOf = (name) => name }: Unnesting,
): Outcome {
  const parent = input.relation;
  const attrs = new AttrSupply(parent.nextAttr);
  const { relation: element, to } = renumber(list.element!.relation, attrs);
  const { row } = element;
  const collected = list.element!.collected;
  // The rows that went into `collect(*)` come back as themselves, unless their group has been repeated since.
  const restored = collected && countsOnce(parent, [collected.group]) ? collected : undefined;
  const shared = (collected?.shared ?? []).map(({ inner, outer }) => ({ inner: to(inner), outer }));
  // A field that the parent was grouped by is in the element too. The result has the parent's alone.
  const outerOf = groupBy(shared, ({ outer }) => [outer]);
  const parentFields = new Map(
    kept.toReversed().flatMap((field) => (outerOf.get(field.attr) ?? []).map(({ inner }) => [inner, field] as const)),
  );
  const sharedWithParent = (field: Field): Field | undefined => parentFields.get(field.attr);

  const identities = new Map([...multiplied(parent.identities, span), ...element.identities]);
  const placed = element.fields.map((field): Field => {
    const [repeat] = restored ? [] : repeatedOrigins(element, field);
    const moved = repeat ? [[attrs.fresh()]] : [];
    if (repeat) identities.set(moved[0]![0]!, detached(identityOf(element, repeat)));
    const origins = restored ? field.origins : [...moved, [row]];
    const shown = sharedWithParent(field);
    return shown ? { ...shown, origins, nullable: field.nullable } : { ...field, name: nameOf(field.name), origins };
  });
  const names = new Map(element.fields.map((field, index) => [field.name, placed[index]!.name]));
  const added = element.fields.filter((field) => !sharedWithParent(field));
  const placedAt = new Map(placed.toReversed().map((field) => [field.attr, field]));
  const fields = [
    ...kept.map((field) => placedAt.get(field.attr) ?? field),
    ...placed.filter((_, index) => !sharedWithParent(element.fields[index]!)),
  ];
  const own = renameDenotation(element.denotation, (name) => names.get(name)!);

  const learnt: Dependency[] = [
    { from: [row], to: [parent.row, ...element.fields.map(({ attr }) => attr)] },
    { from: [], to: list.origins.flatMap((origin) => matchedMarkers(parent, origin)) },
    ...shared.flatMap(({ inner, outer }) => equivalent([inner], [outer])),
    ...element.dependencies.all.map(({ from, to }) => ({ from: restored ? from : [...from, parent.row], to })),
    ...(restored || local ? [] : [{ from: attrsOf({ fields }, own.grain), to: [row] }]),
  ];
  const relation: Relation = {
    ...parent,
    fields,
    grainSpan: span,
    row,
    dependencies: parent.dependencies.with(learnt),
    nextAttr: attrs.next,
    identities,
    establishedKeys: [...element.establishedKeys, ...parent.establishedKeys],
    declaredKeys: element.declaredKeys,
    references: [...parent.references, ...element.references],
    readFrom: restored ? element.readFrom : undefined,
    versions: restored && !local ? element.versions : undefined,
    versionsRemovedBy: element.versionsRemovedBy ?? parent.versionsRemovedBy,
    readsChanges: parent.readsChanges || element.readsChanges,
    partialReads: mergePartialReads(parent.partialReads, element.partialReads),
    paddings: element.paddings,
  };
  let denotation = local ? entity(unique([...parent.denotation.grain, ...own.grain])) : own;
  if (restored) denotation = reduced(relation, denotation);
  if (!restored)
    identities.set(row, {
      ...madeBy(span, relation, denotation.grain),
      snapshot: step && snapshotsAround(parent, list, step),
    });

  const disjoint: PendingObligation = {
    test: own.grain.some((name) => fieldOf(relation, name).role === 'external')
      ? { kind: 'assumed' }
      : { kind: 'disjoint', fields: own.grain },
    layer: 'contract',
    claim: `no two elements of ${quote(list.name)}, in one list or in two, have the same ${spellSet(own.grain)}`,
    span,
  };
  return {
    operation: {
      kind: 'explode',
      input,
      list: list.name,
      kept: storedFields({ fields: kept }).map(({ name }) => name),
      added: storedFields({ fields: added }).map(({ name }) => ({ from: name, to: nameOf(name) })),
    },
    relation: compact({ ...relation, denotation }),
    pending: restored || local ? [] : [disjoint],
  };
}

function reduced(relation: Relation, denotation: Denotation): Denotation {
  const { time } = denotation;
  const grain = reduce(relation, denotation.grain);
  const lostTime = time !== undefined && denotation.grain.includes(time) && !grain.includes(time);
  const kept = { ...denotation, grain };
  return lostTime || inadmissible(kept, (name) => fieldOf(relation, name)) ? entity(grain) : kept;
}
