import { quote, TIMESTAMP, unique } from '@pdl/core';
import { findColumns, findNamed, type Column } from '../declarations/model.js';
import { asText, listOf, objectOf, stringOf, unquoted } from './artifacts.js';
import type { Relation } from './project.js';

/** A snapshot is a history of its `unique_key`. This comes after the tests, so that its key is the first. */
export function readSnapshot({ node, table }: Relation, isCatalogued: boolean): void {
  const config = objectOf(node.config);
  const nameOf = (usual: string): string => stringOf(objectOf(config.snapshot_meta_column_names)[usual]) ?? usual;
  const timeColumn = (usual: string): Column | undefined => {
    const name = nameOf(usual);
    if (!isCatalogued) {
      if (!findNamed(table.columns, name)) table.columns.push({ name, stored: '', nullable: true });
      const column = findNamed(table.columns, name)!;
      if (column.stored === '') Object.assign(column, { type: TIMESTAMP, note: undefined });
    }
    return findNamed(table.columns, name);
  };
  const [from, until] = [timeColumn('dbt_valid_from'), timeColumn('dbt_valid_to')];
  for (const column of ['dbt_scd_id', 'dbt_updated_at'].flatMap((name) => findNamed(table.columns, nameOf(name)) ?? []))
    column.metadata = true;

  const written = listOf(config.unique_key).map(unquoted);
  for (const name of isCatalogued ? [] : written)
    if (/^[\p{L}\p{N}_]+$/u.test(name) && !findNamed(table.columns, name))
      table.columns.push({ name, stored: '', nullable: true });
  const plain = findColumns(table, written);
  const words =
    written
      .join(' ')
      .replace(/'[^']*'/g, '')
      .match(/[\p{L}\p{N}_]+(?![\p{L}\p{N}_]|\s*\()/gu) ?? [];
  const entity = plain ?? unique(words.flatMap((word) => findNamed(table.columns, word) ?? []));
  // Without the catalog, some of an expression's columns may be unknown.
  if (!from || !until || entity.length === 0 || (!plain && !isCatalogued))
    return void table.skipped.push(
      `the class IsMultiVersion: the columns of its unique_key and its validity are not all known`,
    );

  const columns = unique([...entity, from]);
  for (const column of columns) column.nullable = false;
  const trust = 'dbt takes the unique_key on trust, and never as NULL. Verify it on the data.';
  const note = plain ? `Not enforced: ${trust}` : `Guess: the columns in ${quote(written.join(', '))}. ${trust}`;
  table.keys.unshift({ label: 'the unique_key', columns, nullsEqual: true, note });
  const deleted = findNamed(table.columns, nameOf('dbt_is_deleted'));
  const remarks = [
    config.dbt_valid_to_current && `A current version ends at ${asText(config.dbt_valid_to_current)}, not at NULL.`,
    deleted && `A deletion is a version too: filter on ${quote(deleted.name)}.`,
  ];
  table.behavior = {
    class: 'IsMultiVersion',
    time: from.name,
    until: until.name,
    note: remarks.filter(Boolean).join(' '),
  };
}
