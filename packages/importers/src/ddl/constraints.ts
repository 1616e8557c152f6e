import { findNamed, namesOf, type Column, type Constraint, type Key } from '../declarations/model.js';
import { checkOf, filterOf } from '../sql/checks.js';
import { Cursor, excerptOf, Unreadable } from '../sql/cursor.js';
import { columnOf, constraintsNamed, dropConstraints, type Catalog, type Draft, type ForeignKey } from './catalog.js';

export interface Site {
  readonly catalog: Catalog;
  readonly table: Draft;
  /** Whether the statement says that existing rows are not held to what it adds. */
  readonly unchecked?: boolean;
}

const WAIVERS = ['NOT ENFORCED', 'NOT VALID', 'NOVALIDATE', 'DISABLE'];

export const notEnforced = (who: string): string => `Not enforced by ${who}: verify it on the data.`;

function noteOn(
  kind: 'key' | 'reference' | 'check',
  rest: Cursor,
  { catalog: { dialect }, table, unchecked }: Site,
): string | undefined {
  if (kind !== 'check' && dialect.unenforced?.includes(kind) && !table.isHybrid)
    return notEnforced(dialect.name === 'sqlite' ? 'SQLite, unless each connection asks for it' : dialect.title);
  if (kind !== 'check' && table.engine !== undefined)
    return notEnforced(`every table engine, and this one is ${table.engine}`);
  return unchecked || WAIVERS.some((phrase) => rest.has(phrase)) ? notEnforced('the database') : undefined;
}

function register(table: Draft, constraint: Constraint, given: string | undefined, ...usual: readonly string[]): void {
  const names = given === undefined ? usual : [given];
  table.named.push(...names.map((name) => ({ name, constraint, isGiven: given !== undefined })));
}

/** Functions of one value that are NULL only if it is. */
const NEVER_NULL = 'LOWER|UPPER|TRIM|BTRIM|MD5';

/** If no two rows have the same `lower(name)`, or MySQL's prefix `name(10)`, then no two have the same `name`. */
function indexedColumn(item: Cursor, table: Draft): Column {
  const isCall = item.sees(NEVER_NULL) && item.peek(1)?.items?.[0]?.kind !== 'number' && !!item.peek(1)?.items;
  if (isCall) item.next();
  const inner = item.group();
  const column = inner ? indexedColumn(inner, table) : findNamed(table.columns, item.name());
  const size = item.peek()?.items;
  if (size?.length === 1 && size[0]!.kind === 'number') item.next();
  item.take(':: TEXT');
  if (item.has('WITHOUT OVERLAPS')) throw new Unreadable('it is on a period');
  const goesOn =
    item.peek()?.items || item.peek()?.kind === 'symbol' || item.sees('IS|IN|NOT|AND|OR|LIKE|BETWEEN|WHEN|AT');
  if (goesOn || item.sees('CASE', -1) || (inner && !inner.done && !inner.sees('COLLATE')))
    throw new Unreadable('it is on an expression');
  return column ?? columnOf(table, item.tokens[0]!.text);
}

const indexed = (list: Cursor, table: Draft): Column[] => list.list().map((item) => indexedColumn(item, table));

/** The columns of a key, after `PRIMARY KEY` or `UNIQUE`. PostgreSQL can take those of an index. */
function keyColumns(cursor: Cursor, table: Draft): readonly Column[] {
  if (cursor.take('USING INDEX')) {
    const [index] = constraintsNamed(table, cursor.name());
    if (!index) throw new Unreadable('its index is not imported');
    dropConstraints(table, (it) => it === index);
    return index.columns;
  }
  while (!cursor.done && !cursor.peek()!.items) cursor.next();
  return indexed(cursor.group() ?? cursor.fail('a list of columns'), table);
}

/** After the `WHERE` of an index. SQL Server's options follow the condition. */
function readFilter(cursor: Cursor): Cursor {
  const start = cursor.at;
  while (!cursor.done && !cursor.sees('WITH|ON')) cursor.next();
  return new Cursor(cursor.tokens.slice(start, cursor.at), cursor.dialect);
}

/** After `PRIMARY KEY`, `UNIQUE`, or the table of a unique index. `own` is the column in whose definition it stands. */
export function addKey(cursor: Cursor, site: Site, isPrimary: boolean, name?: string, own?: Column): void {
  const { table, catalog } = site;
  const nullsEqual = catalog.dialect.name === 'sqlserver' || cursor.has('NULLS NOT DISTINCT');
  if (catalog.dialect.name === 'clickhouse')
    return void table.skipped.push('PRIMARY KEY: in ClickHouse it only sorts the rows, and admits duplicates');
  const columns = own ? [own] : keyColumns(cursor, table);
  if (columns.length === 0) cursor.fail('a column');
  const note = noteOn('key', cursor, site);
  const filter = cursor.seek('WHERE') ? readFilter(cursor) : undefined;
  const covered = filter ? ` WHERE ${excerptOf(filter.tokens)}` : '';
  const label = `${isPrimary ? 'PRIMARY KEY' : 'UNIQUE'} (${namesOf(columns).join(', ')})${covered}`;
  const key: Key = { label, columns, nullsEqual, note, where: filter && filterOf(table, filter) };
  if (!isPrimary) {
    table.keys.push(key);
    return register(table, key, name, [table.name, ...namesOf(columns), 'key'].join('_'), columns[0]!.name);
  }
  table.keys.unshift((table.primary = key));
  register(table, key, name, `${table.name}_pkey`, 'PRIMARY');
}

/** After `REFERENCES`. */
export function addForeignKey(cursor: Cursor, site: Site, columns: readonly Column[], name?: string): void {
  const { table, catalog } = site;
  const path = cursor.path();
  const toNames = cursor
    .group()
    ?.list()
    .map((item) => item.name());
  const label = `FOREIGN KEY (${namesOf(columns).join(', ')}) REFERENCES ${path.join('.')}`;
  const key: ForeignKey = {
    label,
    columns,
    path,
    toNames,
    searchPath: catalog.searchPath,
    note: noteOn('reference', cursor, site),
  };
  if (catalog.exactly(catalog.qualified(path))) key.target = catalog.resolve(table, key);
  table.foreignKeys.push(key);
  register(table, key, name, [table.name, ...namesOf(columns), 'fkey'].join('_'));
}

/** After `CHECK`. */
export function addCheck(cursor: Cursor, site: Site, name?: string): void {
  const { table } = site;
  cursor.take('NOT FOR REPLICATION');
  const isBare = cursor.dialect.name === 'clickhouse';
  const condition = isBare
    ? (cursor.list()[0] ?? cursor.fail('a condition'))
    : (cursor.group() ?? cursor.fail('a condition'));
  const check = checkOf(table, condition, `CHECK (${excerptOf(condition.tokens)})`);
  check.note = noteOn('check', cursor, site);
  table.checks.push(check);
  register(
    table,
    check,
    name,
    [table.name, ...(check.columns.length === 1 ? namesOf(check.columns) : []), 'check'].join('_'),
  );
}

/** Whether a member of a table is no column. Several of these words can also name one, as in `key varchar(20)`. */
export function isConstraint(cursor: Cursor): boolean {
  const phrases = [
    'CONSTRAINT|CHECK|UNIQUE',
    'PRIMARY|FOREIGN KEY',
    'PERIOD FOR',
    'EXCLUDE USING',
    'FULLTEXT|SPATIAL KEY|INDEX',
    'NOT NULL',
  ];
  if (cursor.dialect.name === 'clickhouse' && cursor.sees('INDEX|PROJECTION'))
    return cursor.has('GRANULARITY|TYPE') || !!cursor.peek(2)?.items;
  if (phrases.some((phrase) => cursor.sees(phrase))) return true;
  const list = cursor.tokens.slice(cursor.at + 1, cursor.at + 5).find(({ items }) => items)?.items;
  const isType = /^(n?(var)?char|int|integer|bigint|text|string|uuid|enum)$/i.test(cursor.peek(1)?.text ?? '');
  return (
    cursor.sees('KEY|INDEX|FULLTEXT|SPATIAL|EXCLUDE') &&
    !isType &&
    (cursor.dialect.name === 'mysql' ||
      (!!list?.[0] && list[0].kind !== 'number' && !cursor.has('REFERENCES|CHECK|DEFAULT')))
  );
}

export function addConstraint(cursor: Cursor, site: Site): void {
  const { table } = site;
  let name = cursor.take('CONSTRAINT IF NOT EXISTS', 'CONSTRAINT') && !isConstraint(cursor) ? cursor.name() : undefined;
  if (cursor.take('PRIMARY KEY')) addKey(cursor, site, true, name);
  else if (cursor.take('UNIQUE KEY|INDEX', 'UNIQUE')) {
    if (!cursor.peek()?.items && !cursor.sees('NULLS|CLUSTERED|NONCLUSTERED|USING')) name = cursor.name();
    addKey(cursor, site, false, name);
  } else if (cursor.take('FOREIGN KEY')) {
    if (!cursor.peek()?.items) cursor.name();
    const columns = indexed(cursor.group() ?? cursor.fail('a list of columns'), table);
    if (!cursor.take('REFERENCES')) cursor.fail('REFERENCES');
    addForeignKey(cursor, site, columns, name);
  } else if (cursor.take('CHECK')) addCheck(cursor, site, name);
  else if (cursor.take('NOT NULL')) columnOf(table, cursor.name()).nullable &&= cursor.has('NOT VALID');
  else if (cursor.sees('INDEX') && cursor.sees('UNIQUE', 2)) addKey(cursor, site, false, cursor.peek(1)!.text);
  else if (!cursor.sees('KEY|INDEX|FULLTEXT|SPATIAL|DEFAULT|PERIOD|PROJECTION'))
    throw new Unreadable('the language has no such constraint');
}
