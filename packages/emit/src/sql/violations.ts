import { condition, fieldExpr, fieldOf, fieldsRead, nodesIn, partsOf, placed, subjectsOf, unique } from '@pdl/core';
import type { Obligation, PlanNode, Relation, Test } from '@pdl/core';
import { counterexamples } from './claims.js';
import { SqlError, type Dialect, type SqlContext } from './dialect.js';
import { RowMatcher, exists, joined } from './matching.js';
import { aliased, allColumns, columnsOf, grouping, helperNamer } from './names.js';
import { ascending, over } from './order.js';
import { Query } from './query.js';
import { isRepeat } from './states.js';
import { anyOf, rowIf, select } from './text.js';

type Of<Kind extends Test['kind']> = Extract<Test, { kind: Kind }>;

/**
 * Above this width a violation shows only some columns. Each field has its own query, so the SQL would be quadratic.
 */
const WIDEST_SHOWN = 250;

/** The columns of a row at fault: all, or of a very wide table the grain and the fields that are tested. */
function columnsShown(relation: Relation, tested: readonly string[], dialect: Dialect, alias?: string): string[] {
  if (relation.fields.length <= WIDEST_SHOWN) return allColumns(relation, dialect, alias);
  const grain = relation.denotation.grain
    .slice(0, WIDEST_SHOWN)
    .filter((name) => fieldOf(relation, name).role !== 'external');
  return columnsOf(relation, unique([...grain, ...tested]), dialect, alias);
}

/** The nodes that an obligation's query reads. */
export function nodesQueried(obligation: Obligation): PlanNode[] {
  const { test } = obligation;
  return test.kind === 'claim' ? nodesIn({ kind: 'formula', formula: test.query }) : subjectsOf(obligation);
}

/** One SELECT that returns no rows exactly when the obligation holds, and otherwise the rows at fault. */
export function violationQuery(obligation: Obligation, context: SqlContext): string {
  const query = new Query(context, nodesQueried(obligation));
  return placed(obligation.span, () => query.finish(offenders(obligation, query)));
}

function offenders({ test, subject, claim }: Obligation, query: Query): string {
  const { dialect } = query;
  const { relation } = subject;
  const rowsWhere = (fault: string, tested: readonly string[]): string =>
    select({ columns: columnsShown(relation, tested, dialect), ...query.filtered(subject, [fault]) });
  switch (test.kind) {
    case 'unique':
    case 'disjoint': {
      const groupBy = columnsOf(relation, test.fields, dialect);
      const columns = [...groupBy, `count(*) AS ${helperNamer(relation, dialect).fresh('copies')}`];
      return select({ columns, ...query.source(subject), groupBy: grouping(groupBy, dialect), having: 'count(*) > 1' });
    }
    case 'not-null':
      return rowsWhere(`${dialect.quoteName(test.field)} IS NULL`, [test.field]);
    case 'check':
      return rowsWhere(query.expressions(subject).untrue(test.predicate), fieldsRead(test.predicate));
    case 'reference':
      return orphans(test, subject, query);
    case 'dependency':
      return contradictions(test, subject, query);
    case 'overlap':
      return overlaps(test, subject, query);
    case 'repeat':
      return repeats(test, subject, query);
    case 'agreement':
      return disagreements(test, subject, query);
    case 'aligned': {
      const sql = query.expressions(subject);
      const shown = partsOf(test.predicate).flatMap((part) =>
        part.kind === 'param' ? [aliased(sql.value(part), part.name, dialect)] : [],
      );
      const columns = shown.length > 0 ? unique(shown) : ['FALSE AS aligned'];
      return rowIf(columns, [sql.untrue(test.predicate)]);
    }
    case 'claim':
      return counterexamples(test.query, query);
    case 'assumed':
      throw new SqlError(`no query can tell whether ${claim}`);
  }
}

function orphans({ fields, to, toFields }: Of<'reference'>, subject: PlanNode, query: Query): string {
  const { dialect } = query;
  const { relation } = subject;
  const pairs = fields.map((left, index) => ({ left, right: toFields[index]! }));
  const on = new RowMatcher(relation, to.node.relation, dialect).pairs(pairs);
  const present = columnsOf(relation, fields, dialect, 'l').map((column) => `${column} IS NOT NULL`);
  return select({
    columns: columnsShown(relation, fields, dialect, 'l'),
    from: `${query.table(subject)} AS l`,
    where: [...present, `NOT ${exists(query.table(to.node), on)}`],
  });
}

/** Where rows agree on `from` and differ on `to`: each distinct combination of the two. */
function contradictions({ from, to }: Of<'dependency'>, subject: PlanNode, query: Query): string {
  const { dialect } = query;
  const { relation } = subject;
  const count = helperNamer(relation, dialect).fresh('variants');
  const groupBy = columnsOf(relation, unique([...from, ...to]), dialect);
  const columns = [...groupBy, `count(*) ${over(relation, from, [], dialect)} AS ${count}`];
  const combinations = query.define('combinations', select({ columns, ...query.source(subject), groupBy }));
  return select({ columns: groupBy, from: combinations, where: [`${count} > 1`] });
}

function overlaps({ entity, time, until, current }: Of<'overlap'>, subject: PlanNode, query: Query): string {
  const { dialect } = query;
  const { relation, span } = subject;
  const helpers = helperNamer(relation, dialect);
  const shown = columnsOf(
    relation,
    unique([...entity, time, until, current].filter((name) => name !== undefined)),
    dialect,
  );
  const columns = [...shown];
  const faults: string[] = [];
  if (until !== undefined) {
    const next = helpers.fresh('next_start');
    const [start, end] = [time, until].map((name) => fieldExpr(fieldOf(relation, name), span));
    const endsAfter = (operator: '<' | '>', column: string): string =>
      query
        .expressions(subject, { field: (name) => (name === time ? column : dialect.quoteName(name)) })
        .value(condition(operator, [end!, start!], span));
    columns.push(
      `lead(${dialect.quoteName(time)}) ${over(relation, entity, ascending([time, until]), dialect)} AS ${next}`,
    );
    shown.push(next);
    faults.push(
      endsAfter('<', dialect.quoteName(time)),
      endsAfter('>', next),
      `(${dialect.quoteName(until)} IS NULL AND ${next} IS NOT NULL)`,
    );
  }
  if (current !== undefined) {
    const [flag, count] = [dialect.quoteName(current), helpers.fresh('current_versions')];
    columns.push(`count(CASE WHEN ${flag} THEN 1 END) ${over(relation, entity, [], dialect)} AS ${count}`);
    faults.push(`(${flag} AND ${count} > 1)`);
  }
  const from = query.define('versions', select({ columns, ...query.source(subject) }));
  return select({ columns: shown, from, where: [anyOf(faults)] });
}

function repeats(test: Of<'repeat'>, subject: PlanNode, query: Query): string {
  const { dialect } = query;
  const { relation } = subject;
  const flag = helperNamer(relation, dialect).fresh('repeats');
  const shown = columnsOf(relation, unique([...test.entity, test.time, ...test.payload]), dialect);
  const tests = [isRepeat(relation, test, dialect)];
  if (test.until !== undefined) {
    const { until, time, entity } = test;
    const before = `lag(${dialect.quoteName(until)}) ${over(relation, entity, ascending([time]), dialect)}`;
    const ends = [until, time].map((name) => fieldExpr(fieldOf(relation, name), subject.span));
    const hasGap = query
      .expressions(subject, { field: (name) => (name === until ? before : dialect.quoteName(name)) })
      .value(condition('<', ends, subject.span));
    tests.push(`NOT coalesce(${hasGap}, FALSE)`);
  }
  const columns = [...shown, `${tests.join('\n  AND ')} AS ${flag}`];
  return select({
    columns: shown,
    from: query.define('versions', select({ columns, ...query.source(subject) })),
    where: [flag],
  });
}

/** Both rows, side by side. */
function disagreements({ other, grain, fields }: Of<'agreement'>, subject: PlanNode, query: Query): string {
  const { dialect } = query;
  const { relation } = subject;
  const match = new RowMatcher(relation, other.relation, dialect);
  const helpers = helperNamer(relation, dialect);
  const sides = fields.flatMap((name) => {
    const column = dialect.quoteName(name);
    return [`l.${column}`, `r.${column} AS ${helpers.fresh(`other_${name}`)}`];
  });
  return select({
    columns: [...columnsOf(relation, grain, dialect, 'l'), ...sides],
    from: joined(query.table(subject), 'JOIN', query.table(other), match.sameKey(grain)),
    where: [anyOf(match.different(fields))],
  });
}
