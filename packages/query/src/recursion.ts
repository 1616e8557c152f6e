// Recursive CTEs. The first part is checked as it stands, and the rest on one row of the CTE at a time. Of the result little
// is known: it has no key, and one stored row may be reached by several paths. The exception is a counter, as in a date spine:
//
//   WITH RECURSIVE days(day) AS (SELECT DATE '2024-01-01' UNION ALL SELECT day + 1 FROM days WHERE ...)
import {
  TIMESTAMP,
  fieldOf,
  isKey,
  isOperator,
  isWithinDay,
  labelOf,
  makerOf,
  withRelation,
  type Expr,
  type Span,
} from '@pdl/core';
import { as, unwrap, type Node, type SetOperation } from './ast.js';
import { regrouped } from './chains.js';
import { notAnalysed, type Context } from './context.js';
import { withDoubt } from './doubted.js';
import { constantRows, type NewColumn, type Table } from './table.js';
import { unitOf } from './times.js';
import { opaqueName } from './values.js';

export function partsOfUnion(query: Node): Node[] {
  const union = as<SetOperation>(regrouped(unwrap(query)), 'union');
  return union && !union.with ? [...partsOfUnion(union.left), union.right] : [query];
}

const isInsideDay = (step: Expr | undefined): boolean => opaqueName(step) === 'date_add' && isWithinDay(unitOf(step!));

/** The addition in a value that moves the column of that name on by a fixed step. */
function stepIn(value: Expr | undefined, isOwn: (operand: Expr) => boolean): Expr | undefined {
  const [a, b, c] = value?.args ?? [];
  const isStep = (amount: Expr | undefined): boolean =>
    amount !== undefined &&
    (isOperator(amount, 'negate')
      ? isStep(amount.args[0])
      : amount.kind === 'literal' && amount.type.kind === 'int' && Number(amount.value) !== 0);
  if (opaqueName(value) === 'date') return isInsideDay(a) ? undefined : stepIn(a, isOwn);
  if (opaqueName(value) === 'date_add') return isStep(b) && isOwn(c!) ? value : undefined;
  return value && (isOperator(value, '+') || isOperator(value, '-')) && isOwn(a!) && isStep(b) ? value : undefined;
}

function counterIn(next: Table, first: Table): { index: number; step: Expr } | undefined {
  if (![next, first].every(({ node }) => isKey(node.relation, []))) return undefined;
  return next.columns.flatMap(({ field }, index) => {
    const { node, expr } = makerOf(next.node, field);
    const isOwn = (operand: Expr): boolean =>
      operand.kind === 'field' && labelOf(fieldOf(node.relation, operand.name)).name === first.columns[index]?.name;
    const step = stepIn(expr, isOwn);
    return step ? { index, step } : [];
  })[0];
}

/** `lower` checks a later part, given what the CTE's own name stands for there. */
export function lowerRecursion(
  first: Table,
  others: readonly ((own: Table) => Table)[],
  context: Context,
  span: Span,
): Table {
  if (others.length === 0) throw notAnalysed(span, 'this recursion has no UNION');
  const typeOf = (field: string): NewColumn['type'] => fieldOf(first.node.relation, field).type;
  const fields = first.columns.map(({ name, field }): NewColumn => ({
    ...context.fresh(name, span),
    type: typeOf(field),
  }));
  const tableOf = (grain: readonly NewColumn[]): Table => ({
    node: constantRows(
      [...new Set([...fields, ...grain])],
      grain.map(({ text }) => text),
      span,
    ),
    columns: first.columns.map((column, index) => ({ ...column, field: fields[index]!.text })),
    scans: [],
    rankings: new Map(),
  });
  const [next, ...more] = others.map((lower) => lower(tableOf([])));
  const counter = more.length === 0 ? counterIn(next!, first) : undefined;
  const table = tableOf([counter ? fields[counter.index]! : { ...context.fresh('row', span), role: 'external' }]);
  const { relation } = table.node;
  const unit = counter && opaqueName(counter.step) === 'date_add' ? unitOf(counter.step) : undefined;
  const known = relation.fields.map((field, index) => {
    // A later part may add hours to a date.
    const isDate =
      field.type.kind === 'date' &&
      fieldOf(next!.node.relation, next!.columns[index]?.field ?? next!.columns[0]!.field).type.kind !== 'date';
    const truncates = index === counter?.index && unit ? { attr: field.attr, period: { unit, count: 1 } } : undefined;
    return { ...field, type: isDate ? TIMESTAMP : field.type, truncates };
  });
  const carried = fields.filter((_, index) => index !== counter?.index).map(({ text }) => text);
  const node = withDoubt(withRelation(table.node, { ...relation, fields: known }), carried, {
    kind: 'recursion',
    span,
  });
  return { ...table, node };
}
