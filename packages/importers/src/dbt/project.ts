import { findColumns, type Column, type Table } from '../declarations/model.js';
import { checkOf } from '../sql/checks.js';
import { Cursor, Unreadable } from '../sql/cursor.js';
import type { Dialect } from '../sql/dialects.js';
import { asText, listOf, objectOf, unquoted, type Json } from './artifacts.js';

export interface DeclaredKey {
  /** What declares it, as a message names that. */
  readonly label: string;
  readonly names: readonly string[];
  /** The node of the test that declares it. */
  readonly test?: Json;
  /** Otherwise the YAML key that does. */
  readonly setting?: 'grain' | 'constraints' | 'unique_key';
}

export interface Relation {
  readonly id: string;
  readonly node: Json;
  readonly table: Table;
  /** As they are written, also on columns that `table` lacks. */
  readonly keys: DeclaredKey[];
  /** The columns that are meant once for every row that they are joined to. */
  readonly rates: string[];
}

export const parentsOf = (node: Json): readonly unknown[] => listOf(objectOf(node.depends_on).nodes);

/** The file that describes a node, from the root of its package. One that no YAML describes has only its own. */
export const yamlPathOf = (node: Json): string =>
  asText(node.patch_path ?? node.original_file_path)
    .replace(/^.*?:\/\//, '')
    .replaceAll('\\', '/');

export function columnsOf(table: Table, names: unknown): Column[] {
  const columns = findColumns(table, listOf(names).map(unquoted));
  if (!columns) throw new Unreadable('it is on an expression, or on a column that is not known');
  return columns;
}

export class Project {
  constructor(
    readonly relations: ReadonlyMap<unknown, Relation>,
    readonly dialect: Dialect,
  ) {}

  /** What `ref('a')` or `source('a', 'b')` stands for. Packages and versions share names, so `user`'s parents come first. */
  resolve(call: unknown, user: Json): Relation | undefined {
    const [, kind, inside = ''] = /\b(ref|source)\s*\(([^)]*)\)/.exec(asText(call)) ?? [];
    const version = /\bv(?:ersion)?\s*=\s*['"]?([^'"\s,]+)/.exec(inside);
    const names = Array.from(inside.slice(0, version?.index).matchAll(/['"]([^'"]*)['"]/g), ([, name]) => name);
    const fits = ({ node }: Relation): boolean =>
      node.name === names.at(-1) &&
      (kind === 'source'
        ? node.source_name === names[0]
        : node.resource_type !== 'source' && (names.length < 2 || node.package_name === names[0])) &&
      (version ? asText(node.version) === version[1] : node.version == null || node.version === node.latest_version);
    const parent = parentsOf(user)
      .flatMap((id) => this.relations.get(id) ?? [])
      .find(fits);
    const all = parent ? [parent] : [...this.relations.values()].filter(fits);
    return all.length === 1 ? all[0] : undefined;
  }

  /** The relation that a name in SQL stands for. */
  find(path: readonly string[]): Relation | undefined {
    const ending = (parts: readonly string[]): string => parts.slice(-Math.min(path.length, 2)).join('.').toLowerCase();
    const all = [...this.relations.values()].filter(({ table }) => ending(table.path) === ending(path));
    return all.length === 1 ? all[0] : undefined;
  }

  addCheck(table: Table, sql: string, label: string, note?: string): void {
    table.checks.push({ ...checkOf(table, Cursor.over(sql, this.dialect), label), note });
  }
}
