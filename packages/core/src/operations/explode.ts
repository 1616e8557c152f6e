import { spend } from '../budget.js';
import type { Checker } from '../checker.js';
import { quote, spellSet, unique } from '../names.js';
import type { PlanNode } from '../plan/plan.js';
import { excerpt, type Span } from '../source.js';
import { compact } from '../theory/compact.js';
import { entity, inadmissible, renameDenotation, type Denotation } from '../theory/denotation.js';
import { equivalent, type Dependency } from '../theory/dependencies.js';
import { mergeCuts } from '../theory/narrowing.js';
import { countsOnce, matchedMarkers, multiplied } from '../theory/origins.js';
import { Attrs, attrsOf, fieldOf, reduce, storedFields, type Field, type Relation } from '../theory/relation.js';
import { renumber } from '../theory/renumber.js';
import { repeatedIdentity } from '../theory/union.js';
import { formatType } from '../types.js';
import { headOf, type Contract, type Duty, type Outcome } from './step.js';

interface Unnesting {
  readonly list: Field;
  /** The parent's fields that the result keeps. */
  readonly kept: readonly Field[];
  readonly local: boolean;
  readonly span: Span;
  /** The result's name for a field of the element. */
  readonly nameOf?: (name: string) => string;
}

/** The rows of a list field, beside the fields of their parents. Names are not checked for clashes. */
export function unnest(input: PlanNode, { list, kept, local, span, nameOf = (name) => name }: Unnesting): Outcome {
  const parent = input.relation;
  const attrs = new Attrs(parent.nextAttr);
  const { relation: element, to } = renumber(list.element!.relation, attrs);
  const { row } = element;
  const collected = list.element!.collected;
  // The rows that went into `collect(*)` come back as themselves, unless their group has been repeated since.
  const restored = collected && countsOnce(parent, [collected.group]) ? collected : undefined;
  const shared = (collected?.shared ?? []).map(({ inner, outer }) => ({ inner: to(inner), outer }));
  spend((element.fields.length * (kept.length * (1 + shared.length) + element.fields.length)) / 8);
  const twinOf = (field: Field): Field | undefined =>
    kept.find(({ attr }) => shared.some(({ inner, outer }) => inner === field.attr && outer === attr));

  const identities = new Map([...multiplied(parent.identities, span), ...element.identities]);
  const placed = element.fields.map((field): Field => {
    const repeated = !restored && repeatedIdentity(element, field);
    const origins = restored ? field.origins : [[repeated ? attrs.fresh() : row]];
    if (repeated) identities.set(origins[0]![0]!, { ...repeated, matched: [], twin: undefined });
    const twin = twinOf(field);
    return twin ? { ...twin, origins, nullable: field.nullable } : { ...field, name: nameOf(field.name), origins };
  });
  const names = new Map(element.fields.map((field, index) => [field.name, placed[index]!.name]));
  const added = element.fields.filter((field) => !twinOf(field));
  const fields = [
    ...kept.map((field) => placed.find(({ attr }) => attr === field.attr) ?? field),
    ...placed.filter((_, index) => added.includes(element.fields[index]!)),
  ];
  const own = renameDenotation(element.denotation, (name) => names.get(name)!);

  const learnt: Dependency[] = [
    { from: [row], to: [parent.row, ...element.fields.map(({ attr }) => attr)] },
    { from: [], to: list.origins.flatMap((term) => matchedMarkers(parent, term)) },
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
    thinnedBy: element.thinnedBy ?? parent.thinnedBy,
    deltaRead: parent.deltaRead || element.deltaRead,
    cuts: mergeCuts(parent.cuts, element.cuts),
    paddings: element.paddings,
  };
  let denotation = local ? entity(unique([...parent.denotation.grain, ...own.grain])) : own;
  if (restored) denotation = reduced(relation, denotation);
  if (!restored) identities.set(row, { of: excerpt(span), grain: denotation.grain, span, matched: [] });

  const disjoint: Duty = {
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
    duties: restored || local ? [] : [disjoint],
  };
}

function reduced(relation: Relation, denotation: Denotation): Denotation {
  const { time } = denotation;
  const grain = reduce(relation, denotation.grain);
  const lostTime = time !== undefined && denotation.grain.includes(time) && !grain.includes(time);
  const kept = { ...denotation, grain };
  return lostTime || inadmissible(kept, (name) => fieldOf(relation, name)) ? entity(grain) : kept;
}

function refuseRepeatedList(checker: Checker, parent: Relation, list: Field, span: Span): void {
  const repeated = repeatedIdentity(parent, list);
  if (!repeated) return;
  const { of, grain, multipliedBy } = repeated;
  checker.fail('fan-trap', {
    span,
    title: `each element of ${quote(list.name)} would come out more than once`,
    label: `one list per ${spellSet(grain)}; rows here are per ${spellSet(parent.denotation.grain)}`,
    related: multipliedBy && [{ span: multipliedBy, label: `each row of ${quote(of)} is repeated here` }],
    help: 'explode it before it is repeated',
  });
}

export const EXPLODE: Contract<'explode'> = {
  name: 'explode',
  family: 'transform',
  signature: 'explode list [local]',
  summary: "One row for each element of the list, with the parent's other fields.",
  rule: "The denotation is the element's. With `local` the grain is the parent's and the element's together.",
  example: 'shipments |> explode parcels',
  check(step, input, checker) {
    const parent = input.relation;
    const list = checker.field(parent, step.list);
    if (!list || list.type.kind === 'unknown') return undefined;
    if (!list.element) {
      return checker.fail('type-mismatch', {
        span: step.list.span,
        title: `${quote(list.name)} is ${formatType(list.type)}, and only a list can be exploded`,
      });
    }
    const span = headOf(step);
    refuseRepeatedList(checker, parent, list, span);
    const kept = parent.fields.filter((field) => field !== list);
    const outcome = unnest(input, { list, kept, local: step.local, span });
    const added = outcome.relation.fields.slice(kept.length).map(({ name }) => ({ text: name, span }));
    return checker.namesAreFree(kept, added, "`rename` or drop the parent's field first") ? outcome : undefined;
  },
};
