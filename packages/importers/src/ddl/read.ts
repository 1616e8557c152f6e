import { quote } from '@pdl/core';
import type { Schema } from '../declarations/model.js';
import { attempt, Cursor, excerptOf, grouped, keywordOf, Unreadable } from '../sql/cursor.js';
import { detectDialect, DIALECTS, type Dialect, type DialectName } from '../sql/dialects.js';
import type { Token } from '../sql/lexer.js';
import { statementsOf } from '../sql/statements.js';
import { alterTable, renameTable } from './alter.js';
import { Catalog, columnOf, constraintsNamed, dropConstraints, type Draft } from './catalog.js';
import { createTable, createType, createUniqueIndex, defineType } from './create.js';
import { selectInto } from './from-query.js';

export interface Script {
  readonly name: string;
  readonly text: string;
}

/** Statements that say nothing of what a table's rows may be. */
const IDLE = [
  'WITH|REPLACE|UPDATE|DELETE|MERGE|COPY|BULK|LOAD|IMPORT|TRUNCATE|REFRESH|ANALYZE|VACUUM|CLUSTER|CHECKPOINT',
  'SET|GRANT|REVOKE|BEGIN|START|COMMIT|END|PRAGMA|LOCK|UNLOCK|PRINT|RAISERROR|IF',
  'COMMENT ON',
  'ALTER SEQUENCE|DEFAULT|DATABASE',
];
const OBJECTS =
  'TABLE|VIEW|INDEX|TYPE|DOMAIN|SCHEMA|DATABASE|SEQUENCE|EXTENSION|FUNCTION|PROCEDURE|PROC|TRIGGER|ROLE|USER|POLICY';

function create(cursor: Cursor, catalog: Catalog): void {
  const modifiers: string[] = [];
  while (!cursor.done && !cursor.sees(OBJECTS)) modifiers.push(keywordOf(cursor.next()));
  const says = (...words: string[]): boolean => words.some((word) => modifiers.includes(word));
  if (cursor.take('TABLE')) {
    if (says('TEMP', 'TEMPORARY', 'VOLATILE', 'VIRTUAL')) throw new Unreadable('it is a temporary or virtual table');
    createTable(cursor, catalog, says('HYBRID'));
  } else if (cursor.take('INDEX')) {
    if (says('UNIQUE')) createUniqueIndex(cursor, catalog);
  } else if (cursor.take('TYPE|DOMAIN')) createType(cursor, catalog);
  else if (cursor.take('SCHEMA')) {
    cursor.take('IF NOT EXISTS');
    cursor.take('AUTHORIZATION');
    catalog.lastSchema = cursor.path();
    // Snowflake's scripts rely on it.
    if (catalog.dialect.name === 'snowflake') catalog.searchPath = [catalog.lastSchema];
  } else if (cursor.sees('VIEW')) throw new Unreadable('a view does not state its types or keys');
  else if (!cursor.sees('DATABASE|SEQUENCE|EXTENSION|ROLE|USER')) throw new Unreadable('it is no table');
}

function drop(cursor: Cursor, catalog: Catalog): void {
  const kind = keywordOf(cursor.next());
  if (kind !== 'TABLE' && kind !== 'INDEX') return;
  cursor.take('CONCURRENTLY');
  cursor.take('IF EXISTS');
  for (const item of cursor.list()) {
    const path = item.path();
    if (kind === 'TABLE') catalog.drop(catalog.find(path));
    else
      for (const table of item.take('ON') ? [catalog.require(item.path())] : catalog.tables) {
        const dropped = constraintsNamed(table, path.at(-1)!);
        dropConstraints(table, (constraint) => dropped.includes(constraint));
      }
  }
}

function document(
  catalog: Catalog,
  path: readonly string[],
  column: string | undefined,
  doc: string | undefined,
): void {
  const table = catalog.require(path);
  (column === undefined ? table : columnOf(table, column)).doc = doc;
}

/** After SQL Server's `EXEC`. Two of its procedures give comments and types. */
function execute(cursor: Cursor, catalog: Catalog): void {
  const procedure = cursor.path().at(-1)!.toLowerCase();
  const args = cursor
    .list()
    .map(({ tokens }) => (keywordOf(tokens.at(-1)) === 'NULL' ? undefined : tokens.at(-1)!.text));
  if (procedure === 'sp_addextendedproperty') {
    // A name, a value, and then a kind and a name for each level.
    const [name, doc, , schema, owner, table, kind, column] = args;
    if (name === 'MS_Description' && /^TABLE$/i.test(owner ?? '') && /^(COLUMN)?$/i.test(kind ?? ''))
      document(catalog, [schema ?? '', table ?? ''], column, doc);
  } else if (procedure === 'sp_addtype') {
    const [name = '', ...definition] = args;
    defineType(name, Cursor.over(definition.join(' '), catalog.dialect), catalog);
  } else throw new Unreadable('it is not understood');
}

/** After `SET search_path TO`. A name such as `$user` is no schema of the script's. */
function searchPathOf(cursor: Cursor): Catalog['searchPath'] {
  const names = cursor
    .list()
    .map((item) => item.name())
    .filter((name) => /^[^$]/.test(name));
  return names.length > 0 ? names.map((name) => [name]) : [[]];
}

/** Gives the tables that the statement makes partitions. */
function apply(cursor: Cursor, catalog: Catalog): Draft[] | void {
  if (cursor.take('ALTER FOREIGN TABLE', 'ALTER TABLE')) return alterTable(cursor, catalog);
  if (cursor.take('CREATE')) create(cursor, catalog);
  else if (cursor.take('DROP')) drop(cursor, catalog);
  else if (cursor.take('RENAME TABLE'))
    for (const item of cursor.list())
      renameTable(catalog.require(item.path()), item.take('TO') ? item.path() : item.fail('TO'));
  else if (cursor.take('COMMENT ON TABLE|COLUMN')) {
    const isColumn = cursor.sees('COLUMN', -1);
    const path = cursor.path();
    const column = isColumn ? path.pop() : undefined;
    if (path.length === 0 || !cursor.take('IS')) cursor.fail('a table and IS');
    document(catalog, path, column, cursor.string());
  } else if (cursor.take('EXEC|EXECUTE')) execute(cursor, catalog);
  else if (cursor.sees('SELECT')) selectInto(cursor, catalog);
  else if (cursor.take('SET SEARCH_PATH TO|=')) catalog.searchPath = searchPathOf(cursor);
  else if (cursor.take('USE SCHEMA', 'USE')) {
    if (catalog.dialect.name !== 'sqlserver' && !cursor.sees('DATABASE|CATALOG|ROLE|WAREHOUSE'))
      catalog.searchPath = [cursor.path()];
  } else if (!cursor.take(...IDLE) && !cursor.has('OWNER TO') && !cursor.has('ATTACH PARTITION'))
    throw new Unreadable('it is not understood');
}

function finish(table: Draft, catalog: Catalog): void {
  for (const column of table.primary?.columns ?? []) column.nullable = false;
  if (table.hasHeirs)
    for (const { label } of [...table.keys.splice(0), ...table.foreignKeys.splice(0)])
      table.skipped.push(`${label}: it does not cover the rows of the tables that inherit`);
  for (const key of table.foreignKeys) {
    const target = key.target ?? catalog.resolve(table, key);
    if (target) table.references.push({ ...key, ...target });
    else table.skipped.push(`${key.label}: what it refers to is not in the script`);
  }
}

function noteOn(dialect: Dialect, isGiven: boolean): string {
  if (dialect.name)
    return `Imported from ${dialect.title} DDL${isGiven ? '' : ' (a guess from its wording; --dialect settles it)'}.`;
  return 'Imported from DDL that does not show its engine; --dialect names it. Most warehouses do not enforce keys: there, verify them on the data.';
}

/** Counts lines up to offsets that only grow. */
function lineCounter(text: string): (token: Token) => number {
  let [line, counted] = [1, 0];
  return ({ offset }) => {
    line += text.slice(counted, offset).match(/\r\n?|\n/g)?.length ?? 0;
    counted = offset;
    return line;
  };
}

/** The tables that the scripts leave, when they are run in this order. */
export function readDdl(scripts: readonly Script[], dialectName?: DialectName): Schema {
  const dialect = dialectName ? DIALECTS[dialectName] : detectDialect(scripts.map(({ text }) => text).join('\n'));
  const catalog = new Catalog(dialect);
  const partitions: Draft[] = [];
  const skipped: string[] = [];
  for (const { name, text } of scripts) {
    const lineOf = lineCounter(text);
    for (const { tokens, isInSchema } of statementsOf(text, dialect)) {
      // Most of a full dump, and not worth grouping.
      if (keywordOf(tokens[0]) === 'INSERT') continue;
      const skip = (cause: string): void => {
        const bracket = tokens.findIndex((token) => /^(\(|AS)$/.test(keywordOf(token)));
        skipped.push(
          `${name}:${lineOf(tokens[0]!)}: ${excerptOf(tokens.slice(0, bracket > 0 ? bracket : 8))}: ${cause}`,
        );
      };
      const { searchPath } = catalog;
      if (isInSchema) catalog.searchPath = [catalog.lastSchema, ...searchPath];
      partitions.push(...(attempt(() => apply(new Cursor(grouped(tokens), dialect), catalog), skip) ?? []));
      if (isInSchema) catalog.searchPath = searchPath;
    }
  }
  for (const table of catalog.tables) finish(table, catalog);
  for (const partition of partitions) {
    catalog.drop(partition);
    skipped.push(`${quote(partition.path.join('.'))}: it is a partition, whose rows are in its table`);
  }
  return { notes: [noteOn(dialect, dialectName !== undefined)], tables: catalog.tables, skipped };
}
