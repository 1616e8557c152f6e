import type { Random } from '../../../soundness/generator/random.js';
import { choose, shuffled } from '../../totals/generator/flow.js';
import type { Role, Table, Type } from '../model.js';
import type { Term } from '../oracle.js';

export interface Column {
  /** Unique in the query, and the same in each select that passes the column on. */
  readonly name: string;
  /** What a select calls it, if no other column has taken that. */
  readonly label: string;
  /** How to write it here. */
  readonly sql: string;
  readonly role: Role;
  readonly type: Type;
  readonly domain: string;
  /** For an amount, what its author means by it. */
  readonly terms?: readonly Term[];
  /** An aggregate went into it. */
  readonly isTotal?: boolean;
  /** The columns that probably have it once. Steps lean towards them, so that right queries are common. */
  readonly once?: readonly string[];
}

export interface Scan {
  readonly table: Table;
  readonly alias: string;
}

/** The FROM and WHERE of a select that is being written, with what the generator must know to go on. */
export interface Rows {
  readonly from: string;
  readonly where: readonly string[];
  readonly columns: readonly Column[];
  /** The columns that probably tell the rows apart. No judgement rests on it. */
  readonly key: readonly string[];
  /** The amount that later steps work on, so that all of a query bears on its final total. */
  readonly focus?: string;
  /** The column that was made last. Later steps lean towards it. */
  readonly latest?: string;
  /** The tables that FROM reads itself. */
  readonly scans: readonly Scan[];
  /** FROM reads something else too. */
  readonly hasDerived?: boolean;
}

export function scan(table: Table, id: string, random: Random): Rows {
  const alias = `${table.name[0]}${id}`;
  const named = (names: readonly string[]) => names.map((name) => `${alias}.${name}`);
  const columns = table.fields.map((field): Column => ({
    ...field,
    name: `${alias}.${field.name}`,
    label: field.name,
    sql: `${alias}.${field.name}`,
    ...(field.role === 'amount' && { terms: [[field.name]], once: named(table.grain) }),
  }));
  const focus = choose(withRole({ columns }, 'amount'), random).name;
  return {
    from: `${table.name} ${alias}`,
    where: [],
    columns,
    key: named(table.grain),
    focus,
    scans: [{ table, alias }],
  };
}

export const withRole = ({ columns }: Pick<Rows, 'columns'>, ...roles: Role[]): Column[] =>
  columns.filter(({ role }) => roles.includes(role));

/** The columns that rows can be joined, grouped and filtered by. */
export const attributes = (rows: Rows): Column[] => withRole(rows, 'id', 'position', 'tag', 'time');

export const named = ({ columns }: Rows, names: readonly (string | undefined)[] = []): Column[] =>
  columns.filter(({ name }) => names.includes(name));

export const focusOf = (rows: Rows): Column | undefined => named(rows, [rows.focus])[0];

export const listOf = (columns: readonly Column[]): string => columns.map(({ sql }) => sql).join(', ');

export const filtered = (rows: Rows, condition: string): Rows => ({ ...rows, where: [...rows.where, condition] });

export const whereOf = ({ where }: Rows): string => (where.length > 0 ? ` WHERE ${where.join(' AND ')}` : '');

export const made = (name: string, sql: string, role: Role, rest: Partial<Column> = {}): Column => ({
  type: 'int',
  domain: name,
  ...rest,
  name,
  label: name,
  sql,
  role,
});

export const adding = (rows: Rows, column: Column): Rows => ({
  ...rows,
  columns: [...rows.columns, column],
  ...(column.role === 'amount' ? { focus: column.name } : { latest: column.name }),
});

/** One of the columns, and half of the time the latest if that is among them. */
export function favourite(rows: Rows, columns: readonly Column[], random: Random): Column {
  const [any, prefersLatest] = [choose(columns, random), random.chance(0.5)];
  return (prefersLatest && columns.find(({ name }) => name === rows.latest)) || any;
}

/** Columns to group or partition by: those that have the amount once, those and one more, or any. */
export function keysFor(rows: Rows, random: Random): Column[] {
  const once = named(rows, focusOf(rows)?.once);
  const one = favourite(rows, attributes(rows), random);
  const [another] = shuffled(attributes(rows), random);
  const id = shuffled(withRole(rows, 'id'), random).slice(0, 1);
  const keys = random.pick([once, once, [...once, one], [one], [one], id, id, [one, another]]);
  return keys.length > 0 ? [...new Set(keys)] : [one];
}

export const weighted = <T>(...items: [T, number][]): T[] =>
  items.flatMap(([item, weight]) => Array<T>(weight).fill(item));
