import { isKey, quote, type PlanNode } from '@pdl/core';
import { as, contentOf, functionName, isQuery, partsOfName, unwrap } from './ast.js';
import type { Aliased, Join, Node, Select, TableRef, Wrapper } from './ast.js';
import { applyConditions, conditionsOf } from './conditions.js';
import { notAnalysed } from './context.js';
import { Lowering } from './expressions.js';
import { Frame, type Correlation, type Environment } from './frame.js';
import { checkJoinedHistories } from './histories.js';
import { blameFanOuts, checkLookups } from './joined-rows.js';
import { joinFrames } from './joins.js';
import { aliased } from './table.js';

/** A frame that holds one table or subquery. `left` is what a LATERAL one may read. */
function single(node: Node, environment: Environment, left?: Frame): { frame: Frame; reads: readonly string[] } {
  const { context } = environment;
  const { statement } = context;
  const reference = as<TableRef>(node, 'table');
  const { alias, column_aliases: names = [], lateral } = contentOf<Aliased & { lateral?: boolean }>(node);
  const parts = reference && partsOfName(reference);
  const span = statement.spanOf(parts ?? alias ?? node) ?? statement.head;
  // A query in two pairs of brackets is under its alias, not beside it.
  const query = as<Wrapper>(node, 'alias')?.this ?? node;
  if (reference?.changes || !/^$|\bAS OF\b/i.test(reference?.system_time ?? ''))
    throw notAnalysed(span, 'the changes to a table do not have its keys');
  if (!parts && !isQuery(query))
    throw notAnalysed(statement.spanOf(node) ?? span, `${quote(functionName(query).replaceAll('_', ' '))} in FROM`);

  const correlation: Correlation | undefined =
    lateral && left ? { frame: left, reads: new Set(), conditions: [] } : undefined;
  const table = parts
    ? environment.table(parts, span)
    : environment.lower(query, { ...environment, outer: correlation ?? environment.outer });
  const name = alias?.name ?? reference?.name.name.replace(/^.*\./, '') ?? '';
  const columns = table.columns.map((column, index) => ({ ...column, name: names[index]?.name ?? column.name }));
  const own = aliased({ ...table, columns }, name, context, span);
  context.occurrences.push({ span, kind: 'table', name: reference?.name.name ?? name, table: { ...table, columns } });

  const frame = new Frame(environment, own.node);
  // Two reads of one CTE are two scans.
  frame.scans = own.scans.map((scan) => ({ ...scan, span: { ...scan.span } }));
  frame.items = [
    {
      alias: name,
      source: table.node,
      columns: own.columns,
      grain: own.node.relation.denotation.grain,
      span,
      scans: frame.scans.map((scan) => scan.span),
    },
  ];
  frame.star = own.columns;
  frame.rankings = own.rankings;
  const reads = [...(correlation?.reads ?? [])];
  if (reads.length > 0 && !isKey(own.node.relation, []))
    throw notAnalysed(span, 'a LATERAL subquery that can give several rows');
  return { frame, reads };
}

function operand(wrapped: Node, environment: Environment, left?: Frame): ReturnType<typeof single> {
  const node = unwrap(as<Wrapper>(wrapped, 'table_sample')?.this ?? wrapped);
  const nested = as<Aliased & { left: Node; joins: Join[] }>(node, 'joined_table');
  if (!nested || nested.alias) return single(node, environment, left);
  return { frame: nested.joins.reduce(join, operand(nested.left, environment).frame), reads: [] };
}

function join(left: Frame, clause: Join): Frame {
  const { frame: right, reads } = operand(clause.this, left.environment, left);
  return joinFrames(left, right, reads, clause);
}

/** The joins whose result depends on whether the tables before the last comma are part of their left side. */
const readsWholeSide = ({ kind }: Join): boolean => /Natural|Right|Full|Outer/.test(kind);

/**
 * A comma and the joins that follow it. In most dialects a comma binds less tightly than JOIN, so `a, b JOIN c`
 * joins `c` to `b` alone.
 */
function afterComma(left: Frame, [comma, ...joins]: readonly Join[]): Frame {
  const { context, environment } = left;
  const end = joins.findLastIndex((clause) => readsWholeSide(clause) || clause.using.length > 0) + 1;
  if (end > 0 && context.rules.commaBindsLoosely) {
    const outer: Correlation = { frame: left, reads: new Set(), conditions: [] };
    const own = joins.slice(0, end).reduce(join, operand(comma!.this, { ...environment, outer }).frame);
    if (outer.reads.size === 0) return joins.slice(end).reduce(join, joinFrames(left, own, [], comma!));
    if (joins.some(readsWholeSide))
      throw notAnalysed(own.place, 'a NATURAL, RIGHT or FULL join that reads a table from before a comma');
  }
  return [comma!, ...joins].reduce(join, left);
}

/** The rows after FROM and WHERE. `nothing` is the one row of a SELECT with no FROM. */
export function lowerFrom(select: Select, environment: Environment, nothing: () => PlanNode): Frame {
  const [first, ...others] = select.from?.expressions ?? [];
  const commas = others.map((node): Join => ({ this: node, kind: 'Implicit', using: [] }));
  const start = first ? operand(first, environment).frame : new Frame(environment, nothing());
  const runs: Join[][] = [[]];
  for (const clause of [...commas, ...select.joins]) {
    if (clause.kind === 'Implicit') runs.push([]);
    runs.at(-1)!.push(clause);
  }
  const frame = runs.slice(1).reduce(afterComma, runs[0]!.reduce(join, start));
  frame.select = select;

  const { where_clause: where } = select;
  const conditions = where ? conditionsOf(new Lowering(frame, frame.place).lower(where.this)) : [];
  environment.outer?.conditions.push(...conditions);
  applyConditions(frame, conditions);
  blameFanOuts(frame);
  checkJoinedHistories(frame);
  checkLookups(frame, [...conditions, ...frame.restrictions]);
  return frame;
}
