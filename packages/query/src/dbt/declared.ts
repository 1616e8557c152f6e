// What is known of a relation without its SQL: from the user's design, or else from the artifacts.
import { STRING, foldName, keysOf, storedFields, type Collection, type SourceFile } from '@pdl/core';
import { shapeOf } from '../result.js';
import { tableOf, type Table } from '../table.js';
import { writeDeclarations } from '@pdl/importers';
import {
  asText,
  findColumns,
  findNamed,
  listOf,
  objectOf,
  stringOf,
  unquoted,
  type Column,
  type DeclaredKey,
  type Json,
  type Relation,
} from '@pdl/importers/dbt';

/** Stands for the columns that no artifact lists, so that `DISTINCT *` is not taken to be on the listed ones alone. */
const UNLISTED = '(unlisted columns)';

export const isPartial = ({ columns }: Table): boolean => columns.some(({ name }) => name === UNLISTED);

export const isColumnName = (name: string): boolean => !/[()|'+*,]/.test(name);

export const isIncremental = (node: Json): boolean => objectOf(node.config).materialized === 'incremental';

export const pathOf = (node: Json): string[] =>
  [node.database, node.schema, node.identifier ?? node.alias ?? node.name].flatMap((part) => stringOf(part) ?? []);

/** The declaration of its table, or else the one with its name and no table. */
export function declarationOf({ node }: Relation, collections: readonly Collection[]): Collection | undefined {
  const path = pathOf(node).map(foldName).reverse();
  const isOurs = (table: readonly string[]): boolean =>
    table.toReversed().every((part, index) => index >= path.length || foldName(part) === path[index]);
  return (
    collections.find(({ table }) => table && isOurs(table)) ??
    collections.find(({ table, name }) => !table && (isOurs([name]) || foldName(name) === foldName(asText(node.name))))
  );
}

export function keysOfDeclaration({ name, node: { relation } }: Collection): DeclaredKey[] {
  const stored = storedFields(relation).map((field) => field.name);
  return keysOf(relation)
    .filter((key) => key.every((field) => stored.includes(field)))
    .map((names) => ({ label: `the declaration ${name}`, names }));
}

/** A strategy that replaces whole groups of rows names a group in `unique_key`, not a row. */
export function mergeKeyOf(node: Json): DeclaredKey[] {
  const { unique_key: key, incremental_strategy: strategy } = objectOf(node.config);
  const names = listOf(key).flatMap((part) => (/[(']/.test(asText(part)) ? [part] : asText(part).split(',')));
  const merges = isIncremental(node) && /^(merge|default)$/.test(stringOf(strategy) ?? 'default');
  return merges && names.length > 0 ? [{ label: 'the unique_key', names: names.map(unquoted) }] : [];
}

/**
 * The relation as `pdl import dbt` declares it, except that no column is left out and a key may hold NULLs, as dbt's do.
 * `result` gives the columns, if the model's SQL has shown them.
 */
export function standIn(
  { id, table }: Relation,
  keys: readonly DeclaredKey[],
  known: { readonly isCatalogued: boolean; readonly result?: Table },
  declare: (file: SourceFile) => readonly Collection[],
): Table | undefined {
  const column = (name: string): Column => findNamed(table.columns, name) ?? { name, stored: '', nullable: true };
  const names = known.result
    ? shapeOf(known.result).columns.map(({ name }) => name)
    : known.isCatalogued
      ? table.columns.map(({ name }) => name)
      : [...table.columns.map(({ name }) => name), ...keys.flatMap((key) => key.names).filter(isColumnName), UNLISTED];
  const columns = [...new Map(names.map((name) => [foldName(name), column(name)])).values()];
  for (const each of columns) each.type ??= STRING;
  const whole = { ...table, path: [table.name], columns, references: [], checks: [] };
  const declared = keys.flatMap(({ label, names }) => {
    const found = findColumns(whole, names);
    return found ? [{ label, columns: found, nullsEqual: true }] : [];
  });
  const history = table.behavior ? table.keys.slice(0, 1) : [];
  const { text } = writeDeclarations({
    notes: [],
    skipped: [],
    tables: [{ ...whole, keys: [...history, ...declared] }],
  });
  const [collection] = declare({ path: `dbt:${id}`, text });
  return collection && tableOf(collection);
}
