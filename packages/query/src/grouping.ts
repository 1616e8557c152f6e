// GROUP BY, DISTINCT and aggregates with no grouping, as core's own grouping step. In `SELECT region, sum(a) / count(*) + 1`
// the key becomes a field, the whole expression over aggregates becomes one output of the step, and the select list is
// rewritten to read those two. With ROLLUP the step is run again on the keys that every set has, to check the subtotals.
import {
  canonicalText,
  excerpt,
  fieldOf,
  fieldsRead,
  isHistory,
  labelOf,
  mapExpr,
  partsOf,
  quote,
  structuralFields,
  unique,
  withRelation,
  withSubtotals,
} from '@pdl/core';
import type { Assignment, Diagnostic, Expr, NewName, PlanNode } from '@pdl/core';
import { assign, notAnalysed } from './context.js';
import type { Frame } from './frame.js';
import { asksForEntities, checkUse } from './histories.js';
import { scansAfterGrouping, type TableScan } from './scans.js';
import { has, opaqueName } from './values.js';

const isAggregate = ({ kind }: Expr): boolean => kind === 'aggregate';
const ignoresRepeats = (expr: Expr): boolean =>
  expr.kind === 'aggregate' && (expr.distinct || ['min', 'max'].includes(expr.name));

/** Taking the first or last time of each entity, or a value by it as `max_by` does, is how a history is read rightly. */
function onlyBoundsTime(aggregates: readonly Expr[], { denotation }: TableScan): boolean {
  const isBound = ({ args: [value], ...aggregate }: Expr): boolean => {
    const by = value?.kind === 'opaque' ? value.args.at(-1) : value;
    return (
      'name' in aggregate &&
      ['min', 'max'].includes(aggregate.name) &&
      by?.kind === 'field' &&
      [denotation.time, denotation.until].includes(by.name)
    );
  };
  return aggregates.length > 0 && aggregates.every(isBound);
}

export interface Grouping {
  readonly keys: readonly Expr[];
  /** With ROLLUP, CUBE or GROUPING SETS: the keys that every set has. */
  readonly common?: readonly Expr[];
  /** No two of its sets are the same. */
  readonly isDistinct?: boolean;
  /** What a message calls it. */
  readonly word: string;
}

/** The fields that are plain calls of `grouping(...)`, if together they tell every set from the others. */
function marksOf(
  { keys, common = [], isDistinct }: Grouping,
  assignments: readonly Assignment[],
): string[] | undefined {
  const marks = assignments.flatMap(({ name, value }) => {
    const call = value.kind === 'typed' && isAggregate(value.expr) ? value.expr.args[0] : undefined;
    return opaqueName(call) === 'grouping' ? [{ name: name.text, of: call!.args }] : [];
  });
  const fixed = [...common, ...marks.flatMap(({ of }) => of)].map(canonicalText);
  return isDistinct && keys.every((key) => fixed.includes(canonicalText(key)))
    ? marks.map(({ name }) => name)
    : undefined;
}

/** Groups the frame's rows, and gives the expressions as they read over the groups. */
export function group(frame: Frame, grouping: Grouping, exprs: readonly Expr[]): Expr[] {
  const { context, place } = frame;
  const { keys, common, word } = grouping;
  const names = frame.keyFields(keys);
  const keyNames = unique(names);
  const keyOf = new Map(keys.map((key, index) => [canonicalText(key), names[index]!]));
  const aggregates = exprs.flatMap((expr) => partsOf(expr).filter(isAggregate));
  const read = [...keyNames, ...aggregates.flatMap((aggregate) => fieldsRead(aggregate))];
  const { relation } = frame.node;
  for (const scan of frame.scans.filter(isHistory)) {
    const isHarmless =
      onlyBoundsTime(aggregates, scan) || (aggregates.every(ignoresRepeats) && asksForEntities(scan, relation, read));
    if (!isHarmless) frame.node = checkUse(context, frame.node, scan, { kind: 'group', word }, keyNames);
  }

  const assignments: Assignment[] = [];
  const carried = new Map(keyNames.map((name) => [name, name]));
  const computed = (name: NewName, expr: Expr): string => {
    assignments.push(assign(name, expr));
    return name.text;
  };
  const carry = (name: string, span = place): string => {
    const same = { text: name, span, label: labelOf(fieldOf(relation, name)) };
    return carried.get(name) ?? carried.set(name, computed(same, frame.field(name, span))).get(name)!;
  };
  const asField = (expr: Expr, name: string): Expr => ({ ...expr, kind: 'field', name, args: [] });
  const overKeys = (expr: Expr): Expr => {
    const key = isAggregate(expr) || expr.kind === 'literal' ? undefined : keyOf.get(canonicalText(expr) ?? '');
    return key ? asField(expr, key) : isAggregate(expr) ? expr : { ...expr, args: expr.args.map(overKeys) };
  };
  // The whole of a ratio is one assignment, so that the rule about ratios sees it.
  const rewrite = (expr: Expr): Expr => {
    if (has(expr, 'aggregate') && !has(expr, 'window') && expr.type.kind !== 'bool')
      return asField(expr, computed(context.fresh(excerpt(expr.span, 40), expr.span), expr));
    return expr.kind === 'field'
      ? asField(expr, carry(expr.name, expr.span))
      : { ...expr, args: expr.args.map(rewrite) };
  };
  const rewritten = exprs.map((expr) => rewrite(overKeys(expr)));

  const input = frame.node;
  frame.scans = common ? [] : scansAfterGrouping(frame.scans, relation, keyNames, aggregates);
  for (const name of frame.scans.flatMap(({ denotation }) => structuralFields(denotation))) carry(name);

  const run = (by: readonly string[], report: (found: Diagnostic) => void): PlanNode => {
    const sets = [{ kind: 'names', names: by.map((text) => ({ text, span: place })), span: place }];
    return context.step(
      { name: by.length > 0 ? 'groupby-entity' : 'agg', span: place, sets, assignments },
      input,
      report,
    );
  };
  const isBare = ({ span }: Diagnostic): boolean => exprs.some((expr) => expr.kind === 'field' && expr.span === span);
  const found: Diagnostic[] = [];
  frame.node = run(keyNames, (diagnostic) => found.push(diagnostic));
  if (common) {
    // A subtotal is a grouping by fewer keys, in which a value can be repeated although it is not in the finest.
    const totals: Diagnostic[] = [];
    run(unique(common.map((key) => keyOf.get(canonicalText(key))!)), (diagnostic) => totals.push(diagnostic));
    found.push(
      ...totals.filter(({ code, span }) => code !== 'not-aggregated' && !found.some((other) => other.span === span)),
    );
    const subtotals = {
      keys: keyNames,
      level: context.fresh('grouping set', place),
      marks: marksOf(grouping, assignments),
      span: place,
    };
    frame.node = withRelation(frame.node, withSubtotals(frame.node.relation, subtotals));
  }
  for (const diagnostic of found) {
    if (diagnostic.code !== 'not-aggregated' || isBare(diagnostic)) context.report(diagnostic);
    else
      throw notAnalysed(
        diagnostic.span,
        `${quote(excerpt(diagnostic.span))} is not grouped by, so it may be in an aggregate that we do not know`,
      );
  }
  frame.unmatched = new Map();
  frame.rankings = new Map([...frame.rankings].filter(([name]) => carried.has(name)));
  return rewritten.map((expr) =>
    mapExpr(expr, (part) => (part.kind === 'field' ? frame.field(part.name, part.span) : part)),
  );
}
