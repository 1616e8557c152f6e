// The SQL of an as-of join, which matches each row with the version or snapshot that was in force at the row's own
// time.
//
//   orders |> lookup prices asof ordered_at
//
//   prices (product 1)    in force                  an order of 10 Feb gets 5, and one of 1 Mar gets 6
//   since 1 Jan, 5        [1 Jan, 1 Mar)
//   since 1 Mar, 6        [1 Mar, no end)
//
// Each history row is given an interval. It starts at the row's time. It ends at the stored `until`, or at the next
// version's start (`lead(since)`), whichever comes first. The join condition is then `ordered_at >= since AND
// ordered_at < end`. `lead` is left out where a check has verified that the stored intervals do not overlap, and where
// the engine's own ASOF JOIN finds the latest start.
import { commonType, determines, entityKey, fieldOf, fieldsRead, isTemporal, isWild } from '@pdl/core';
import type { Expr, JoinOperation, PlanNode, Type } from '@pdl/core';
import { convert } from './convert.js';
import { RowMatcher, joined } from './matching.js';
import { allColumns, columnsOf, helperNamer } from './names.js';
import { ascending, ordered, over } from './order.js';
import type { Query } from './query.js';
import { hasVerifiedEnds } from './states.js';
import { select, type Source } from './text.js';

/** A history's table, and the columns that hold the end of a row's interval. NULL in one means no end. */
interface Intervals {
  readonly table: string;
  readonly ends: readonly { readonly column: string; readonly type: Type }[];
}

/**
 * Joins each row to the state at its `moment`. The caller must drop a match that fails the result's `where`.
 *
 * A hash join on the key, filtered by the interval, tries every version of the key. For a dimension with few versions,
 * which typically has an `until`, that is faster than the sort in an ASOF JOIN. For rates and snapshots it is slower.
 */
export function asofJoin(
  { right, pairs }: JoinOperation,
  asof: Expr,
  moment: string,
  query: Query,
  joinTo: (prefix: string, table: string, on: readonly string[]) => string,
): Source {
  const { dialect } = query;
  const { relation } = right;
  const { denotation } = relation;
  const time = fieldOf(relation, denotation.time!);
  const compare = (operator: string, column: string, type: Type): string => {
    const common = commonType(type, asof.type)!;
    const sides = [convert(moment, asof.type, common, dialect), convert(column, type, common, dialect)];
    return sides.map((side) => ordered(side, common, dialect)).join(` ${operator} `);
  };
  const started = compare('>=', `r.${dialect.quoteName(time.name)}`, time.type);
  const notEnded = ({ ends }: Intervals): string[] =>
    ends.map(({ column, type }) =>
      // A plain comparison can be part of a hash join, and a disjunction cannot.
      isTemporal(type) && !dialect.lacks.includes('infinity')
        ? compare('<', `coalesce(r.${column}, ${dialect.literal('infinity', type)})`, type)
        : `(r.${column} IS NULL OR ${compare('<', `r.${column}`, type)})`,
    );

  const key = pairs.map((pair) => pair.right);
  const isVersioned = denotation.class === 'IsMultiVersion';
  const series = isVersioned ? entityKey(denotation) : (denotation.per ?? []);
  const usesAsofJoin =
    dialect.hasAsofJoin &&
    !(hasVerifiedEnds(right) && isTemporal(time.type)) &&
    fieldsRead(asof).length > 0 &&
    !isWild(asof.type);
  // An ASOF JOIN picks the latest row that has the key. That is the row in force only if the key is the same in all
  // versions of an entity. Otherwise a later version with another key may have ended it.
  const keyIsStable = usesAsofJoin && key.every((name) => determines(relation, series, name));
  const intervals = keyIsStable || hasVerifiedEnds(right) ? asStored(right, query) : withNextStart(right, query);
  return usesAsofJoin
    ? { from: joinTo('ASOF ', intervals.table, [started]), where: notEnded(intervals) }
    : { from: joinTo('', intervals.table, [started, ...notEnded(intervals)]) };
}

function storedEnds({ relation }: PlanNode, { dialect }: Query): Intervals['ends'] {
  const { until } = relation.denotation;
  return until === undefined ? [] : [{ column: dialect.quoteName(until), type: fieldOf(relation, until).type }];
}

function asStored(history: PlanNode, query: Query): Intervals {
  return { table: query.table(history), ends: storedEnds(history, query) };
}

function withNextStart(history: PlanNode, query: Query): Intervals {
  const { dialect } = query;
  const { relation } = history;
  const { denotation } = relation;
  const { per = [] } = denotation;
  const time = denotation.time!;
  const next = helperNamer(relation, dialect).fresh('next_start');
  const ends = [...storedEnds(history, query), { column: next, type: fieldOf(relation, time).type }];
  const following = (partition: readonly string[]): string =>
    `lead(${dialect.quoteName(time)}) ${over(relation, partition, ascending([time]), dialect)} AS ${next}`;
  if (denotation.class === 'IsMultiVersion') {
    const columns = [...allColumns(relation, dialect), following(entityKey(denotation))];
    return { table: query.define('versions', select({ ...query.source(history), columns })), ends };
  }

  // A snapshot's rows all end when the next snapshot is taken, whether or not that one has them.
  const table = query.table(history);
  const groupBy = columnsOf(relation, [...per, time], dialect);
  const times = query.define('snapshot_times', select({ columns: [...groupBy, following(per)], from: table, groupBy }));
  const from = joined(table, 'JOIN', times, new RowMatcher(relation, relation, dialect).sameKey([...per, time]));
  const columns = [...allColumns(relation, dialect, 'l'), `r.${next}`];
  return { table: query.define('snapshots', select({ columns, from })), ends };
}
