import type { JoinOperation, PlanNode } from '@pdl/core';
import { asofJoin } from './asof.js';
import { RowMatcher, joined, semiOrAntiJoin } from './matching.js';
import { aliased, allColumns, storedNames } from './names.js';
import type { Query } from './query.js';
import { select } from './text.js';

export function join({ relation }: PlanNode, operation: JoinOperation, query: Query): string {
  const { dialect } = query;
  const { input, right, mode, pairs, added, predicate, asof } = operation;
  const left = query.table(input);
  const on = new RowMatcher(input.relation, right.relation, dialect).pairs(pairs);
  // The table that an asof join reads may be another.
  const ours =
    (asof ? undefined : query.star(left, storedNames(input.relation), 'l')) ?? allColumns(input.relation, dialect, 'l');
  if (mode === 'semi' || mode === 'anti') {
    return select({ ...semiOrAntiJoin(left, mode, query.table(right), on, dialect), columns: ours });
  }

  const theirs = new Map(added.map(({ from, to }) => [to, from]));
  const field = (name: string): string =>
    theirs.has(name) ? `r.${dialect.quoteName(theirs.get(name)!)}` : `l.${dialect.quoteName(name)}`;
  const sql = query.expressions(right, { relation, field });
  const kind = mode === 'left' ? 'LEFT JOIN' : 'JOIN';
  if (predicate) on.push(...sql.conditions(predicate));
  const { from, where = [] } = asof
    ? asofJoin(operation, asof, sql.value(asof), query, (prefix, table, more) =>
        joined(left, prefix + kind, table, [...on, ...more]),
      )
    : { from: joined(left, kind, query.table(right), on) };

  // A match that fails `where` is no match: a left join gives NULLs for it, and an inner join drops the row.
  const pads = mode === 'left' && where.length > 0;
  const value = (name: string): string =>
    pads ? `CASE WHEN ${where.join(' AND ')} THEN ${field(name)} END` : field(name);
  return select({
    columns: [...ours, ...added.map(({ to }) => aliased(value(to), to, dialect))],
    from,
    where: pads ? [] : where,
  });
}
