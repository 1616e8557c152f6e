import { quote } from '@pdl/core';
import { findNamed, type Column } from '../declarations/model.js';
import { Cursor, Unreadable, attempt, excerptOf } from '../sql/cursor.js';
import { columnOf, constraintsNamed, constraintsOf, dropConstraints, type Catalog, type Draft } from './catalog.js';
import { addMembers, readDoc, readOptions, readType } from './columns.js';
import { notEnforced, type Site } from './constraints.js';
import { inherit } from './create.js';

/** Actions that change nothing of what the rows may be. */
const IDLE = [
  'OWNER|REPLICA|CLUSTER|ENABLE|FORCE|NO|RESET|UNSET|VALIDATE|CHECK|ENGINE|AUTO_INCREMENT|ALGORITHM|LOCK',
  'DISABLE KEYS|TRIGGER|RULE|ROW',
  'ALTER CONSTRAINT|INDEX',
  'ADD|DROP PARTITION',
];

export function renameTable(table: Draft, path: readonly string[]): void {
  table.path = [...table.path.slice(0, -path.length), ...path];
  table.name = path.at(-1)!;
}

/** If the name is unknown, it may be the engine's own for any constraint that the script left unnamed. */
function dropNamed(table: Draft, name: string): void {
  const dropped = constraintsNamed(table, name);
  dropConstraints(table, (constraint) => dropped.includes(constraint));
  if (dropped.length > 0) return;
  for (const { constraint, isGiven } of table.named)
    if (!isGiven)
      constraint.note = `Guess: this still holds, though the script drops ${quote(name)}, which may be its name.`;
}

function drop(action: Cursor, table: Draft): void {
  if (action.take('PRIMARY KEY')) {
    const { primary } = table;
    return dropConstraints(table, (constraint) => constraint === primary);
  }
  const isConstraint = action.take('CONSTRAINT|INDEX|KEY|CHECK|UNIQUE', 'FOREIGN KEY');
  action.take('COLUMN|COLUMNS');
  const isOptional = action.take('IF EXISTS');
  const names = (action.group()?.list() ?? [action]).map((item) => item.name());
  if (isConstraint && action.peek(-1)?.items) {
    const columns = names.map((name) => columnOf(table, name));
    return dropConstraints(
      table,
      (it) => it.columns.length === columns.length && columns.every((column) => it.columns.includes(column)),
    );
  }
  for (const name of names) {
    if (isConstraint) dropNamed(table, name);
    else if (!isOptional || findNamed(table.columns, name)) {
      const column = columnOf(table, name);
      table.columns = table.columns.filter((it) => it !== column);
      dropConstraints(table, ({ columns }) => columns.includes(column));
      table.keys = table.keys.filter(({ where }) => !where?.columns.includes(column));
    }
  }
}

function rename(action: Cursor, table: Draft): void {
  if (action.take('TO|AS') || !action.has('TO')) return renameTable(table, action.path());
  const isConstraint = action.take('CONSTRAINT|INDEX|KEY');
  action.take('COLUMN');
  const old = action.name();
  const named = isConstraint ? findNamed(table.named, old) : columnOf(table, old);
  if (action.take('TO') && named) named.name = action.name();
}

function alterColumn(action: Cursor, column: Column, site: Site): void {
  if (action.take('SET NOT NULL', 'NOT NULL')) column.nullable = false;
  else if (action.take('DROP NOT NULL', 'NULL')) column.nullable = true;
  else if (action.take('SET DATA TYPE', 'TYPE')) Object.assign(column, readType(action, site.catalog));
  else if (action.sees('COMMENT') || action.take('SET')) column.doc = readDoc(action) ?? column.doc;
  else if (!action.sees('DROP|ADD|RESET|RESTART|UNSET')) {
    // MySQL and SQL Server state the column anew. Oracle changes only what is stated.
    const { isRequired, ...type } = readType(action, site.catalog);
    if (type.stored !== '') Object.assign(column, type);
    if (site.catalog.dialect.name !== 'oracle') column.nullable = !isRequired;
    readOptions(action, column, site);
  }
}

/** Gives the table that the action makes a partition, if it does. */
function act(action: Cursor, site: Site): Draft | void {
  const { table, catalog } = site;
  const doc = action.take('SET') && !action.sees('SCHEMA') ? (readDoc(action) ?? table.doc ?? '') : readDoc(action);
  if (doc !== undefined) table.doc = doc;
  else if (action.take('SCHEMA')) renameTable(table, [action.name(), table.name]);
  else if (action.take(...IDLE)) return;
  else if (action.take('ADD COLUMN|COLUMNS', 'ADD')) {
    action.take('IF NOT EXISTS');
    addMembers(action.group()?.list() ?? [action], site);
  } else if (action.take('DROP')) drop(action, table);
  else if (action.take('RENAME')) rename(action, table);
  else if (action.sees('MODIFY') && action.peek(1)?.items) {
    action.next();
    for (const item of action.group()!.list()) alterColumn(item, columnOf(table, item.name()), site);
  } else if (action.take('ALTER|MODIFY|CHANGE')) {
    const renames = action.sees('CHANGE', -1) && catalog.dialect.name !== 'databricks';
    action.take('COLUMN');
    action.take('IF EXISTS');
    const column = columnOf(table, action.name());
    if (renames) column.name = action.name();
    alterColumn(action, column, site);
  } else if (action.take('NOCHECK CONSTRAINT')) {
    const waived = action.take('ALL')
      ? [...table.foreignKeys, ...table.checks]
      : constraintsNamed(table, action.name());
    for (const constraint of waived) constraint.note = notEnforced('the database');
  } else if (action.take('ATTACH PARTITION')) return catalog.find(action.path());
  else if (action.take('INHERIT')) inherit(catalog.require(action.path()), table);
  else throw new Unreadable('it is not understood');
}

const VERBS =
  'ADD|DROP|ALTER|MODIFY|CHANGE|RENAME|SET|OWNER|COMMENT|ENGINE|AUTO_INCREMENT|ALGORITHM|LOCK|ENABLE|DISABLE|VALIDATE';

/** After `ALTER TABLE`. Gives the tables that turn out to be partitions. */
export function alterTable(cursor: Cursor, catalog: Catalog): Draft[] {
  cursor.take('IF EXISTS');
  cursor.take('ONLY');
  const path = cursor.path();
  if (cursor.sees('OWNER')) return [];
  const table = catalog.require(path);
  const site = { catalog, table, unchecked: cursor.take('WITH NOCHECK') };
  cursor.take('WITH CHECK');
  let verb: Cursor['tokens'] = [];
  return cursor.list().flatMap((item) => {
    // In `ADD a int, b int`, the verb is said once.
    const repeats = verb.length > 0 && !item.sees(VERBS);
    if (!repeats)
      verb = item.sees('ADD|DROP|ALTER|MODIFY') ? item.tokens.slice(0, item.sees('DROP CONSTRAINT') ? 2 : 1) : [];
    const action = repeats ? new Cursor([...verb, ...item.tokens], item.dialect) : item;
    const doubt = (cause: string): void => {
      table.skipped.push(`ALTER TABLE ... ${excerptOf(action.tokens)}: ${cause}`);
      for (const it of constraintsOf(table))
        it.note ??= 'Guess: this still holds after the ALTER TABLE that was skipped.';
    };
    return attempt(() => act(action, site), doubt) ?? [];
  });
}
