// Tables that are made from a query: `CREATE TABLE ... AS` and `SELECT ... INTO`.
import { findNamed } from '../declarations/model.js';
import { Cursor } from '../sql/cursor.js';
import { emptyDraft, type Catalog, type Draft } from './catalog.js';
import { addMembers } from './columns.js';
import { seesQuery, selectedColumns } from './select.js';

/** The table's options, and the query that fills it if there is one. MySQL needs no `AS` between them. */
export function splitAtQuery(cursor: Cursor): [options: Cursor, query?: Cursor] {
  const part = (from: number, to?: number): Cursor => new Cursor(cursor.tokens.slice(from, to), cursor.dialect);
  const start = cursor.at;
  for (; !cursor.done; cursor.next()) {
    const end = cursor.at;
    if ((cursor.sees('SELECT') && cursor.dialect.name === 'mysql') || (cursor.sees('AS') && seesQuery(part(end + 1))))
      return [part(start, end), part(cursor.sees('AS') ? end + 1 : end)];
  }
  return [part(start)];
}

/** Gives the table the query's columns. `members` may give its columns other names, or in MySQL, more columns. */
export function fill(table: Draft, members: readonly Cursor[], query: Cursor, catalog: Catalog): void {
  const areNames = members.every(({ tokens }) => tokens.length === 1);
  if (!areNames) addMembers(members, { catalog, table });
  if (!areNames && catalog.dialect.name !== 'mysql') return;
  const columns = selectedColumns(query, catalog, areNames ? members.map((member) => member.name()) : []);
  table.columns.push(...columns.filter(({ name }) => !findNamed(table.columns, name)));
}

/** A statement that starts with `SELECT`. With `INTO`, it creates a table in SQL Server and PostgreSQL. */
export function selectInto(cursor: Cursor, catalog: Catalog): void {
  const into = new Cursor(cursor.tokens, cursor.dialect);
  if (!['sqlserver', 'postgres'].includes(catalog.dialect.name ?? '') || !into.seek('INTO')) return;
  // With no `;`, an INTO may belong to the next statement.
  if (into.sees('TEMP|TEMPORARY') || into.sees('INSERT|MERGE', -2)) return;
  into.take('UNLOGGED');
  into.take('TABLE');
  const table = emptyDraft(catalog.qualified(into.path()));
  if (/^[#@]/.test(table.name) || catalog.find(table.path)) return;
  fill(table, [], cursor, catalog);
  catalog.tables.push(table);
}
