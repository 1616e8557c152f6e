// The tables as the statements so far have left them.
import { foldName, quote } from '@pdl/core';
import {
  emptyTable,
  findColumns,
  findNamed,
  type Column,
  type Constraint,
  type Key,
  type Reference,
  type Table,
} from '../declarations/model.js';
import { Unreadable } from '../sql/cursor.js';
import type { Dialect } from '../sql/dialects.js';
import type { ColumnType } from '../sql/types.js';

/** A foreign key whose table may be created later. */
export interface ForeignKey extends Constraint {
  readonly path: readonly string[];
  readonly toNames?: readonly string[];
  /** The catalog's, as it was then. */
  readonly searchPath: Catalog['searchPath'];
  /** Found as early as it can be, so that it follows a renaming. */
  target?: Pick<Reference, 'to' | 'toColumns'>;
}

export interface Draft extends Table {
  primary?: Key;
  foreignKeys: ForeignKey[];
  /** What DROP CONSTRAINT and DROP INDEX go by. Where the script gives none, it is what the engine would choose. */
  readonly named: { name: string; readonly constraint: Constraint; readonly isGiven: boolean }[];
  /** Whether the engine holds it to its keys though it holds no other table. */
  isHybrid?: boolean;
  /** Its `ENGINE`, if that is not one of MySQL's, which enforce keys. */
  engine?: string;
  hasHeirs?: boolean;
}

export const emptyDraft = (path: readonly string[]): Draft => ({ ...emptyTable(path), foreignKeys: [], named: [] });

export const constraintsOf = ({ keys, foreignKeys, checks }: Draft): Constraint[] => [
  ...keys,
  ...foreignKeys,
  ...checks,
];

export function dropConstraints(table: Draft, drops: (constraint: Constraint) => boolean): void {
  if (table.primary && drops(table.primary)) table.primary = undefined;
  table.keys = table.keys.filter((it) => !drops(it));
  table.foreignKeys = table.foreignKeys.filter((it) => !drops(it));
  table.checks = table.checks.filter((it) => !drops(it));
}

export function constraintsNamed(table: Draft, name: string): Constraint[] {
  return table.named.filter((it) => foldName(it.name) === foldName(name)).map(({ constraint }) => constraint);
}

export function columnOf(table: Table, name: string): Column {
  const column = findNamed(table.columns, name);
  if (!column) throw new Unreadable(`there is no column ${quote(name)}`);
  return column;
}

const DEFAULT_SCHEMAS: Readonly<Record<string, string>> = {
  postgres: 'public',
  redshift: 'public',
  sqlserver: 'dbo',
  sqlite: 'main',
  duckdb: 'main',
};

export class Catalog {
  tables: Draft[] = [];
  /** Enums and domains, by the last part of their name. */
  readonly types = new Map<string, ColumnType>();
  /** Where a name with no schema is looked for, after `USE` or `SET search_path`. A new table goes into the first. */
  searchPath: readonly (readonly string[])[] = [[]];
  /** The one that the last `CREATE SCHEMA` made. */
  lastSchema: readonly string[] = [];

  constructor(readonly dialect: Dialect) {}

  qualified(path: readonly string[]): readonly string[] {
    return path.length === 1 ? [...this.searchPath[0]!, ...path] : path;
  }

  /** The table of just this name. PostgreSQL, Snowflake, BigQuery and MySQL can have two that differ in case. */
  exactly(path: readonly string[]): Draft | undefined {
    return this.tables.find(
      (table) => table.path.length === path.length && table.path.every((part, i) => part === path[i]),
    );
  }

  /** A name may have fewer or more parts than the table was created with. `near` is the table that mentions it. */
  find(written: readonly string[], near?: Table, searchPath = this.searchPath): Draft | undefined {
    const names = written.length === 1 ? searchPath.map((schema) => [...schema, ...written]) : [written];
    return names.map((name) => this.#find(name, near)).find(Boolean);
  }

  #find(name: readonly string[], near?: Table): Draft | undefined {
    const exact = this.exactly(name);
    if (exact) return exact;
    const usual = DEFAULT_SCHEMAS[this.dialect.name ?? ''];
    const placed = (path: readonly string[]): readonly string[] =>
      path.length === 1 && usual ? [usual, ...path] : path;
    const fits = ({ path }: Table, fold: (part: string) => string): boolean => {
      const [a, b] = [placed(path).toReversed(), placed(name).toReversed()];
      return a.every((part, i) => b[i] === undefined || fold(part) === fold(b[i]));
    };
    // PostgreSQL's names are folded already.
    const fitting = this.tables.filter((table) => fits(table, this.dialect.name === 'postgres' ? String : foldName));
    const choices = [
      fitting,
      fitting.filter((table) => fits(table, String)),
      fitting.filter(({ path }) => path.at(-2) === near?.path.at(-2)),
    ];
    return choices.find((tables) => tables.length === 1)?.[0];
  }

  require(path: readonly string[]): Draft {
    const table = this.find(path);
    if (!table) throw new Unreadable('its table is not imported');
    return table;
  }

  drop(table: Draft | undefined): void {
    this.tables = this.tables.filter((it) => it !== table);
  }

  resolve(table: Draft, { path, toNames, searchPath }: ForeignKey): ForeignKey['target'] {
    const to = this.find(path, table, searchPath);
    const toColumns = to && (toNames ? findColumns(to, toNames) : to.primary?.columns);
    return toColumns && { to, toColumns };
  }
}
