// Puts the parser's tree in the shapes of ast.ts, so that the lowering meets one way to say each thing. What the parser
// misreads is repaired here, or refused.
import { charge, quote } from '@pdl/core';
import { as, contentOf, kindOf } from '../ast.js';
import type { Binary, ColumnRef, Identifier, Join, Node, Select, SetOperation, TableRef, Wrapper } from '../ast.js';
import type { QueryDialect } from '../dialects.js';
import { commonJoins } from './joins.js';
import { unmasked } from './masks.js';
import { Refusal } from './refusal.js';

interface Call {
  readonly name: string;
  readonly args: readonly Node[];
}

interface ParsedSelect extends Select {
  readonly into?: Wrapper | null;
  readonly for_xml?: readonly Node[];
  readonly for_json?: readonly Node[];
}

/** For each kind of node, what to put in its place. Its parts have had their turn. With no result it stays. */
type Repairs = Readonly<Record<string, (content: never) => Node | undefined>>;

const named = (name: string): Identifier => ({ name, quoted: false });

const selectOf = (value: Node): Node => ({
  select: { expressions: [value], joins: [], lateral_views: [], distinct: false } satisfies Select,
});

/** The aggregates that the parser takes for scalar functions, which would hide that the rows are grouped. */
const asAggregate = (call: Call, names: RegExp): Node | undefined =>
  names.test(call.name) ? { aggregate_function: call } : undefined;

/** A call of CONVERT. The parser may give its type as a column, `char`, or as a call, `decimal(10, 2)`. */
function asCast(name: string, value: Node | undefined, type: Node | undefined): Node | undefined {
  if (!/^(try_)?convert$/i.test(name) || !value || !type) return undefined;
  const call = as<Call>(type, 'function');
  const written = as<ColumnRef>(type, 'column')?.name.name ?? call?.name;
  const to = written ? { data_type: 'custom', name: written, args: call?.args } : as(type, 'data_type');
  return to ? { [/^try/i.test(name) ? 'try_cast' : 'cast']: { this: value, to } } : undefined;
}

const EVERYWHERE: Repairs = {
  select: (select: Select) => ({ select: { ...select, joins: commonJoins(select.joins) } }),
  joined_table: (nested: { joins: Join[] }) => ({ joined_table: { ...nested, joins: commonJoins(nested.joins) } }),
  column: (column: ColumnRef & { join_mark?: boolean }) => {
    if (column.join_mark) throw new Refusal(column.name, '`(+)` makes an outer join', 'write it as a LEFT JOIN');
    return undefined;
  },
  like: (like: Binary) => negated('like', like),
  i_like: (like: Binary) => negated('i_like', like),
  union: matchedByName,
  intersect: matchedByName,
  except: matchedByName,
};

/** rewrites.ts has put `0= a LIKE b` for `NOT a LIKE b`, and the parser reads that as `(0 = a) LIKE b`. */
function negated(kind: string, like: Binary): Node | undefined {
  const { left, right } = as<Binary>(like.left, 'eq') ?? {};
  const isMarked = as<{ value: string }>(left, 'literal')?.value === '0';
  return isMarked ? { not: { this: { [kind]: { ...like, left: right } } } } : undefined;
}

/** BigQuery's CORRESPONDING is BY NAME, but may drop the columns that one side lacks. */
function matchedByName(operation: SetOperation & { corresponding?: boolean; kind?: string; side?: string }): undefined {
  if (operation.corresponding || (operation.by_name && (operation.kind === 'INNER' || operation.side === 'LEFT')))
    throw new Refusal(operation.right, 'this set operation drops the columns that one side lacks', 'list the columns');
}

/** SQL Server has no boolean values, so in a select list `a = b` can only name a column, or set a variable. */
function namedByEquals(item: Node): Node {
  const { left, right } = as<Binary>(item, 'eq') ?? {};
  const column = as<ColumnRef>(left, 'column');
  return column && !column.table ? { alias: { this: right, alias: column.name, column_aliases: [] } } : item;
}

const lastOf = (query: Node): ParsedSelect | undefined =>
  as<ParsedSelect>(query, 'select') ??
  (contentOf<Partial<Binary>>(query).right && lastOf(contentOf<Binary>(query).right));

/** FOR XML and FOR JSON make one value of all the rows. The query inside is still checked. */
function asDocument(query: Node): Node {
  const { for_xml: xml, for_json: json } = lastOf(query) ?? {};
  if (!xml?.length && !json?.length) return query;
  return selectOf({ function: { name: xml?.length ? 'xml' : 'json', args: [{ exists: { this: query } }] } });
}

const SQLSERVER: Repairs = {
  select: (select: Select) => ({ select: { ...select, expressions: select.expressions.map(namedByEquals) } }),
  subquery: (subquery: Wrapper) => ({ subquery: { ...subquery, this: asDocument(subquery.this) } }),
  // `shop..orders` is in the default schema.
  table: (table: TableRef) => (table.schema?.name === '' ? { table: { ...table, schema: named('dbo') } } : undefined),
  // A table variable, `FROM @t`.
  stage_reference: ({ name }: { name: string }) => ({ table: { name: named(name), column_aliases: [] } }),
  alias: ({ this: inner, alias }: Wrapper & { alias: Identifier }) => {
    const table = as<TableRef>(inner, 'table');
    return table && { table: { ...table, alias } };
  },
  // `UPDATE o SET ... FROM orders o` writes to `orders`.
  update: (update: { table: TableRef; from_clause?: Select['from']; from_joins?: readonly Join[] }) => {
    const read = [...(update.from_clause?.expressions ?? []), ...(update.from_joins ?? []).map((join) => join.this)];
    const table = read
      .map((node) => as<TableRef>(node, 'table'))
      .find((other) => other?.alias?.name.toLowerCase() === update.table.name.name.toLowerCase());
    return table && { update: { ...update, table } };
  },
  literal: (literal: { literal_type: string }) =>
    literal.literal_type === 'national_string' ? { literal: { ...literal, literal_type: 'string' } } : undefined,
  function: (call: Call) => {
    const [first, second, style] = call.args;
    // The parser takes the unit in `DATE_BUCKET(wk, 1, a)` for a column.
    const unit = /^date_bucket$/i.test(call.name) && as<ColumnRef>(first, 'column')?.name.name;
    if (unit) return { function: { ...call, args: call.args.with(0, { var: { this: unit } }) } };
    return (
      (style ? undefined : asCast(call.name, second, first)) ?? asAggregate(call, /^(stdevp?|varp?|checksum_agg)$/i)
    );
  },
};

const MYSQL: Repairs = {
  select: (select: Select) => {
    const [first, other] = select.from?.expressions ?? [];
    const { name, schema } = as<TableRef>(first, 'table') ?? {};
    const isDual = !other && !schema && name && !name.quoted && /^dual$/i.test(name.name);
    return isDual ? { select: { ...select, from: null } } : undefined;
  },
  // The columns of `CREATE TABLE t (id int) SELECT ...` are added to the query's, and do not rename them.
  create_table: (table: { as_select?: Node | null }) =>
    table.as_select ? { create_table: { ...table, columns: [] } } : undefined,
  function: ({ name, args: [value, type] }: Call) => asCast(name, value, type),
  // The parser gives `&&` the precedence that it has in PostgreSQL: `a = 1 && b = 2` as `((a = 1) && b) = 2`.
  array_overlaps: (operands: Binary) => {
    throw new Refusal(operands.left, '`&&` is not read', 'write AND');
  },
  property_e_q: ({ left }: Binary) => {
    throw new Refusal(left, '`:=` changes a variable from row to row', 'use a window function');
  },
};

const SQLITE: Repairs = {
  // INTERSECT binds no more tightly than UNION and EXCEPT do.
  intersect: (operation: SetOperation) =>
    ['union', 'except'].includes(kindOf(operation.left))
      ? { intersect: { ...operation, left: { subquery: { this: operation.left } } } }
      : undefined,
  // With several arguments, `min` and `max` compare them within a row.
  function: (call: Call) =>
    /^(min|max)$/i.test(call.name) && call.args.length > 1
      ? { function: { ...call, name: /min/i.test(call.name) ? 'least' : 'greatest' } }
      : asAggregate(call, /^jsonb?_group_(array|object)$/i),
  // `a IS b` is `a IS NOT DISTINCT FROM b`.
  is: (operands: Binary) =>
    kindOf(operands.right) === 'null' ? { is_null: { this: operands.left } } : { null_safe_eq: operands },
};

const REPAIRS: Partial<Record<QueryDialect, Repairs>> = {
  sqlserver: SQLSERVER,
  mysql: MYSQL,
  sqlite: SQLITE,
  redshift: { function: ({ name, args: [type, value] }: Call) => asCast(name, value, type) },
  trino: {
    function: (call: Call) =>
      asAggregate(call, /^((numeric_)?histogram|geometric_mean|checksum|map_union|approx_(set|most_frequent))$/i),
  },
};

/** From the leaves up. The parser's tree is ours alone, so it is changed in place. */
function repaired(value: unknown, repairs: readonly Repairs[], isInQuery = false): unknown {
  if (typeof value === 'string') return unmasked(value);
  if (typeof value !== 'object' || value === null) return value;
  charge('lookup');
  const parts = value as Record<string, unknown>;
  const keys = Object.keys(parts);
  for (const key of keys) if (key !== 'span') parts[key] = repaired(parts[key], repairs, isInQuery || key === 'select');
  const [kind = ''] = keys;
  if (keys.length !== 1 || typeof parts[kind] !== 'object') return value;
  // What the parser keeps as text would pass for a constant, whatever columns it reads.
  if (kind === 'raw' && isInQuery)
    throw new Refusal(
      value,
      `${quote(contentOf<{ sql: string }>(parts).sql)} is not understood`,
      'write it another way',
    );
  return repairs.reduce<Node>((node, own) => own[kindOf(node)]?.(contentOf<never>(node)) ?? node, parts);
}

const firstOf = (query: Node): ParsedSelect | undefined =>
  as<ParsedSelect>(query, 'select') ??
  (contentOf<Partial<Binary>>(query).left && firstOf(contentOf<Binary>(query).left));

/** `SELECT ... INTO t` is `CREATE TABLE t AS SELECT ...`. */
function asCreation(statement: Node): Node {
  const name = as<TableRef>(firstOf(statement)?.into?.this, 'table');
  return name ? { create_table: { name, columns: [], as_select: statement } } : statement;
}

/** Throws a `Refusal` for what has no faithful form. */
export function commonTree(statement: Node, dialect: QueryDialect): Node {
  return asCreation(asDocument(repaired(statement, [EVERYWHERE, REPAIRS[dialect] ?? {}]) as Node));
}
