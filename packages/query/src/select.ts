import {
  canonicalText,
  clearUndonePairs,
  withRelation,
  excerpt,
  fieldOf,
  fieldsRead,
  isOperator,
  partsOf,
  unique,
  type Expr,
  type Relation,
} from '@pdl/core';
import { isAggregate } from './aggregates.js';
import { as, contentOf, functionName, someBelow, unwrap } from './ast.js';
import type { ColumnRef, Node, Select } from './ast.js';
import { applyConditions, conditionsOf, firstOf, withFlags } from './conditions.js';
import { notAnalysed } from './context.js';
import { isFoundForSeveral } from './correlated.js';
import { Lowering } from './expressions.js';
import type { Environment, Frame } from './frame.js';
import { lowerFrom } from './from.js';
import { group, type Grouping } from './grouping.js';
import { hasElements, takeElements } from './lateral.js';
import { lowerOutput, type Output } from './select-list.js';
import { constantRows, isKeyless, keyedBy, type Table } from './table.js';
import { withShownEnd } from './timelines.js';
import { has } from './values.js';
import { computeWindows, findingsOfFirst } from './windows.js';

/** In GROUP BY, ORDER BY and DISTINCT ON, a number is a position in the select list. */
function lowerKey(node: Node, outputs: readonly Output[], lowering: Lowering, aliasesFirst: boolean): Expr {
  const position = as<{ literal_type: string; value: string }>(node, 'literal');
  const column = as<ColumnRef>(node, 'column');
  const named =
    column && !column.table && aliasesFirst
      ? outputs.find(({ name }) => lowering.frame.context.is(column.name, name))
      : undefined;
  return (
    (position?.literal_type === 'number' ? outputs[Number(position.value) - 1] : named)?.value ?? lowering.lower(node)
  );
}

const isTotal = (expr: Expr): boolean => has(expr, 'aggregate');

function groupingOf(select: Select, outputs: readonly Output[], lowering: Lowering): Grouping | undefined {
  if (!select.group_by) return undefined;
  const word = 'GROUP BY';
  // After a leading FROM, the parser takes ALL for a column.
  const only = as<ColumnRef>(select.group_by.expressions[0], 'column')?.name;
  if (
    only ? !only.quoted && /^all$/i.test(only.name) : select.group_by.all && select.group_by.expressions.length === 0
  ) {
    return {
      word,
      keys: outputs.map(({ value }) => value).filter((value) => !isTotal(value) && !has(value, 'window')),
    };
  }
  let [hasSets, isListed] = [false, false];
  const read = (wrapped: Node): { all: Expr[]; always: Expr[] } => {
    const node = unwrap(wrapped);
    const name = functionName(node).replace(' ', '_');
    if (!['rollup', 'cube', 'grouping_sets', 'tuple'].includes(name)) {
      const keys = [lowerKey(node, outputs, lowering, !!lowering.frame.context.rules.groupsByAliasFirst)];
      return { all: keys, always: keys };
    }
    const { args, expressions = args ?? [] } = contentOf<{ args?: Node[]; expressions?: Node[] }>(node);
    const members = expressions.map(read);
    const all = members.flatMap((member) => member.all);
    hasSets ||= name !== 'tuple';
    isListed ||= name === 'grouping_sets' || members.some((member) => member.all.length === 0);
    if (name === 'tuple') return { all, always: all };
    const isInEach = (key: Expr): boolean =>
      members.every(({ always }) => always.some((other) => canonicalText(other) === canonicalText(key)));
    return { all, always: name === 'grouping_sets' ? all.filter(isInEach) : [] };
  };
  const parts = select.group_by.expressions.map(read);
  // `GROUP BY a, b WITH ROLLUP` has the keys before an empty ROLLUP.
  const isSuffix = hasSets && parts.at(-1)!.all.length === 0;
  const keys = parts.flatMap(({ all }) => all);
  return {
    word,
    keys,
    // ROLLUP and CUBE make a set twice only of a key that is written twice.
    isDistinct: !isListed && unique(keys.map(canonicalText)).length === keys.length,
    common: hasSets ? parts.flatMap(({ always }) => (isSuffix ? [] : always)) : undefined,
  };
}

/** After a grouping, a name that is both a total's alias and a column that was not grouped by means the total. */
function withTotalsNamed(expr: Expr, outputs: readonly Output[], keys: readonly Expr[], frame: Frame): Expr {
  if (expr.kind === 'aggregate') return expr;
  if (expr.kind !== 'field')
    return { ...expr, args: expr.args.map((arg) => withTotalsNamed(arg, outputs, keys, frame)) };
  const written = { name: excerpt(expr.span).replace(/^["`]|["`]$/g, ''), quoted: false };
  const total = outputs.find(({ name, value }) => frame.context.is(written, name) && isTotal(value));
  return total && !keys.some((key) => fieldsRead(key).includes(expr.name)) ? total.value : expr;
}

function isOneRow({ limit, top, fetch }: Select): boolean {
  const clause = [limit, top, fetch && { ...fetch, this: fetch.count }].find(Boolean) as
    { this?: Node; percent?: boolean; with_ties?: boolean } | undefined;
  if (!clause || clause.percent || clause.with_ties) return false;
  return !clause.this || as<{ value: string }>(clause.this, 'literal')?.value === '1';
}

/** The rows `WHERE type = 'receivable'` can have a key that their table lacks, so it is not that table's to declare. */
function asSubset(relation: Relation, { matches }: Frame): Relation {
  const isChosen = matches.some(
    (test) => isOperator(test, '=') && test.args.some(({ kind, type }) => kind === 'literal' && type.kind === 'string'),
  );
  if (!isChosen) return relation;
  return {
    ...relation,
    fields: relation.fields.map((field) =>
      field.label?.stored
        ? { ...field, label: { ...field.label, stored: { ...field.label.stored, isSubset: true } } }
        : field,
    ),
  };
}

function tableOfFrame(frame: Frame, outputs: readonly Output[]): Table {
  const fields = frame.materialize(outputs.map(({ name, value }) => [name, value]));
  const values = outputs.map(({ value }) => value);
  const flagged = withFlags(frame, new Map(fields.map((field, index) => [field, values[index]!])));
  const node = withRelation(frame.node, clearUndonePairs(asSubset(flagged, frame)));
  // Keeping the rows that have `row_number() = 1 AS is_latest` set is keeping the first.
  const rankings = new Map(frame.rankings);
  values.forEach((value, index) => {
    const first =
      fieldOf(node.relation, fields[index]!).whereSet &&
      partsOf(value).flatMap((part) => firstOf(part, frame) ?? [])[0];
    if (first) rankings.set(fields[index]!, frame.rankings.get(first)!);
  });
  const scans = frame.scans.map((scan) => withShownEnd(scan, values, fields));
  return {
    node,
    scans,
    rankings,
    columns: outputs.map(({ name, isGuess }, index) => ({ name, field: fields[index]!, isGuess })),
  };
}

export function distinct(frame: Frame, outputs: readonly Output[], word: string): Table {
  const values = outputs.map(({ value }) => value);
  const isDistinctOnly = isKeyless(frame);
  const grouped = values.every(({ kind }) => kind === 'literal')
    ? values
    : group(frame, { keys: values, word }, values);
  if (grouped === values) frame.node = keyedBy(frame.node, []);
  const table = tableOfFrame(
    frame,
    outputs.map((output, index) => ({ ...output, value: grouped[index]! })),
  );
  return { ...table, isDistinctOnly };
}

/** One SELECT, clause by clause in the order in which they apply. */
export function lowerSelect(select: Select, environment: Environment): Table {
  const { statement } = environment.context;
  if (select.connect) throw notAnalysed(statement.spanOf(select.connect) ?? statement.head, 'CONNECT BY');
  const frame = lowerFrom(select, environment, () => constantRows([], [], statement.head));
  const lowering = new Lowering(frame, frame.place);
  let outputs = select.expressions.flatMap((node) => lowerOutput(node, lowering));
  if (
    isFoundForSeveral(
      frame,
      outputs.map(({ value }) => value),
    )
  )
    environment.outer!.overlaps = true;
  let grouping = groupingOf(select, outputs, lowering);
  if (grouping?.keys.some(hasElements)) {
    const values = takeElements(
      frame,
      outputs.map(({ value }) => value),
    );
    outputs = outputs.map((output, index) => ({ ...output, value: values[index]! }));
    grouping = groupingOf(select, outputs, lowering);
    if (grouping!.keys.some(hasElements)) throw notAnalysed(frame.place, 'GROUP BY names a function that makes rows');
  }
  const order = select.order_by?.expressions ?? [];
  const clauses = {
    outputs: outputs.map(({ value }) => value),
    having: lowering.all(select.having ? [select.having.this] : []),
    qualify: lowering.all(select.qualify ? [select.qualify.this] : []),
    on: (select.distinct_on ?? []).map((node) => lowerKey(node, outputs, lowering, true)),
    // An ordering matters only for the aggregates in it, and for DISTINCT ON.
    order: order
      .filter((key) => select.distinct_on || someBelow(key.this, isAggregate))
      .map((key) => lowerKey(key.this, outputs, lowering, true)),
  };
  const rewrite = (names: readonly (keyof typeof clauses)[], to: (exprs: Expr[]) => Expr[]): void => {
    const rewritten = to(names.flatMap((name) => clauses[name]));
    for (const name of names) clauses[name] = rewritten.splice(0, clauses[name].length);
  };

  const hasTotals = Object.values(clauses).flat().some(isTotal);
  const [only, ...joined] = frame.items;
  const wasKeyless = isKeyless(frame) || (only !== undefined && joined.length === 0 && only.undeclared.length > 0);
  if (grouping || select.having || hasTotals) {
    rewrite(['having', 'qualify', 'order'], (exprs) =>
      exprs.map((expr) => withTotalsNamed(expr, outputs, grouping?.keys ?? [], frame)),
    );
    rewrite(['outputs', 'having', 'qualify', 'on', 'order'], (exprs) =>
      group(frame, grouping ?? { keys: [], word: 'the aggregate' }, exprs),
    );
  }
  applyConditions(frame, clauses.having.flatMap(conditionsOf));
  rewrite(['outputs', 'qualify', 'on', 'order'], (exprs) => computeWindows(frame, exprs));
  applyConditions(frame, clauses.qualify.flatMap(conditionsOf));

  rewrite(['outputs', 'on', 'order'], (exprs) => takeElements(frame, exprs));
  const named = outputs.map((output, index) => ({ ...output, value: clauses.outputs[index]! }));
  if (select.distinct_on) {
    const partition = frame.keyFields(clauses.on);
    const sorted = frame
      .keyFields(clauses.order)
      .map((field, index) => ({ field, descending: order[index]!.desc ?? false }));
    const picking = {
      span: lowering.spanOf(select.distinct_on),
      partition,
      order: sorted.filter(({ field }) => !partition.includes(field)),
    };
    frame.context.reportFindings(findingsOfFirst(frame, picking));
    frame.node = keyedBy(frame.node, partition);
  }
  const table =
    select.distinct && !select.distinct_on ? distinct(frame, named, 'DISTINCT') : tableOfFrame(frame, named);
  if (isOneRow(select)) return { ...table, node: keyedBy(table.node, []) };
  // Dropping duplicates says nothing of which columns are the key. A total for each group, or a pick, does.
  const isPicked =
    select.qualify != null ||
    select.distinct_on != null ||
    (!frame.isGrouped && table.node.relation.denotation.grain.length < (only?.grain.length ?? 0));
  return { ...table, isDistinctOnly: wasKeyless && !hasTotals && !isPicked && (frame.isGrouped || !isKeyless(table)) };
}
