// GROUP BY, DISTINCT and aggregates with no grouping, as core's own grouping step. In `SELECT region, sum(a) / count(*) + 1`
// the key becomes a field, the whole expression over aggregates becomes one output of the step, and the select list is
// rewritten to read those two. With ROLLUP the step is run again on the keys that every set has, to check the subtotals.
import {
  Groups,
  canonicalText,
  countsOnce,
  excerpt,
  fieldOf,
  fieldsRead,
  firmOrigins,
  isNumeric,
  isHistory,
  labelOf,
  mapExpr,
  partsOf,
  provenanceOf,
  shownName,
  quote,
  structuralFields,
  unique,
  withRelation,
  withSubtotals,
} from '@pdl/core';
import type { Assignment, Diagnostic, Expr, NewName, PlanNode } from '@pdl/core';
import { makesList } from './aggregates.js';
import { asAmount, unlessUnmoved } from './amounts.js';
import { assign, notAnalysed } from './context.js';
import { withDoubt } from './doubted.js';
import type { Frame } from './frame.js';
import { asksForEntities, checkUse } from './histories.js';
import { blameFanOuts } from './joined-rows.js';
import { scansAfterGrouping, withVersionsMarked, type TableScan } from './scans.js';
import { has, opaque, opaqueName } from './values.js';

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

/** SQLite takes a column that the groups do not determine from the row of the one `min` or `max`, or else from any. */
function withBareColumns(frame: Frame, groups: Groups, isKey: (expr: Expr) => boolean, exprs: readonly Expr[]): Expr[] {
  const { context } = frame;
  const totals = exprs.flatMap((expr) => partsOf(expr).filter(isAggregate));
  const extremes = totals.filter(
    (total) => 'name' in total && /^m(in|ax)$/.test(total.name) && !opaqueName(total.args[0]),
  );
  const [extreme, other] = new Map(extremes.map((total) => [excerpt(total.span).toLowerCase(), total])).values();
  const by = context.rules.bareColumns === 'extreme' && extreme && !other ? extreme.args : [];
  const taken = (expr: Expr): Expr => {
    if (isAggregate(expr) || isKey(expr)) return expr;
    if (expr.kind !== 'field') return { ...expr, args: expr.args.map(taken) };
    if (groups.determine([expr.name])) return expr;
    const { span, type } = expr;
    const { relation } = groups;
    const bare = shownName(fieldOf(relation, expr.name));
    if (by.length === 0 && !relation.tainted)
      context.reportFindings([
        { code: 'ambiguous-pick', span, bare, partition: [], differing: [], grainSpan: relation.grainSpan },
      ]);
    return {
      kind: 'aggregate',
      name: 'max',
      distinct: false,
      args: [opaque('any', [expr, ...by], span)],
      type,
      nullable: true,
      span,
    };
  };
  return exprs.map(taken);
}

/** The grouped rows, with a mark on each list that can hold one value several times, for whoever takes it apart. */
function withListsMarked(node: PlanNode, groups: Groups, assignments: readonly Assignment[]): PlanNode {
  const isRepeated = (list: Expr): boolean =>
    provenanceOf(list.args[0]!, groups.relation).origins.some((origin) => !countsOnce(groups.relation, origin));
  const lists = new Map(
    assignments.map(({ name, value }) => [
      name.text,
      value.kind === 'typed' &&
        partsOf(value.expr).find((part) => isAggregate(part) && makesList(part) && isRepeated(part)),
    ]),
  );
  if (![...lists.values()].some(Boolean)) return node;
  const fields = node.relation.fields.map((field) => {
    const list = lists.get(field.name);
    return list ? { ...field, overlapping: list.span } : field;
  });
  return withRelation(node, { ...node.relation, fields });
}

/** Whether a key is a number that a join has repeated, and the groups do not tell whose it is. */
function isMerged(key: string, groups: Groups): boolean {
  const { relation } = groups;
  const field = fieldOf(relation, key);
  return (
    isNumeric(field.type) &&
    firmOrigins(relation, field).some((origin) => !countsOnce(relation, origin) && !groups.fix(origin))
  );
}

/** Groups the frame's rows, and gives the expressions as they read over the groups. */
export function group(frame: Frame, grouping: Grouping, written: readonly Expr[]): Expr[] {
  const { context, place } = frame;
  const { keys, common, word } = grouping;
  const names = frame.keyFields(keys);
  const keyNames = unique(names);
  const keyOf = new Map(keys.map((key, index) => [canonicalText(key), names[index]!]));
  // A subtotal has fewer keys, so only those that every set has can be relied on.
  const always = unique((common ?? keys).map((key) => keyOf.get(canonicalText(key))!));
  if (always.length > 0) blameFanOuts(frame, always);
  const groups = new Groups(frame.node.relation, always);
  const isKey = (expr: Expr): boolean => keyOf.has(canonicalText(expr) ?? '');
  const exprs = context.rules.bareColumns && !common ? withBareColumns(frame, groups, isKey, written) : written;
  const aggregates = exprs.flatMap((expr) => partsOf(expr).filter(isAggregate));
  const read = [...keyNames, ...aggregates.flatMap((aggregate) => fieldsRead(aggregate))];
  const { relation } = frame.node;
  for (const scan of frame.scans.filter(isHistory)) {
    const isHarmless =
      onlyBoundsTime(aggregates, scan) || (aggregates.every(ignoresRepeats) && asksForEntities(scan, relation, read));
    if (!isHarmless) frame.node = checkUse(context, frame.node, scan, { kind: 'group', word }, always);
  }

  const assignments: Assignment[] = [];
  const carried = new Map(keyNames.map((name) => [name, name]));
  const computed = (name: NewName, expr: Expr): string => {
    assignments.push(
      assign(
        name,
        mapExpr(asAmount(expr, relation), (part) => unlessUnmoved(part, groups)),
      ),
    );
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
    if (has(expr, 'aggregate') && !has(expr, 'window') && (isAggregate(expr) || expr.type.kind !== 'bool'))
      return asField(expr, computed(context.fresh(excerpt(expr.span, 40), expr.span), expr));
    return expr.kind === 'field'
      ? asField(expr, carry(expr.name, expr.span))
      : { ...expr, args: expr.args.map(rewrite) };
  };
  const rewritten = exprs.map((expr) => rewrite(overKeys(expr)));

  const { node: input, scans } = frame;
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
  frame.node = withListsMarked(
    run(keyNames, (diagnostic) => found.push(diagnostic)),
    groups,
    assignments,
  );
  frame.node = withRelation(frame.node, withVersionsMarked(frame.node.relation, scans, groups, aggregates));
  frame.node = withDoubt(
    frame.node,
    keyNames.filter((name) => isMerged(name, groups)),
    { kind: 'merged', span: place },
  );
  if (common) {
    // A subtotal is a grouping by fewer keys, in which a value can be repeated although it is not in the finest.
    const totals: Diagnostic[] = [];
    run(always, (diagnostic) => totals.push(diagnostic));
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
  frame.isGrouped = true;
  frame.rankings = new Map([...frame.rankings].filter(([name]) => carried.has(name)));
  return rewritten.map((expr) =>
    mapExpr(expr, (part) => (part.kind === 'field' ? frame.field(part.name, part.span) : part)),
  );
}
