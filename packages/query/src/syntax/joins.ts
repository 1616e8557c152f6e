// The joins of one FROM clause, in their common form.
import { as, type Join, type Node } from '../ast.js';
import { extentOf } from './places.js';
import { Refusal } from './refusal.js';

interface ParsedJoin extends Join {
  /** Its ON comes after those of later joins. */
  readonly deferred_condition?: boolean;
}

/** APPLY is a lateral join, and MySQL's and SQLite's `CROSS JOIN ... ON` an inner one. */
function commonJoin(join: ParsedJoin): ParsedJoin {
  if (join.kind === 'Cross' && (join.on || join.using.length > 0)) return { ...join, kind: 'Inner' };
  if (!/^(Cross|Outer)Apply$/.test(join.kind)) return join;
  const subquery = as<Node>(join.this, 'subquery');
  const lateral = { ...join, this: subquery ? { subquery: { ...subquery, lateral: true } } : join.this };
  return join.kind === 'CrossApply'
    ? { ...lateral, kind: 'Cross' }
    : { ...lateral, kind: 'Left', on: { boolean: { value: true } } };
}

/**
 * `a LEFT JOIN b JOIN c ON x ON y` is `a LEFT JOIN (b JOIN c ON x) ON y`. The parser lists the joins side by side, as if
 * `c` could drop rows of `a`. Those that stand before a late ON are inside it.
 */
function nested(joins: readonly ParsedJoin[]): Join[] {
  const result: Join[] = [];
  for (let index = 0; index < joins.length;) {
    const join = joins[index++]!;
    const first = index;
    if (join.deferred_condition) {
      const condition = extentOf([join.on, join.using]);
      const isInside = (other: Join): boolean => (extentOf(other)?.start ?? Infinity) < (condition?.start ?? 0);
      while (index < joins.length && isInside(joins[index]!)) index++;
      if (index === first)
        throw new Refusal(join.this, 'it is unclear which joins this ON follows', 'put them in brackets');
    }
    const inside = nested(joins.slice(first, index));
    const operand = inside.length > 0 ? { joined_table: { left: join.this, joins: inside } } : join.this;
    result.push({ ...join, this: operand });
  }
  return result;
}

export const commonJoins = (joins: readonly Join[]): Join[] => nested(joins.map(commonJoin));
