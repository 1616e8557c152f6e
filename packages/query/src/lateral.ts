// Rows that are made anew for each row of the tables before them: a LATERAL subquery, and the elements of a list.
import {
  attrsOf,
  canonicalText,
  countsOnce,
  excerpt,
  fieldOf,
  fieldsRead,
  isKey,
  isOperator,
  partsOf,
  quote,
  unique,
} from '@pdl/core';
import type { Attr, Expr, JoinSite, Relation, Span } from '@pdl/core';
import { notAnalysed } from './context.js';
import type { Correlation, Frame } from './frame.js';
import { joined, type Lateral } from './joins.js';
import type { Table } from './table.js';
import { rowsOfElements } from './table-functions.js';
import { has, opaqueName } from './values.js';

/** The rows that the lists are stored on. An element is there once only if its list is, so a repeated one decides. */
export function homesOfLists(relation: Relation, lists: Iterable<string>, span: Span): Attr[] {
  const fields = Array.from(lists, (name) => fieldOf(relation, name));
  const overlapping = fields.find((field) => field.overlapping)?.overlapping;
  if (overlapping) throw notAnalysed(span, `${quote(excerpt(overlapping))} can hold one value several times`);
  const origins = fields.flatMap((field) => field.origins);
  return [...(origins.find((origin) => !countsOnce(relation, origin)) ?? origins.flat())];
}

/** How the table depends on the frame that it has read from, if it has. */
export function lateralOf(
  table: Table,
  { frame, reads: read, lists, conditions, overlaps }: Correlation,
  isSelect: boolean,
  span: Span,
): Lateral | undefined {
  if (read.size === 0) return undefined;
  const { relation } = frame.node;
  const reads = [...read];
  const homes = homesOfLists(relation, lists, span);
  const given = unique([...attrsOf(relation, reads), ...homes]);
  // A stored row that must equal an outer value is found for that value alone.
  const equal = (isSelect ? conditions : [])
    .filter((condition) => isOperator(condition, '=') && has(condition, 'field'))
    .flatMap(({ args }) => args.flatMap((arg) => (arg.kind === 'param' && read.has(arg.name) ? arg.name : [])));
  const shown = lists.size > 0 ? given : overlaps ? [] : attrsOf(relation, equal);
  const findsByOuter = conditions.some((condition) => has(condition, 'param') && has(condition, 'field'));
  return {
    reads,
    isOne: isKey(table.node.relation, []),
    anchors: findsByOuter ? shown : given,
    rows: { given, shown },
  };
}

const isElement = (part: Expr): boolean => opaqueName(part) === 'element';

/** Gives each row one copy for each element of the lists in a select list. Several lists go side by side, as in a zip. */
export function takeElements(frame: Frame, exprs: readonly Expr[]): Expr[] {
  const found = exprs.flatMap((expr) => partsOf(expr, isElement).filter(isElement));
  const calls = [...new Map(found.map((call) => [canonicalText(call) ?? call, call])).values()];
  const [first] = calls;
  if (!first) return [...exprs];
  const { context, node } = frame;
  const { span } = first;
  const lists = unique(calls.flatMap((call) => fieldsRead(call)));
  const given = [...attrsOf(node.relation, lists), ...homesOfLists(node.relation, lists, span)];
  const [value, ...others] = calls.map((call) => context.fresh(excerpt(call.span, 32), call.span));
  const alone = others.length === 0 && !first.args.some(hasElements) ? frame.elements.get(span) : undefined;
  const rows = rowsOfElements(
    alone ?? { args: [], areDistinct: false },
    [value!, context.fresh('position', span), ...others],
    context,
  );
  const site: JoinSite = { ...span, table: excerpt(span, 32), on: [], lacks: [], kind: 'elements', isJoined: true };
  frame.node = joined(
    node,
    rows,
    false,
    { pairs: [], reads: [], toOne: false, lateral: { given, shown: given } },
    site,
  );
  const fields = new Map(calls.map((call, index) => [canonicalText(call) ?? call, [value!, ...others][index]!.text]));
  const replaced = (expr: Expr): Expr =>
    isElement(expr)
      ? frame.field(fields.get(canonicalText(expr) ?? expr)!, expr.span)
      : { ...expr, args: expr.args.map(replaced) };
  return exprs.map(replaced);
}

export const hasElements = (expr: Expr): boolean => partsOf(expr).some(isElement);
