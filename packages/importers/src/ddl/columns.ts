import { foldName } from '@pdl/core';
import { findNamed, type Column } from '../declarations/model.js';
import { attempt, Cursor, excerptOf, textOf } from '../sql/cursor.js';
import { typeOf, type ColumnType } from '../sql/types.js';
import { typeOfValue, type ValueScope } from '../sql/value-types.js';
import type { Catalog } from './catalog.js';
import { addCheck, addConstraint, addForeignKey, addKey, isConstraint, type Site } from './constraints.js';

/** The words that go on a type's name. */
const MORE_TYPE = [
  'VARYING|PRECISION|UNSIGNED|SIGNED|ZEROFILL|ARRAY|CHAR|CHARACTER|INT',
  'WITH|WITHOUT TIME ZONE',
  'WITH LOCAL TIME ZONE',
];
const NO_TYPE = 'NOT|NULL|PRIMARY|UNIQUE|DEFAULT|REFERENCES|CHECK|CONSTRAINT|COLLATE|GENERATED|AS';
const COMPUTED = ['GENERATED ALWAYS AS', 'AS', 'MATERIALIZED|ALIAS'];

export function readType(cursor: Cursor, { types, dialect }: Catalog): ColumnType {
  const start = cursor.at;
  if (cursor.done || cursor.sees(NO_TYPE) || (dialect.name === 'clickhouse' && cursor.sees('MATERIALIZED|ALIAS')))
    return typeOf('', dialect);
  cursor.take('UNSIGNED');
  const name = cursor.path().at(-1)!;
  const named = cursor.at;
  while (!cursor.sees('CHARACTER|CHAR SET') && (cursor.group() || cursor.take(...MORE_TYPE)));
  const own = cursor.at === named && types.get(foldName(name));
  const found = own || typeOf(textOf(cursor.tokens.slice(start, cursor.at)), dialect);
  return {
    note: undefined,
    type: undefined,
    isRequired: false,
    ...found,
    stored: found.stored + (cursor.has('COLLATE') ? ' COLLATE' : ''),
  };
}

/** From `COMMENT [=] '...'` or BigQuery's `OPTIONS(description = "...")`, if one comes next. */
export function readDoc(cursor: Cursor): string | undefined {
  if (cursor.take('COMMENT =', 'COMMENT')) return cursor.string();
  const options = cursor.take('OPTIONS') && cursor.group();
  return options && options.seek('DESCRIPTION =') ? options.string() : undefined;
}

/** What follows a column's type. Whatever says nothing of the rows is passed over. */
export function readOptions(cursor: Cursor, column: Column, site: Site): void {
  let name: string | undefined;
  if (/^((small|big)?serial)$/i.test(column.stored)) column.nullable = false;
  while (!cursor.done) {
    const start = cursor.at;
    if (cursor.take('CONSTRAINT')) {
      name = cursor.name();
      continue;
    }
    if (cursor.take('IS NOT NULL')) continue;
    if (cursor.take('DEFAULT|SET|IS NULL')) continue;
    if (cursor.take('NULL')) column.nullable ||= site.catalog.dialect.name !== 'postgres';
    else if (cursor.take('NOT NULL', 'AS IDENTITY')) column.nullable = false;
    else if (cursor.take('IDENTITY')) column.nullable &&= cursor.dialect.name !== 'sqlserver';
    else if (cursor.take('PRIMARY KEY')) addKey(cursor, site, true, name, column);
    else if (cursor.take('UNIQUE')) addKey(cursor, site, false, name, column);
    else if (cursor.take('REFERENCES')) addForeignKey(cursor, site, [column], name);
    else if (cursor.take('CHECK')) addCheck(cursor, site, name);
    else column.doc = readDoc(cursor) ?? column.doc;
    if (cursor.at === start) cursor.next();
    name = undefined;
  }
}

/** Columns and constraints. All columns come first, as a constraint may name a later one. One fault costs one member. */
export function addMembers(members: readonly Cursor[], site: Site): void {
  const { table, catalog } = site;
  const guarded = <T>(member: Cursor, read: () => T): T | undefined =>
    attempt(read, (cause) => table.skipped.push(`${excerptOf(member.tokens)}: ${cause}`));
  const computed = new Map<Column, Cursor>();
  // One may be computed from another, which may come later.
  const withType = (column: Column): Column => {
    const value = computed.get(column);
    if (!value) return column;
    computed.delete(column);
    column.type = undefined;
    const scope: ValueScope = {
      column(path) {
        const read = findNamed(table.columns, path.at(-1)!);
        return read && withType(read);
      },
      readType: (cursor) => readType(cursor, catalog),
    };
    return Object.assign(column, typeOfValue(value, scope));
  };
  const define = (member: Cursor): (() => void) => {
    if (isConstraint(member)) return () => addConstraint(member, site);
    const [name, { isRequired, ...type }] = [member.name(), readType(member, catalog)];
    const column: Column = { name, ...type, nullable: !isRequired };
    const known = table.columns.find((it) => it.name === name);
    if (!known) table.columns.push(column);
    if (column.stored === '' && member.take(...COMPUTED))
      computed.set(column, new Cursor(member.tokens.slice(member.at), member.dialect));
    return () => readOptions(member, known ?? column, site);
  };
  const steps = members.map((member) => guarded(member, () => define(member)));
  for (const column of computed.keys()) withType(column);
  steps.forEach((step, i) => step && guarded(members[i]!, step));
}
