import { FLOAT, isWild, storedFields, notInDesigns } from '@pdl/core';
import type { AggregateExpr, Expr, ListType, WindowExpr } from '@pdl/core';
import { cast } from './convert.js';
import type { Expressions } from './expressions.js';
import { ascending, collectOrder, extreme, over, overInOrder, sortTerms } from './order.js';

/** A quoted string has no type of its own in PostgreSQL, and a function that takes any type needs one. */
function typed(expr: Expr, sql: Expressions, type = expr.type): string {
  const value = sql.value(expr, type);
  return type.kind === 'string' && expr.kind !== 'field' ? cast(value, type, sql.dialect) : value;
}

function total(name: Exclude<AggregateExpr['name'], 'collect'>, expr: Expr, sql: Expressions, window = ''): string {
  if (name === 'other') return notInDesigns(expr);
  const { dialect } = sql;
  const [given] = expr.args;
  if (!given) return `count(*)${window}`;
  const value = isWild(given.type) ? sql.value(given, FLOAT) : sql.value(given);
  switch (name) {
    case 'count':
      return `count(${value})${window}`;
    case 'sum':
      return expr.type.kind === 'float' ? `sum(${value})${window}` : cast(`sum(${value})${window}`, expr.type, dialect);
    // The engines' own `avg` of exact numbers rounds at different points.
    case 'avg':
      return `${cast(`sum(${value})${window}`, FLOAT, dialect)} / nullif(count(${value})${window}, 0)`;
    default:
      return extreme(name, value, expr.type, dialect, window);
  }
}

function collect(type: ListType, { dialect, scope: { relation } }: Expressions): string {
  const fields = storedFields(relation);
  const order = ascending(collectOrder(relation));
  const values = fields.map(({ name }) => ({ name, sql: dialect.quoteName(name) }));
  const hasNullsLast = !dialect.lacks.includes('nulls-last') && !dialect.lacks.includes('ordered-aggregates');
  return dialect.collect(values, sortTerms(relation, order, dialect, hasNullsLast), type);
}

export function aggregate(expr: AggregateExpr, sql: Expressions): string {
  if (expr.name === 'collect') return collect(expr.type as ListType, sql);
  return expr.distinct ? `count(DISTINCT ${typed(expr.args[0]!, sql)})` : total(expr.name, expr, sql);
}

export function windowFunction(expr: WindowExpr, sql: Expressions): string {
  const { name, args, partition, order, type } = expr;
  const { dialect, scope } = sql;
  const window = ` ${overInOrder(scope.relation, partition, order, dialect)}`;
  switch (name) {
    case 'row_number':
    case 'rank':
    case 'dense_rank':
      return `${name}()${window}`;
    case 'lag':
    case 'lead': {
      const operands = args.map((arg, index) =>
        index === 1
          ? sql.loose(arg)
          : args.length < 3
            ? typed(arg, sql, type)
            : cast(sql.value(arg, type), type, sql.dialect),
      );
      const [value, offset, fallback] = operands;
      if (fallback === undefined || !dialect.lacks.includes('computed-defaults'))
        return `${name}(${operands.join(', ')})${window}`;
      return `CASE WHEN ${name}(TRUE, ${offset})${window} THEN ${name}(${value}, ${offset})${window} ELSE ${fallback} END`;
    }
    default:
      return total(name, expr, sql, ` ${over(scope.relation, partition, order, dialect)}`);
  }
}
