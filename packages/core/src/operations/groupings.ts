import { spend } from '../budget.js';
import type { Checker } from '../checker.js';
import { isOperator, partsOf, valueArgs, type Expr } from '../expr/expr.js';
import { typeExpr } from '../expr/typer.js';
import { listed, quote, spellSet } from '../names.js';
import type { Output, PlanNode } from '../plan/plan.js';
import { excerpt } from '../source.js';
import { compact } from '../theory/compact.js';
import { entity, entityKey, type Denotation } from '../theory/denotation.js';
import { equivalent } from '../theory/dependencies.js';
import { fieldOf, isOpen, reduce, withoutConstants, type Field, type Provenance } from '../theory/relation.js';
import { Computation, isTotal } from './computed.js';
import { adviceOnHash } from './hashes.js';
import { LENSES, denote, lensSignature, type Lens } from './lenses.js';
import { headOf, type Assignment, type Contract, type Outcome, type Site } from './step.js';
import { refuseUnbounded } from './streams.js';
import { Groups, checkTotal } from './totals.js';
import { refuseOpenInput } from './versions.js';

interface Grouping {
  /** As written; the grain may be fewer. */
  readonly keys: readonly string[];
  readonly denotation: Denotation;
  readonly assignments: readonly Assignment[];
  readonly whole?: boolean;
  /** It only drops duplicates, which a stream can do as its rows arrive. */
  readonly distinct?: boolean;
}

function refuseLooseFields(
  checker: Checker,
  expr: Expr,
  input: PlanNode,
  groups: Groups,
  keys: readonly string[],
): void {
  const loose = partsOf(expr, isTotal).find((part) => part.kind === 'field' && !groups.determine([part.name]));
  if (loose?.kind !== 'field') return;
  checker.report('not-aggregated', {
    span: loose.span,
    title: `${quote(loose.name)} can have several values ${keys.length > 0 ? `for one ${listed(keys)}` : 'among these rows'}`,
    label: keys.length > 0 ? `${spellSet(keys)} does not determine it` : undefined,
    help: `aggregate it, as in max(${excerpt(loose.span)})${keys.length > 0 ? ', or add it to the grouping' : ''}`,
    ...adviceOnHash(input, keys, { text: loose.name, span: loose.span }),
  });
}

function ratioIn(expr: Expr): Provenance['nonAdditive'] {
  if (isOperator(expr, '/') && expr.args.every((arg) => partsOf(arg).some(isTotal)))
    return { what: 'a ratio', span: expr.span };
  const parts = isTotal(expr) ? [] : valueArgs(expr).filter((arg) => arg.kind !== 'literal');
  return isOperator(expr, '*') && parts.length > 1 ? undefined : parts.map(ratioIn).find(Boolean);
}

/**
 * The input's dependencies are all kept. They speak of the input's rows, each taken together with its group, and so
 * they still tell how a later step repeats what went into a total.
 */
export function group(step: Site, input: PlanNode, checker: Checker, grouping: Grouping): Outcome | undefined {
  const { relation } = input;
  const { keys, denotation, assignments, whole = false } = grouping;
  const groups = new Groups(relation, keys);
  if (isOpen(relation) && !groups.determine([relation.denotation.time!])) {
    refuseOpenInput(
      checker,
      step,
      relation,
      `${quote(step.name)} would take in every version, as if each were an entity`,
    );
  }
  if (!grouping.distinct) refuseUnbounded(checker, step, relation, keys);
  const fields = keys.map((name) => fieldOf(relation, name));
  const names = assignments.map(({ name }) => name);
  if (!checker.namesAreFree(fields, names, 'the grouping fields are already in the result; choose another name'))
    return undefined;

  const computation = new Computation(relation);
  const row = computation.identity({
    of: excerpt(headOf(step)),
    grain: denotation.grain,
    span: headOf(step),
    matched: [],
  });
  const outputs: Output[] = [];
  for (const { name, value } of assignments) {
    const expr = checker.apart(() => typeExpr(checker, value, { relation, kind: whole ? 'whole' : 'group' }));
    refuseLooseFields(checker, expr, input, groups, keys);
    for (const total of partsOf(expr, isTotal)) {
      if (total.kind !== 'aggregate') continue;
      computation.totals.set(total, { ...checkTotal(checker, total, groups, row), determinedBy: row });
    }
    const field = computation.field(name, expr, row);
    const carried = expr.kind === 'field' ? fieldOf(relation, expr.name) : undefined;
    // The first copy of a field is that field, so that its references and keys survive.
    if (carried) spend(fields.length / 8);
    const same =
      carried && !fields.some(({ attr }) => attr === carried.attr) ? { attr: carried.attr, role: carried.role } : {};
    fields.push({ ...field, ...same, nonAdditive: field.nonAdditive ?? ratioIn(expr) });
    outputs.push({ name: name.text, expr });
  }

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
  const cuts = relation.cuts.map((cut) => {
    const fate = groups.survive(cut);
    return fate === true || fate.period ? cut : { span: cut.span, before: cut.before, unit: row };
  });
  return {
    operation: { kind: 'group', input, keys, outputs, whole },
    relation: compact({
      ...computation.result(fields.map(withElement)),
      denotation,
      grainSpan: headOf(step),
      row,
      versions: undefined,
      thinnedBy: keepsVersions ? relation.thinnedBy : undefined,
      cuts,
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

function groupBy(lens: Lens): Contract<'compute'> {
  const reduces = lens.class === 'IsEntity';
  return {
    name: `groupby-${lens.suffix}`,
    family: 'grouping',
    signature: `groupby-${lens.suffix} ${lensSignature(lens)} {name = aggregate}`,
    summary: `One row for each group, as an ${lens.class}.`,
    rule: `The grouping fields are the grain${reduces ? ', less those that the others determine' : ''}.`,
    example: EXAMPLES[lens.suffix]!,
    check(step, input, checker) {
      const { relation } = input;
      const written = denote(checker, lens, step, relation, true);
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
  ...LENSES.map(groupBy),
];
