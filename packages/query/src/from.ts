import { fieldOf, quote, type PlanNode, type Span } from '@pdl/core';
import { isAggregate } from './aggregates.js';
import { as, contentOf, isQuery, kindOf, partsOfName, someBelow, unwrap } from './ast.js';
import type { Aliased, Identifier, Join, Node, Select, TableRef, Wrapper } from './ast.js';
import { applyConditions, conditionsOf } from './conditions.js';
import { notAnalysed } from './context.js';
import { Lowering } from './expressions.js';
import { Frame, correlationTo, type Environment } from './frame.js';
import { uncorrelated } from './correlated.js';
import { checkJoinedHistories } from './histories.js';
import { assumeKeys, blameFanOuts, checkLookups } from './joined-rows.js';
import { joinFrames, type Lateral } from './joins.js';
import { hasElements, lateralOf } from './lateral.js';
import { callIn, lowerTableFunction, nameOfCall, placeOfCall, takesApart, type Call } from './table-functions.js';
import { aliased, constantRows, withKeyAsGrain, type Table } from './table.js';
import { withGuesses } from './unlisted.js';

interface Operand {
  readonly frame: Frame;
  readonly lateral?: Lateral;
}

interface Naming {
  readonly name: string;
  readonly alias: string;
  readonly span: Span;
  readonly isElements?: boolean;
}

function operandOf(table: Table, naming: Naming, environment: Environment, lateral?: Lateral): Operand {
  const { context } = environment;
  const { name, alias, span, isElements = false } = naming;
  context.occurrences.push({ span, kind: 'table', name, table });
  const own = aliased(withKeyAsGrain(withGuesses(table, context)), alias, context, span);
  const { relation } = own.node;
  const { grain } = relation.denotation;
  const frame = new Frame(environment, own.node);
  // Two reads of one CTE are two scans.
  frame.scans = own.scans.map((scan) => ({ ...scan, span: { ...scan.span } }));
  frame.items = [
    {
      alias,
      name: name || '(SELECT …)',
      source: table.node,
      columns: own.columns,
      grain,
      span,
      scans: frame.scans.map((scan) => scan.span),
      undeclared: grain.filter((field) => own.isDistinctOnly || fieldOf(relation, field).role === 'external'),
      pairedBy: relation.identities.get(relation.row)?.pairedBy,
      reads: lateral?.reads ?? [],
      isElements,
    },
  ];
  frame.star = own.columns;
  frame.rankings = own.rankings;
  return { frame, lateral };
}

/** A function may read the tables before it without saying LATERAL. */
function tableFunction(call: Call, environment: Environment, left?: Frame): Operand {
  const { statement } = environment.context;
  const name = nameOfCall(call.node);
  const span = placeOfCall(call.node, environment.context, left?.items.at(-1)?.span ?? statement.head);
  if (/pivot|match_recognize|joined_table/.test(name))
    throw notAnalysed(span, `${quote(name.replaceAll('_', ' '))} in FROM`);
  const outer = left ? correlationTo(left) : environment.outer;
  const before = new Set(outer?.reads);
  const lowering = new Lowering(new Frame({ ...environment, outer }, constantRows([], [], span)), span);
  const table = lowerTableFunction(call, lowering, span);
  for (const read of outer?.reads ?? []) if (!before.has(read)) outer!.lists.add(read);
  const lateral = left && lateralOf(table, outer!, false, span);
  return operandOf(
    table,
    { name, alias: call.alias ?? name, span, isElements: takesApart(name) || lateral !== undefined },
    environment,
    lateral,
  );
}

/** BigQuery and Redshift take `FROM orders o, o.items` for the elements of that column. */
function listNamed([table, name, ...members]: readonly Identifier[], left: Frame | undefined): Node | undefined {
  if (!table || !name || !left?.ownColumn({ table, name })) return undefined;
  return {
    unnest: {
      this: members.reduce<Node>((owner, field) => ({ dot: { this: owner, field } }), { column: { table, name } }),
    },
  };
}

/** A frame that holds one table, subquery or function. `left` is what a LATERAL one may read. */
function single(node: Node, environment: Environment, left?: Frame): Operand {
  const { statement } = environment.context;
  const reference = as<TableRef>(node, 'table');
  const { alias, column_aliases: names = [], lateral } = contentOf<Aliased & { lateral?: boolean }>(node);
  const parts = reference && partsOfName(reference);
  const list = parts && listNamed(parts, left);
  // A query in two pairs of brackets is under its alias, not beside it.
  const query = as<Wrapper>(node, 'alias')?.this ?? node;
  if (list) return tableFunction({ node: list, alias: (alias ?? reference.name).name, columns: [] }, environment, left);
  if (!parts && !isQuery(query)) return tableFunction(callIn(node), environment, left);

  const span = statement.spanOf(parts ?? alias ?? node) ?? statement.head;
  if (reference?.changes || !/^$|\bAS OF\b/i.test(reference?.system_time ?? ''))
    throw notAnalysed(span, 'the changes to a table do not have its keys');
  const correlation = lateral && left ? correlationTo(left) : undefined;
  const table = parts
    ? environment.table(parts, span)
    : environment.lower(query, { ...environment, outer: correlation ?? environment.outer });
  const body = kindOf(bodyOf(query));
  if (body === 'values') correlation?.reads.forEach((read) => correlation.lists.add(read));
  const own = alias?.name ?? reference?.name.name.replace(/^.*\./, '') ?? '';
  const columns = table.columns.map((column, index) => ({ ...column, name: names[index]?.name ?? column.name }));
  return operandOf(
    { ...table, columns },
    { name: reference?.name.name ?? own, alias: own, span },
    environment,
    correlation && lateralOf(table, correlation, body === 'select', span),
  );
}

function bodyOf(query: Node): Node {
  const inner = as<Wrapper>(unwrap(query), 'subquery');
  return inner ? bodyOf(inner.this) : unwrap(query);
}

function operand(wrapped: Node, environment: Environment, left?: Frame): Operand {
  const node = unwrap(as<Wrapper>(wrapped, 'table_sample')?.this ?? wrapped);
  const nested = as<Aliased & { left: Node; joins: Join[] }>(node, 'joined_table');
  if (!nested || nested.alias) return single(node, environment, left);
  return { frame: nested.joins.reduce(join, operand(nested.left, environment).frame) };
}

/** `CROSS APPLY (SELECT qty * price AS worth) x` only gives names to values of the row. */
function namesValues(left: Frame, { this: node, on }: Join): boolean {
  const { alias, lateral, column_aliases: names = [] } = contentOf<Aliased & { lateral?: boolean }>(node);
  const select = as<Select>(bodyOf(node), 'select');
  if (!select || !alias || !lateral || (on && !as<{ value: boolean }>(on, 'boolean')?.value)) return false;
  const clauses = [select.from, select.where_clause, select.having, select.qualify, select.with];
  const isPlain = (value: Node): boolean =>
    kindOf(value) === 'alias' &&
    !someBelow(value, (part) => isAggregate(part) || /^(window_function|unnest)$/.test(nameOfCall(part)));
  if (clauses.some(Boolean) || names.length > 0 || !select.expressions.every(isPlain)) return false;
  const span = left.context.statement.nameSpan(alias);
  const labels = select.expressions.map((value) => contentOf<{ alias: Identifier }>(value).alias.name);
  const values = new Lowering(left, span).all(select.expressions);
  if (values.some(hasElements)) return false;
  const fields = left.materialize(values.map((value, index) => [labels[index]!, value]));
  const columns = fields.map((field, index) => ({ name: labels[index]!, field }));
  left.named = [...left.named, { alias: alias.name, columns }];
  left.star = [...left.star, ...columns];
  return true;
}

function join(left: Frame, clause: Join): Frame {
  if (namesValues(left, clause)) return left;
  const { frame: right, lateral } = operand(clause.this, left.environment, left);
  return joinFrames(left, right, lateral, clause);
}

/** Spark's `LATERAL VIEW explode(tags) t AS tag`. */
function lateralView(left: Frame, view: Select['lateral_views'][number]): Frame {
  const columns = view.column_aliases.map(({ name }) => name);
  const { frame, lateral } = tableFunction(
    { node: view.this, alias: view.table_alias?.name, columns },
    left.environment,
    left,
  );
  return joinFrames(left, frame, lateral, { this: view.this, kind: view.outer ? 'Left' : 'Cross', using: [] });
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
    const outer = correlationTo(left);
    const own = joins.slice(0, end).reduce(join, operand(comma!.this, { ...environment, outer }).frame);
    if (outer.reads.size === 0) return joins.slice(end).reduce(join, joinFrames(left, own, undefined, comma!));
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
  const frame = select.lateral_views.reduce(
    lateralView,
    runs.slice(1).reduce(afterComma, runs[0]!.reduce(join, start)),
  );
  frame.select = select;

  const { where_clause: where } = select;
  const conditions = where ? conditionsOf(new Lowering(frame, frame.place).lower(where.this)) : [];
  environment.outer?.conditions.push(...conditions);
  if (environment.outer) frame.uncorrelated = uncorrelated(frame, conditions);
  applyConditions(frame, conditions);
  frame.matches = [...frame.matches, ...conditions];
  assumeKeys(frame);
  blameFanOuts(frame);
  checkJoinedHistories(frame);
  checkLookups(frame, [...conditions, ...frame.restrictions]);
  return frame;
}
