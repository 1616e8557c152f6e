// The SQL of a history's state at one moment, as `checkout` and `snapshot` read it. For the moment 15 Feb:
//
//   versions of customer 1      snapshots
//   1 Jan bronze                31 Jan: items a, b   <- kept, both rows
//   1 Feb silver   <- kept      28 Feb: item a
//   1 Mar gold
//
// There are three forms, the cheapest first:
//   - Versions whose intervals are verified not to overlap need only a filter: `since <= moment < until`.
//   - Other versions are ranked by `row_number()` for each entity. The latest is kept, unless its `until` has passed.
//   - Snapshots keep all rows of the latest time, for each `per` group if there is one.
import { analysis, condition, entityKey, fieldExpr, fieldOf } from '@pdl/core';
import type { Comparison, Expr, PlanNode, Relation, SortKey } from '@pdl/core';
import { convert } from './convert.js';
import type { Dialect } from './dialect.js';
import { allColumns, helperNamer } from './names.js';
import { ascending, extreme, over, overInOrder } from './order.js';
import type { Query } from './query.js';
import { atom, select, type Source } from './text.js';

const KEEPS_VERSIONS = ['same', 'filter', 'project', 'state', 'pick'];

/**
 * Whether the rows are stored versions that a check has shown not to overlap. Then each ends by the next one's start,
 * so its own `until` is enough to tell when it is in force.
 */
export const hasVerifiedEnds = analysis<boolean>(({ operation, relation }, of) => {
  if (relation.denotation.until === undefined || relation.versions === undefined) return false;
  if (operation.kind === 'read') return relation.fields.every(({ role }) => role !== 'external');
  return KEEPS_VERSIONS.includes(operation.kind) && of(operation.input);
});

function compareField(relation: Relation, name: string, operator: Comparison, moment: Expr): Expr {
  return condition(operator, [fieldExpr(fieldOf(relation, name), moment.span), moment], moment.span);
}

/** The first row of each partition of `rows`, which have the columns of `node`. */
export function firstRows(
  { relation }: PlanNode,
  rows: Source,
  partition: readonly string[],
  order: readonly SortKey[],
  query: Query,
): Source {
  const { dialect } = query;
  const place = helperNamer(relation, dialect).fresh('place');
  const columns = [
    ...allColumns(relation, dialect),
    `row_number() ${overInOrder(relation, partition, order, dialect)} AS ${place}`,
  ];
  return { from: query.define('ranked', select({ ...rows, columns })), where: [`${place} = 1`] };
}

export function state(input: PlanNode, at: Expr, query: Query): Source {
  const { dialect } = query;
  const { relation } = input;
  const { denotation } = relation;
  const { until, per = [] } = denotation;
  const time = denotation.time!;
  const sql = query.expressions(input);
  const started = sql.value(compareField(relation, time, '<=', at));
  const notEnded =
    until === undefined
      ? []
      : [`(${dialect.quoteName(until)} IS NULL OR ${sql.value(compareField(relation, until, '>', at))})`];
  if (hasVerifiedEnds(input)) return query.filtered(input, [started, ...notEnded]);
  if (denotation.class === 'IsMultiVersion') {
    const newestFirst = [{ field: time, descending: true }];
    const { from, where = [] } = firstRows(
      input,
      query.filtered(input, [started]),
      entityKey(denotation),
      newestFirst,
      query,
    );
    return { from, where: [...where, ...notEnded] };
  }

  const column = dialect.quoteName(time);
  const latest = (window?: string): string => extreme('max', column, fieldOf(relation, time).type, dialect, window);
  if (per.length === 0) {
    const from = query.table(input);
    return { from, where: [`${column} = (SELECT ${latest()} FROM ${from} WHERE ${started})`] };
  }
  const helper = helperNamer(relation, dialect).fresh('latest');
  const columns = [...allColumns(relation, dialect), `${latest(` ${over(relation, per, [], dialect)}`)} AS ${helper}`];
  const from = query.define('snapshots', select({ ...query.filtered(input, [started]), columns }));
  return { from, where: [`${column} = ${helper}`] };
}

/** SQL that is TRUE where a version has the same payload as the entity's previous version. */
export function isRepeat(
  relation: Relation,
  { entity, time, payload }: { entity: readonly string[]; time: string; payload: readonly string[] },
  dialect: Dialect,
): string {
  const window = over(relation, entity, ascending([time]), dialect);
  const unchanged = payload.map((name) => {
    const { type } = fieldOf(relation, name);
    const value = atom(dialect.comparable(convert(dialect.quoteName(name), type, type, dialect), type));
    return `${value} IS NOT DISTINCT FROM lag(${value}) ${window}`;
  });
  return [`lag(${dialect.quoteName(time)}) ${window} IS NOT NULL`, ...unchanged].join('\n  AND ');
}
