import {
  charge,
  findField,
  foldName,
  quote,
  storedFields,
  type Collection,
  type Column,
  type Relation,
} from '@pdl/core';
import { SqlError, type Dialect } from './dialect.js';

/** Short enough that a numeric suffix still fits every engine's limit on names. */
const STEM_BYTES = 48;

/** The longest start of the name that fits so many bytes of UTF-8. */
export function clip(name: string, bytes = Infinity): string {
  if (3 * name.length <= bytes) return name;
  let kept = '';
  for (const character of name) {
    const code = character.codePointAt(0)!;
    bytes -= code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    if (bytes < 0) break;
    kept += character;
  }
  return kept;
}

/** Generates names that collide with none in use, even after an engine folds their case or truncates them. */
export class Namer {
  readonly #taken: Set<string>;
  readonly #counts = new Map<string, number>();

  constructor(
    private readonly dialect: Dialect,
    taken: readonly string[],
  ) {
    this.#taken = new Set(taken.map(foldName));
  }

  /** The name is quoted. */
  fresh(wanted: string): string {
    const stem = clip(wanted, STEM_BYTES);
    for (let count = (this.#counts.get(stem) ?? 0) + 1; ; count++) {
      const name = count === 1 ? stem : `${stem}_${count}`;
      if (this.#taken.has(foldName(name))) continue;
      this.#taken.add(foldName(name));
      this.#counts.set(stem, count);
      return this.dialect.quoteName(name);
    }
  }
}

/** Generates names for helper columns that collide with none of the relation's fields. */
export function helperNamer(relation: Relation, dialect: Dialect): Namer {
  return new Namer(
    dialect,
    relation.fields.map(({ name }) => name),
  );
}

export function tableName(collection: Collection, dialect: Dialect): string {
  return (collection.table ?? [collection.name]).map((part) => dialect.quoteName(part)).join('.');
}

export function storedNames(relation: Relation): string[] {
  return storedFields(relation).map(({ name }) => name);
}

/** The names of fields that must have a column. */
export function stored(relation: Relation, names: readonly string[]): readonly string[] {
  const external = names.find((name) => findField(relation, name)?.role === 'external');
  if (external === undefined) return names;
  throw new SqlError(`${quote(external)} is external, so there is no column to tell rows apart by`);
}

/** The same, quoted, and each after `alias` if there is one. */
export function columnsOf(relation: Relation, names: readonly string[], dialect: Dialect, alias?: string): string[] {
  return stored(relation, names).map((name) => (alias ? `${alias}.` : '') + dialect.quoteName(name));
}

export function allColumns(relation: Relation, dialect: Dialect, alias?: string): string[] {
  return columnsOf(relation, storedNames(relation), dialect, alias);
}

/** What to group by, in a SELECT that has an aggregate among its columns. */
export function grouping(columns: readonly string[], dialect: Dialect): readonly string[] | undefined {
  return columns.length === 0 && dialect.lacks.includes('empty-grouping') ? undefined : columns;
}

/** An item of a select list. */
export function aliased(sql: string, name: string, dialect: Dialect): string {
  const column = dialect.quoteName(name);
  return sql.replace(/^\w+\./, '') === column ? sql : `${sql} AS ${column}`;
}

/** Refuses two fields whose names are equal once the engine has truncated them. */
export function checkNames(relation: Relation, { nameLimit, title }: Dialect): void {
  if (nameLimit === undefined) return;
  const seen = new Map<string, string>();
  for (const name of storedNames(relation)) {
    const kept = clip(name, nameLimit);
    const other = seen.get(kept);
    if (other !== undefined) {
      throw new SqlError(
        `${title} keeps only the first ${nameLimit} bytes of a name, so it cannot tell ${quote(other)} from ${quote(name)}; shorten one`,
      );
    }
    seen.set(kept, name);
  }
}

const accepted = new WeakMap<Relation, Dialect>();

/** `checkNames` and `checkColumns` for a stored collection. The result is cached, as each field's check asks again. */
export function checkStored(relation: Relation, dialect: Dialect): void {
  if (accepted.get(relation) === dialect) return;
  checkNames(relation, dialect);
  checkColumns(storedFields(relation), dialect);
  accepted.set(relation, dialect);
}

/** Refuses the names that a table's columns cannot have. */
export function checkColumns(columns: readonly Column[], dialect: Dialect): void {
  charge('visit', columns.length);
  for (const { name, type } of columns) {
    const reason = dialect.refusesColumn(name);
    if (reason) throw new SqlError(`${dialect.title} cannot call a column ${quote(name)}: ${reason}; rename the field`);
    if (type.kind === 'list') checkColumns(type.columns, dialect);
  }
}
