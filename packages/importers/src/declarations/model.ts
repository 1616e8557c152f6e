// What a reader has learnt of stored tables, in their own names. `settle.ts` decides how much of it a design can say.
import { foldName, type Denotation, type Type } from '@pdl/core';

export interface Schema {
  /** What holds for the whole import. */
  readonly notes: readonly string[];
  readonly tables: readonly Table[];
  /** What was not read, each with its place and reason. */
  readonly skipped: readonly string[];
}

export interface Table {
  /** The name that its source should have. */
  name: string;
  /** The parts of its name in the database. A file has none. */
  path: readonly string[];
  file?: string;
  doc?: string;
  columns: Column[];
  /** The best grain first. */
  keys: Key[];
  references: Reference[];
  checks: Check[];
  /** It holds only if the grain is that of the first key. */
  behavior?: Omit<Denotation, 'grain'> & Noted;
  notes: string[];
  skipped: string[];
}

interface Noted {
  /** Why it may not be so: a guess and its evidence, or that nothing enforces it. */
  note?: string;
}

export interface Column extends Noted {
  name: string;
  /** Absent if the language has none for it, which makes the field `opaque`. */
  type?: Type;
  /** The type as its owner spells it. */
  stored: string;
  nullable: boolean;
  metadata?: boolean;
  doc?: string;
}

export interface Constraint extends Noted {
  /** As a message names it. */
  label: string;
  columns: readonly Column[];
}

export interface Key extends Constraint {
  /** Whether it also keeps apart rows with NULLs, which SQL's UNIQUE does not. If not, it holds where there are none. */
  nullsEqual: boolean;
  /** The rows that it covers, if not all: those of a partial index. `filterOf` makes one. */
  where?: Filter;
}

export interface Filter {
  readonly columns: readonly Column[];
  /** In the language, to be joined by `and`. Nothing if it has no exact translation. It is written last, as a check is. */
  conditions(): readonly string[] | undefined;
}

export interface Reference extends Constraint {
  to: Table;
  toColumns: readonly Column[];
}

export interface Check extends Constraint {
  /** In the language. It is written last, when the columns have their final names, types and nullability. */
  condition(): string | undefined;
}

export function emptyTable(path: readonly string[], name = path.at(-1)!): Table {
  return { name, path, columns: [], keys: [], references: [], checks: [], notes: [], skipped: [] };
}

/** By the exact name, or else by the only one that differs in letter case alone. */
export function findNamed<T extends { name?: string }>(items: readonly T[], name: string): T | undefined {
  const alike = items.filter((item) => item.name !== undefined && foldName(item.name) === foldName(name));
  return alike.length === 1 ? alike[0] : alike.find((item) => item.name === name);
}

/** Nothing unless there are some, and the table has them all. */
export function findColumns(table: Table, names: readonly string[]): Column[] | undefined {
  const found = names.flatMap((name) => findNamed(table.columns, name) ?? []);
  return found.length === names.length && found.length > 0 ? found : undefined;
}

export const namesOf = (columns: readonly Column[]): string[] => columns.map(({ name }) => name);
