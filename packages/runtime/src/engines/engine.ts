import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '@pdl/core';
import type { Dialect } from '@pdl/emit';

/** Decimals, integers past 2^53, dates and timestamps are text, so that no digit is lost. */
export type Value = null | boolean | number | string | readonly Value[] | { readonly [field: string]: Value };

export type Row = Readonly<Record<string, Value>>;

/** The parts of a table's name, unquoted. */
export type TablePath = readonly string[];

export interface StoredColumn {
  readonly name: string;
  /** As the engine spells it. */
  readonly type: string;
  /** The built-in type beneath a domain, or `enum`, if the engine calls those by their own names. */
  readonly base?: string;
  readonly nullable: boolean;
}

export interface StoredTable {
  /** Equal for two names exactly when they lead to one table. */
  readonly identity: string;
  /** Absent if there is no such table yet. */
  readonly columns?: readonly StoredColumn[];
  readonly isView: boolean;
}

/** Work on a table of an embedded DuckDB, which is what reads and writes data files. */
export type FileWork = (connection: DuckDBConnection, table: string) => Promise<unknown>;

/** The stored tables that a job uses. */
export interface TablesInUse {
  readonly written: readonly TablePath[];
  /** The targets that it only reads, if it writes others: what it commits may rely on their rows. */
  readonly reliedOn: readonly TablePath[];
  /** All else that it reads. */
  readonly read: readonly TablePath[];
}

/** One connection, for one transaction. Its failures are `JobError`s, or the signal's reason once that is aborted. */
export interface Engine {
  readonly dialect: Dialect;
  /** The database, for a message. */
  readonly label: string;
  /** From here on the job sees one state of these tables, and nobody else changes the targets. */
  begin(tables: TablesInUse): Promise<void>;
  /** Cannot be aborted, so that its outcome is known. */
  commit(): Promise<void>;
  /** Rolls back what was not committed. */
  close(): Promise<void>;
  /** Gives the number of rows affected. */
  execute(sql: string): Promise<number>;
  query(sql: string): Promise<Row[]>;
  describe(table: TablePath): Promise<StoredTable>;
  /** How `describe` would spell a column that was created with this SQL type. */
  spellType(type: string): Promise<string>;
  /** The name as the engine compares it: names with equal results are the same to the engine. */
  fold(name: string): string;
  /** The qualified name of a temporary table or view, which cannot resolve to one of the user's. */
  temporary(name: string): string;
  /** Makes the temporary table `name` from the one that `fill` creates. */
  receive(name: string, columns: readonly Column[], fill: FileWork): Promise<void>;
  /** Lets `read` see the rows of `table`. */
  send(table: string, columns: readonly Column[], read: FileWork): Promise<void>;
}

export function quotePath(table: TablePath, dialect: Dialect): string {
  return table.map((part) => dialect.quoteName(part)).join('.');
}

export function columnList(columns: readonly Column[], dialect: Dialect): string {
  return columns.map(({ name }) => dialect.quoteName(name)).join(', ');
}

export function columnDefinitions(columns: readonly Column[], dialect: Dialect): string {
  return columns.map(({ name, type }) => `${dialect.quoteName(name)} ${dialect.typeName(type)}`).join(', ');
}

export function integerValue(digits: string | bigint): Value {
  return Number.isSafeInteger(Number(digits)) ? Number(digits) : String(digits);
}
