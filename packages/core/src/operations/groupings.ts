import { compact } from '../analysis/compact.js';
import { Computation } from '../analysis/computed.js';
import { Groups } from '../analysis/groups.js';
import { withoutUnit } from '../analysis/partial.js';
import { groupedSnapshots } from '../analysis/snapshots.js';
import { provenanceOfTotal, ratioIn } from '../analysis/totals.js';
import type { Checker } from '../checker/checker.js';
import { typeExpr } from '../checker/typer.js';
import { CLASS_STEPS, signatureOfSets, type ClassStep } from '../plan/class-steps.js';
import { entity, entityKey, type Denotation } from '../plan/denotation.js';
import { equivalent } from '../plan/dependencies.js';
import { isTotal, partsOf } from '../plan/expr/expr.js';
import type { Outcome } from '../plan/node.js';
import type { Output, PlanNode } from '../plan/plan.js';
import { fieldOf, madeBy, reduce, withoutConstants, type Field } from '../plan/relation.js';
import { headOf, type Assignment, type Site } from '../plan/syntax.js';
import { wholeCollection } from '../plan/walk.js';
import type { Contract } from './contract.js';
import { denote } from './denote.js';

interface Grouping {
  /** As written; the grain may be fewer. */
  readonly keys: readonly string[];
  readonly denotation: Denotation;
  readonly assignments: readonly Assignment[];
  readonly whole?: boolean;
  /** It only drops duplicates, which a stream can do as its rows arrive. */
  readonly distinct?: boolean;
}

/**
 * The input's dependencies are all kept. They speak of the input's rows, each taken together with its group, and so
 * they still tell how a later step repeats what went into a total.
 */
export function group(step: Site, input: PlanNode, checker: Checker, grouping: Grouping): Outcome | undefined {
  const { relation } = input;
  const { keys, denotation, assignments, whole = false } = grouping;
  const groups = new Groups(relation, keys, whole);
  const span = headOf(step);
  checker.require('history', {
    span,
    step,
    relation,
    history: relation,
    given: keys,
    use: { kind: 'group', word: step.name },
  });
  if (!grouping.distinct) checker.require('group', { step, relation, keys });
  const fields = keys.map((name): Field => ({ ...fieldOf(relation, name), copiedBy: undefined }));
  const names = assignments.map(({ name }) => name);
  if (!checker.namesAreFree(fields, names, 'the grouping fields are already in the result; choose another name'))
    return undefined;

  const computation = new Computation(relation);
  const row = computation.attrs.fresh();
  const outputs: Output[] = [];
  const shown = new Set(groups.attrs);
  const stored = wholeCollection(input);
  for (const { name, value } of assignments) {
    const expr = checker.apart(() => typeExpr(checker, value, { relation, kind: whole ? 'whole' : 'group' }));
    checker.inspect('groupOutput', { expr, input, keys, groups });
    for (const total of partsOf(expr, isTotal)) {
      if (total.kind !== 'aggregate') continue;
      checker.inspect('total', { total, groups });
      const { headcount, ...result } = provenanceOfTotal(total, groups, { computation, own: row, escape: (it) => it });
      computation.totals.set(total, {
        ...result,
        headcount: headcount && { ...headcount, of: stored },
        determinedBy: row,
      });
    }
    const field = computation.field(name, expr, row);
    const carried = expr.kind === 'field' ? fieldOf(relation, expr.name) : undefined;
    // The first copy of a field is that field, so that its references and keys survive.
    const same = carried && !shown.has(carried.attr) ? { attr: carried.attr, role: carried.role } : {};
    if (carried) shown.add(carried.attr);
    fields.push({ ...field, ...same, nonAdditive: field.nonAdditive ?? ratioIn(expr) });
    outputs.push({ name: name.text, expr });
  }

  const snapshot = groupedSnapshots([...computation.totals.keys()], groups);
  computation.identities.push([row, { ...madeBy(span, relation, denotation.grain), snapshot }]);

  const shared = fields
    .filter(({ attr }) => attr < relation.nextAttr)
    .map(({ attr }) => ({ inner: attr, outer: attr }));
  const withElement = (field: Field): Field =>
    field.type.kind === 'list' && !field.element
      ? { ...field, element: { relation, collected: { group: row, shared } } }
      : field;
  computation.dependencies.push(...equivalent([row], groups.attrs), {
    from: [row],
    to: fields.map(({ attr }) => attr),
  });
  const { time } = relation.denotation;
  const keepsVersions = time === undefined ? groups.fix([relation.row]) : groups.determine([time]);
  const partialReads = relation.partialReads.map((read) => {
    const fate = groups.survive(read);
    return fate === true || fate.period ? read : { ...withoutUnit(read), unit: row };
  });
  return {
    operation: { kind: 'group', input, keys, outputs, whole },
    relation: compact({
      ...computation.result(fields.map(withElement)),
      denotation,
      grainSpan: span,
      row,
      versions: undefined,
      versionsRemovedBy: keepsVersions ? relation.versionsRemovedBy : undefined,
      partialReads,
      paddings: [],
    }),
  };
}

function byEntityKey(
  step: Site,
  input: PlanNode,
  checker: Checker,
  assignments: readonly Assignment[],
): Outcome | undefined {
  const keys = entityKey(input.relation.denotation);
  if (!checker.canRead(input.relation, keys, headOf(step))) return undefined;
  return group(step, input, checker, { keys, denotation: entity(keys), assignments, distinct: step.name === 'sel-ek' });
}

const EXAMPLES: Record<string, string> = {
  entity: 'lines |> groupby-entity {order_id} {total = sum(amount)}',
  event: 'orders |> groupby-event {customer_id} {ordered_at} {n = count(*)}',
  multiversion: 'balances |> groupby-multiversion {branch} {as_of} {accounts = collect(*)}',
  'seq-event': 'orders |> groupby-seq-event {ordered_at} {n = count(*)}',
  snapshot: 'balances |> groupby-snapshot {branch} {as_of} {total = sum(balance)}',
  ordered: 'lines |> groupby-ordered {product_id} {line_no} {n = count(*)}',
  'seq-ordered': 'lines |> groupby-seq-ordered {line_no} {n = count(*)}',
  'nm-relation': 'lines |> lookup orders |> groupby-nm-relation {customer_id} {product_id} {n = count(*)}',
};

function groupBy(classStep: ClassStep): Contract<'compute'> {
  const reduces = classStep.class === 'IsEntity';
  return {
    name: `groupby-${classStep.suffix}`,
    family: 'grouping',
    signature: `groupby-${classStep.suffix} ${signatureOfSets(classStep)} {name = aggregate}`,
    summary: `One row for each group, as an ${classStep.class}.`,
    rule: `The grouping fields are the grain${reduces ? ', less those that the others determine' : ''}.`,
    example: EXAMPLES[classStep.suffix]!,
    check(step, input, checker) {
      const { relation } = input;
      const written = denote(checker, classStep, step, relation, true);
      if (!written) return undefined;
      const keys = written.grain;
      const denotation = reduces ? entity(reduce(relation, keys, withoutConstants(relation, keys))) : written;
      return group(step, input, checker, { keys, denotation, assignments: step.assignments });
    },
  };
}

export const SELECT_ENTITIES: Contract<'none'> = {
  name: 'sel-ek',
  family: 'transform',
  signature: 'sel-ek',
  summary: 'The distinct entity keys.',
  rule: 'The entity key is the grain.',
  example: 'customer_history |> delta(lo, hi) |> sel-ek',
  check: (step, input, checker) => byEntityKey(step, input, checker, []),
};

export const GROUPINGS: Contract<'compute'>[] = [
  {
    name: 'agg',
    family: 'grouping',
    signature: 'agg {name = aggregate}',
    summary: 'One row for the whole input, even when it is empty.',
    rule: 'There is one row, so the grain is empty.',
    example: 'lines |> agg {total = sum(amount)}',
    check: (step, input, checker) =>
      group(step, input, checker, { keys: [], denotation: entity([]), assignments: step.assignments, whole: true }),
  },
  {
    name: 'groupby-ek',
    family: 'grouping',
    signature: 'groupby-ek {name = aggregate}',
    summary: 'One row for each entity.',
    rule: "The input's entity key is the grain.",
    example: 'balances |> groupby-ek {peak = max(balance)}',
    check: (step, input, checker) => byEntityKey(step, input, checker, step.assignments),
  },
  ...CLASS_STEPS.map(groupBy),
];
