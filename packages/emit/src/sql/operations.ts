import { fieldOf, storedFields, type ListType, type Operation, type Output, type PlanNode } from '@pdl/core';
import { convert } from './convert.js';
import { join } from './joins.js';
import { RowMatcher, semiOrAntiJoin } from './matching.js';
import { aliased, allColumns, columnsOf, grouping, helperNamer } from './names.js';
import type { Query, Rows } from './query.js';
import { firstRows, state } from './states.js';
import { select } from './text.js';

type Of<Kind extends Operation['kind']> = Extract<Operation, { kind: Kind }>;

export function translate(node: PlanNode, operation: Exclude<Operation, Of<'read' | 'same'>>, query: Query): Rows {
  const { dialect } = query;
  const { input } = operation;
  switch (operation.kind) {
    case 'filter':
      return query.filtered(input, query.expressions(input).conditions(operation.predicate));
    case 'changed': {
      const { right, compared } = operation;
      const match = new RowMatcher(input.relation, right.relation, dialect);
      const { grain } = input.relation.denotation;
      // Some engines need one condition that a join can hash.
      const on = grain.length > 0 ? [...match.sameKey(grain), ...match.same(compared)] : match.sameKey(compared);
      const rows = semiOrAntiJoin(query.table(input), 'anti', query.table(right), on, dialect);
      return select({ ...rows, columns: allColumns(node.relation, dialect, 'l') });
    }
    case 'state':
      return state(input, operation.at, query);
    case 'pick':
      return firstRows(input, query.source(input), operation.partition, operation.order, query);
    case 'join':
      return join(node, operation, query);
    case 'set':
      return combine(node, operation, query);
    case 'project':
      return project(operation, query);
    case 'repeat': {
      const columns = [...allColumns(input.relation, dialect, 'l'), aliased('r.n', operation.name, dialect)];
      return select({
        from: `${query.table(input)} AS l\nCROSS JOIN ${dialect.series(operation.count)}`,
        columns,
      });
    }
    case 'group':
      return group(node, operation, query);
    case 'explode': {
      const { list, kept, added } = operation;
      const type = fieldOf(input.relation, list).type as ListType;
      const elements = dialect.explode(query.table(input), dialect.quoteName(list), type);
      const columns = [
        ...columnsOf(input.relation, kept, dialect, 'l'),
        ...added.map(({ from, to }) => aliased(elements.read(from), to, dialect)),
      ];
      return select({ from: elements.from, columns });
    }
  }
}

function project({ input, outputs }: Of<'project'>, query: Query): string {
  const sql = query.expressions(input);
  const write = ({ name, expr }: Output): string => aliased(sql.value(expr), name, query.dialect);
  const computed = outputs.findIndex(({ name, expr }) => expr.kind !== 'field' || expr.name !== name);
  const copied = computed < 0 ? outputs : outputs.slice(0, computed);
  const rest = outputs.slice(copied.length).map(write);
  const source = query.source(input);
  const star = query.star(
    source.from,
    copied.map(({ name }) => name),
  );
  return select({ ...source, columns: [...(star ?? copied.map(write)), ...rest] });
}

function group(node: PlanNode, { input, keys, outputs, whole }: Of<'group'>, query: Query): Rows {
  const { dialect } = query;
  const { relation } = input;
  const field = (name: string): string => {
    const column = dialect.quoteName(name);
    return keys.includes(name) ? column : dialect.anyValue(column, fieldOf(relation, name).type);
  };
  const sql = query.expressions(input, { field });
  const groupBy = columnsOf(relation, keys, dialect);
  const columns = [...groupBy, ...outputs.map(({ name, expr }) => aliased(sql.value(expr), name, dialect))];
  if (!grouping(groupBy, dialect)) {
    // The count makes it one group, even if no output has an aggregate.
    const count = helperNamer(node.relation, dialect).fresh('row_count');
    const total = select({ columns: [...columns, `count(*) AS ${count}`], ...query.source(input) });
    return { from: query.define('total', total), where: whole ? [] : [`${count} > 0`] };
  }
  return select({
    columns,
    ...query.source(input),
    groupBy,
    having: keys.length === 0 && !whole ? 'count(*) > 0' : undefined,
  });
}

function combine({ relation }: PlanNode, { input, right, operator }: Of<'set'>, query: Query): string {
  const { dialect } = query;
  const rowsOf = (side: PlanNode, mode?: 'semi' | 'anti'): string => {
    const other = side === input ? right : input;
    const on = new RowMatcher(side.relation, other.relation, dialect).sameKey(relation.denotation.grain);
    const table = query.table(side);
    const columns = storedFields(relation).map(({ name, type }) => {
      const column = `l.${dialect.quoteName(name)}`;
      return aliased(convert(column, fieldOf(side.relation, name).type, type, dialect), name, dialect);
    });
    return select({
      ...(mode ? semiOrAntiJoin(table, mode, query.table(other), on, dialect) : { from: `${table} AS l` }),
      columns,
    });
  };
  if (operator === 'intersect') return rowsOf(input, 'semi');
  if (operator === 'diff') return rowsOf(input, 'anti');
  return `${rowsOf(input, operator === 'union' ? undefined : 'anti')}\nUNION ALL\n${rowsOf(right, 'anti')}`;
}
