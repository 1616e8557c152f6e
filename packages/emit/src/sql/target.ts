import { quote, storedFields, type Collection, type Relation } from '@pdl/core';
import { SqlError, type Dialect, type SqlContext } from './dialect.js';
import { RowMatcher, exists, semiOrAntiJoin } from './matching.js';
import { allColumns, checkColumns, checkNames, columnsOf, tableName } from './names.js';
import { checkStorable, readColumns, readsAsText } from './opaque.js';
import { clause, conditions, indent, parenthesize, select, type Source } from './text.js';

export interface Statement {
  readonly sql: string;
  /** The tally that the engine's count of affected rows adds to. */
  readonly counts?: 'inserted' | 'updated' | 'deleted';
  /** It makes a temporary table and changes no target. */
  readonly prepares?: boolean;
}

export function temporary(table: string, query: string, dialect: Dialect): Statement[] {
  return dialect.createTemporary(table, query).map((sql) => ({ sql, prepares: true }));
}

/**
 * The changes to make, in order. A condition compares the stored row `l` with the incoming row `r` of the same grain.
 */
export interface Changes {
  /** The stored rows that meet a condition, or those with no incoming row. */
  readonly deletes?: { readonly when: string } | 'unmatched';
  readonly updates: readonly { readonly fields: readonly string[]; readonly when: string }[];
  /** The incoming rows that meet a condition, given their alias, or those with no stored row. */
  readonly inserts: { readonly when: (alias: string) => string } | 'unmatched';
}

/** The table gets no key constraint. The checks test keys after a run, so a statement on the way may break one. */
export function createTable(collection: Collection, context: SqlContext): string[] {
  const { dialect } = context;
  const { relation } = collection.node;
  checkNames(relation, dialect);
  const fields = storedFields(relation);
  checkColumns(fields, dialect);
  if (collection.role === 'target') checkStorable(collection, dialect);
  const columns = fields.map((field) => {
    const native = context.nativeType?.(collection, field.name);
    const type = native === undefined ? dialect.columnType(field) : `${native}${field.nullable ? '' : ' NOT NULL'}`;
    return `${dialect.quoteName(field.name)} ${type}`;
  });
  if (columns.length === 0)
    throw new SqlError(`${quote(collection.name)} has no stored field, so it cannot be a table`);
  const table = context.table(collection);
  const schema = table === tableName(collection, dialect) ? (collection.table?.slice(0, -1) ?? []) : [];
  return [
    ...(schema.length > 0
      ? [`CREATE SCHEMA IF NOT EXISTS ${schema.map((part) => dialect.quoteName(part)).join('.')}`]
      : []),
    `CREATE TABLE IF NOT EXISTS ${table} ${parenthesize(columns.join(',\n'))}${dialect.tableOptions(fields)}`,
  ];
}

/**
 * Writes the statements that change one target. The stored row is `l` and the incoming row `r`, except in an INSERT.
 */
export class Target {
  readonly dialect: Dialect;
  readonly table: string;
  readonly relation: Relation;
  readonly match: RowMatcher;

  constructor(
    private readonly collection: Collection,
    private readonly context: SqlContext,
  ) {
    checkStorable(collection, context.dialect);
    this.dialect = context.dialect;
    this.table = context.table(collection);
    this.relation = collection.node.relation;
    this.match = new RowMatcher(this.relation, this.relation, this.dialect);
  }

  get sameGrain(): string[] {
    return this.match.sameKey(this.relation.denotation.grain);
  }

  /** The target's columns of rows called `l`. */
  select(rows: Source): string {
    return select({ ...rows, columns: readColumns(this.relation, this.dialect, 'l') });
  }

  /** The stored rows, with each opaque value as its text. */
  get rows(): string {
    return readsAsText(this.relation, this.dialect)
      ? parenthesize(this.select({ from: `${this.table} AS l` }))
      : this.table;
  }

  /** A field's value in the type of its column. */
  stored(name: string, sql: string): string {
    const native = this.context.nativeType?.(this.collection, name);
    return native === undefined ? sql : `CAST(${sql} AS ${native})`;
  }

  /** The rows of `table` whose grain is not stored. */
  selectNew(table: string): string {
    return this.select(semiOrAntiJoin(table, 'anti', this.table, this.sameGrain, this.dialect));
  }

  insert(query: string): Statement {
    const columns = allColumns(this.relation, this.dialect);
    const values = storedFields(this.relation).map(({ name }, index) => this.stored(name, columns[index]!));
    const isConverted = values.some((value, index) => value !== columns[index]);
    const rows = isConverted ? select({ columns: values, from: `${parenthesize(query)} AS given` }) : query;
    return { sql: `INSERT INTO ${this.table} (${columns.join(', ')})\n${rows}`, counts: 'inserted' };
  }

  /** The statements that apply `changes`, with `other` as the table of incoming rows. */
  change(other: string, changes: Changes): Statement[] {
    const { deletes, inserts } = changes;
    const updates = changes.updates.filter(({ fields }) => fields.length > 0);
    if (this.dialect.transaction === 'none') return [this.#merge(other, { deletes, updates, inserts })];
    const { sameGrain } = this;
    return [
      ...(deletes === 'unmatched' ? [this.deleteUnmatched(other, sameGrain)] : []),
      ...(typeof deletes === 'object' ? [this.deleteMatched(other, [...sameGrain, deletes.when])] : []),
      ...updates.flatMap(({ fields, when }) => this.update(fields, other, when)),
      this.insert(
        inserts === 'unmatched'
          ? this.selectNew(other)
          : this.select({ from: `${other} AS l`, where: [inserts.when('l')] }),
      ),
    ];
  }

  #merge(other: string, { deletes, updates, inserts }: Changes): Statement {
    const columns = (alias?: string): string => allColumns(this.relation, this.dialect, alias).join(', ');
    const lines = [
      `MERGE INTO ${this.table} AS l`,
      conditions(`USING ${other} AS r ON`, this.sameGrain),
      ...(typeof deletes === 'object' ? [`WHEN MATCHED AND ${deletes.when} THEN DELETE`] : []),
      ...updates.map(({ fields, when }) => `WHEN MATCHED AND ${when} THEN UPDATE\n${indent(this.#set(fields))}`),
      `WHEN NOT MATCHED${inserts === 'unmatched' ? '' : ` AND ${inserts.when('r')}`} THEN INSERT (${columns()})`,
      `  VALUES (${columns('r')})`,
      ...(deletes === 'unmatched' ? ['WHEN NOT MATCHED BY SOURCE THEN DELETE'] : []),
    ];
    return { sql: lines.join('\n') };
  }

  #set(fields: readonly string[]): string {
    return clause(
      'SET',
      columnsOf(this.relation, fields, this.dialect).map(
        (column, index) => `${column} = ${this.stored(fields[index]!, `r.${column}`)}`,
      ),
    );
  }

  /** Copies `fields` from the row of the same grain. */
  update(fields: readonly string[], from: string, when: string): Statement[] {
    if (fields.length === 0) return [];
    const lines = [
      `UPDATE ${this.table} AS l`,
      this.#set(fields),
      `FROM ${from} AS r`,
      conditions('WHERE', [...this.sameGrain, when]),
    ];
    return [{ sql: lines.join('\n'), counts: 'updated' }];
  }

  /** Deletes the rows that have a match in `other`. DuckDB is several times slower with `EXISTS`. */
  deleteMatched(other: string, on: readonly string[]): Statement {
    const matched = this.dialect.lacks.includes('delete-using')
      ? `WHERE ${exists(other, on)}`
      : `USING ${other} AS r\n${conditions('WHERE', on)}`;
    return { sql: `DELETE FROM ${this.table} AS l\n${matched}`, counts: 'deleted' };
  }

  deleteUnmatched(other: string, on: readonly string[]): Statement {
    return { sql: `DELETE FROM ${this.table} AS l\nWHERE NOT ${exists(other, on)}`, counts: 'deleted' };
  }
}
