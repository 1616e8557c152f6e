import { foldName, quote, STRING } from '@pdl/core';
import type { Table } from '../declarations/model.js';
import { attempt, Cursor, excerptOf, Unreadable } from '../sql/cursor.js';
import { emptyDraft, type Catalog, type Draft } from './catalog.js';
import { addMembers, readDoc, readType } from './columns.js';
import { addKey } from './constraints.js';
import { fill, splitAtQuery } from './from-query.js';

const copyColumns = (from: Table, to: Table): unknown =>
  to.columns.push(...from.columns.map((column) => ({ ...column })));

/** Reading a parent gives its heirs' rows too, and its keys do not reach those. */
export function inherit(parent: Draft, heir: Draft): void {
  parent.notes.push(`It includes the rows of ${quote(heir.name)}, which inherits from it.`);
  parent.hasHeirs = true;
}

/** In SQLite, only these keep NULLs out of a primary key. */
function keepsNullsOut({ primary }: Draft, options: Cursor): boolean {
  const { columns } = primary!;
  const isRowId = columns.length === 1 && foldName(columns[0]!.stored) === 'integer';
  return isRowId || options.has('WITHOUT ROWID') || options.has('STRICT') || columns.every(({ nullable }) => !nullable);
}

const MYSQL_ENGINES = /^(InnoDB|MyISAM|Aria|MEMORY|HEAP|NDB\w*|RocksDB|TokuDB)$/i;

function engineOf({ tokens, dialect }: Cursor): string | undefined {
  const options = new Cursor(tokens, dialect);
  const engine = options.seek('ENGINE =') ? options.next()?.text : undefined;
  return MYSQL_ENGINES.test(engine ?? '') ? undefined : engine;
}

function readTableOptions(cursor: Cursor, table: Draft, catalog: Catalog): void {
  while (!cursor.done) {
    const at = cursor.at;
    // Spark may define further columns here.
    const partitions = cursor.take('PARTITIONED BY') && cursor.group()?.list();
    if (partitions)
      addMembers(
        partitions.filter((it) => it.peek(1)?.kind === 'word'),
        { catalog, table },
      );
    else table.doc = readDoc(cursor) ?? table.doc;
    if (cursor.at === at) cursor.next();
  }
}

/** After `CREATE ... TABLE`. */
export function createTable(statement: Cursor, catalog: Catalog, isHybrid: boolean): void {
  const [cursor, query] = splitAtQuery(statement);
  const ifAbsent = cursor.take('IF NOT EXISTS');
  const path = catalog.qualified(cursor.path());
  if (/^(#|sqlite_)/.test(path.at(-1)!) || (ifAbsent && catalog.exactly(path))) return;
  const replaced = catalog.exactly(path);
  // Its query may read the table that it replaces.
  if (!query) catalog.drop(replaced);
  if (cursor.sees('PARTITION OF')) throw new Unreadable('it is a partition, whose rows are in its table');
  const table: Draft = { ...emptyDraft(path), isHybrid, engine: engineOf(cursor) };
  if (cursor.take('ON CLUSTER')) cursor.next();
  // Snowflake prints this before the columns.
  if (cursor.take('CLUSTER BY LINEAR', 'CLUSTER BY')) cursor.group();
  const members = cursor.sees('LIKE|CLONE') ? [cursor] : cursor.group()?.list();
  if (query) {
    try {
      fill(table, members ?? [], query, catalog);
    } finally {
      catalog.drop(replaced);
    }
    catalog.tables.push(table);
    return readTableOptions(cursor, table, catalog);
  }
  if (!members) throw new Unreadable('its columns are not listed with their types');

  const start = cursor.at;
  const parents = cursor.seek('INHERITS')
    ? (cursor.group()?.list() ?? []).map((item) => catalog.require(item.path()))
    : [];
  for (const parent of parents) copyColumns(parent, table);
  for (const parent of parents) inherit(parent, table);
  cursor.at = start;
  const own = members.filter((member) => {
    if (!member.take('LIKE|CLONE')) return true;
    const model = catalog.require(member.path());
    copyColumns(model, table);
    table.skipped.push(`the constraints that it may have copied from ${quote(model.name)}`);
    return false;
  });
  catalog.tables.push(table);
  addMembers(own, { catalog, table });

  if (catalog.dialect.name === 'sqlite' && table.primary && !keepsNullsOut(table, cursor))
    table.primary.note = 'Guess: SQLite lets this primary key be NULL. Verify that it never is.';
  readTableOptions(cursor, table, catalog);
}

/** After `CREATE UNIQUE ... INDEX`. */
export function createUniqueIndex(cursor: Cursor, catalog: Catalog): void {
  cursor.take('CONCURRENTLY');
  cursor.take('IF NOT EXISTS');
  const name = cursor.sees('ON') ? undefined : cursor.path().at(-1);
  if (!cursor.seek('ON')) cursor.fail('ON');
  cursor.take('ONLY');
  const table = catalog.require(cursor.path());
  const label = `UNIQUE INDEX ${name ?? ''} ${excerptOf(cursor.tokens.slice(cursor.at))}`;
  attempt(
    () => addKey(cursor, { catalog, table }, false, name),
    (cause) => table.skipped.push(`${label}: ${cause}`),
  );
}

/** After `CREATE TYPE` or `CREATE DOMAIN`. */
export function createType(cursor: Cursor, catalog: Catalog): void {
  const name = cursor.path().at(-1)!;
  cursor.take('AS|FROM');
  if (cursor.sees('ENUM')) catalog.types.set(foldName(name), { type: STRING, stored: `enum ${name}` });
  else if (!cursor.done && !cursor.peek()!.items) defineType(name, cursor, catalog);
}

/** `cursor` has the type that it stands for, and its constraints. */
export function defineType(name: string, cursor: Cursor, catalog: Catalog): void {
  const type = readType(cursor, catalog);
  catalog.types.set(foldName(name), { ...type, isRequired: type.isRequired || cursor.has('NOT NULL') });
}
