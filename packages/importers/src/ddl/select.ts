// The names and types of a query's columns. A table that is made from it has no other constraints than it is given.
import { foldName } from '@pdl/core';
import { findNamed, type Column, type Table } from '../declarations/model.js';
import { Cursor, keywordOf, Unreadable } from '../sql/cursor.js';
import { typeOfValue } from '../sql/value-types.js';
import type { Catalog } from './catalog.js';
import { readType } from './columns.js';

const AFTER_FROM = 'WHERE|GROUP|HAVING|QUALIFY|WINDOW|ORDER|LIMIT|FETCH|WITH';
const JOIN_WORDS = 'JOIN|INNER|LEFT|RIGHT|FULL|CROSS|NATURAL|ON|USING';

/** `table` is absent for a subquery, a function, or a table that the script does not have. */
interface FromItem {
  readonly alias?: string;
  readonly table?: Table;
}

function unlisted(): never {
  throw new Unreadable('its columns cannot be told from its query');
}

/** The tokens up to one of the words. */
function until(cursor: Cursor, words: string): Cursor {
  const start = cursor.at;
  while (!cursor.done && !(cursor.sees(words) && !cursor.sees('DISTINCT', -1))) cursor.next();
  return new Cursor(cursor.tokens.slice(start, cursor.at), cursor.dialect);
}

function fromItems(from: Cursor, catalog: Catalog): FromItem[] {
  const items: FromItem[] = [];
  while (!from.done) {
    const path = from.group() ? undefined : from.path();
    const table = path && !from.group() ? catalog.find(path) : undefined;
    const alias = from.take('AS') || !(from.done || from.sees(`${JOIN_WORDS}|,`)) ? from.name() : path?.at(-1);
    // A list after the alias renames the columns.
    items.push({ alias, table: from.group() ? undefined : table });
    until(from, 'JOIN|,');
    from.next();
  }
  return items;
}

const itemsCalled = (items: readonly FromItem[], name: string | undefined): readonly FromItem[] =>
  name === undefined ? items : items.filter(({ alias = '' }) => foldName(alias) === foldName(name));

/** The columns of one item of the select list. One that is neither a column nor given a name has an empty one. */
function columnsOf(item: Cursor, items: readonly FromItem[], catalog: Catalog): Column[] {
  const { tokens, dialect } = item;
  const star = tokens.findIndex((token, i) => token.raw === '*' && (i === 0 || tokens[i - 1]!.raw === '.'));
  if (star >= 0) {
    const shown = itemsCalled(items, tokens[star - 2]?.text);
    if (shown.length === 0 || star < tokens.length - 1) unlisted();
    return shown.flatMap(({ table }) => table?.columns ?? unlisted());
  }
  const nameAt = (at: number): string => new Cursor(tokens.slice(at), dialect).name();
  const isName = (at: number): boolean => ['word', 'name'].includes(tokens.at(at)?.kind ?? '');
  const isNamedFirst = dialect.name === 'sqlserver' && isName(0) && item.sees('=', 1);
  if (isNamedFirst) item.at = 2;
  const type = typeOfValue(item, {
    column: (path) =>
      itemsCalled(items, path.at(-2)).flatMap(({ table }) => findNamed(table?.columns ?? [], path.at(-1)!) ?? [])[0],
    readType: (cursor) => readType(cursor, catalog),
  });
  const isColumn = tokens.every((token, i) => (i % 2 === 0 ? isName(i) : token.raw === '.'));
  const isAliased = keywordOf(tokens.at(-2)) === 'AS' || (isName(-1) && item.at === tokens.length - 1);
  return [{ ...type, name: isNamedFirst ? nameAt(0) : isColumn || isAliased ? nameAt(-1) : '', nullable: true }];
}

/** Whether a query comes next, maybe in brackets. */
export function seesQuery(cursor: Cursor): boolean {
  let token = cursor.peek();
  while (token?.items) [token] = token.items;
  return /^(SELECT|WITH|TABLE|VALUES|FROM)$/.test(keywordOf(token));
}

/** The columns of the query that comes next. `names` replace theirs, in order. */
export function selectedColumns(cursor: Cursor, catalog: Catalog, names: readonly string[] = []): Column[] {
  if (cursor.has('UNION|INTERSECT|EXCEPT|MINUS')) unlisted();
  const inner = cursor.group();
  if (inner) return selectedColumns(inner, catalog, names);
  const copied = cursor.take('TABLE') ? catalog.require(cursor.path()) : undefined;
  if (!copied && !cursor.take('SELECT')) unlisted();
  cursor.take('ALL|DISTINCT');
  if (cursor.take('TOP', 'ON')) cursor.next();
  const list = copied ? [] : until(cursor, `FROM|INTO|${AFTER_FROM}`).list();
  if (cursor.take('INTO')) until(cursor, `FROM|${AFTER_FROM}`);
  const items = cursor.take('FROM') ? fromItems(until(cursor, AFTER_FROM), catalog) : [];
  const found = copied?.columns ?? list.flatMap((item) => columnsOf(item, items, catalog));
  const columns = found.map(({ name, type, stored, note }, i) => ({
    name: names[i] ?? name,
    type,
    stored,
    note,
    nullable: true,
  }));
  // `*` shows the column of a join's USING once.
  return columns.filter(({ name }, i) => name === '' || columns.findIndex((it) => it.name === name) === i);
}
