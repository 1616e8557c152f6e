import type { Collection, Column, DecimalType, ListType, PlanNode, TimeUnit, Type } from '@pdl/core';

/** The design has no SQL in this dialect. The message is for the user. */
export class SqlError extends Error {}

/** A column: its unquoted name, and the SQL of its value. */
export interface Named {
  readonly name: string;
  readonly sql: string;
}

/** An element's value, given the SQL that reads it. */
export type ElementMap = (read: (column: Column) => string) => readonly Named[];

/** An SQL feature that some engine lacks. For such an engine the shared code writes a longer equivalent. */
export type Feature =
  /** `AS MATERIALIZED` on a CTE. */
  | 'materialized'
  /** `NULLS LAST` in every window and aggregate. */
  | 'nulls-last'
  /** `ORDER BY` in an aggregate. Without it, `collect` gets plain values to sort by, all ascending. */
  | 'ordered-aggregates'
  /** `GROUP BY ()`. */
  | 'empty-grouping'
  /** `row_number()` and its kin with no `ORDER BY`. */
  | 'unordered-ranking'
  /** A default of `lag` or `lead` that depends on the row. */
  | 'computed-defaults'
  /** Subqueries that refer to outer rows at any depth, and under any condition. */
  | 'free-correlation'
  /** A date and a timestamp after all others. */
  | 'infinity'
  /** `bool_and` and `bool_or`. Without them, `min` and `max` take bools. */
  | 'bool-aggregates'
  /** `IS NOT TRUE`. */
  | 'is-true'
  /** `1.5` is a decimal, and not a float. */
  | 'exact-literals'
  /** A date compares with a timestamp. */
  | 'mixed-times'
  /** The shortest text that identifies a float. */
  | 'float-text'
  /** A name that both a column and its table have means the column. */
  | 'columns-first'
  /** `INTERSECT` with no `DISTINCT` after it. */
  | 'bare-intersect'
  /** A text for a value of any type, which a cast makes that value again. An opaque field is held as this text. */
  | 'opaque-text'
  /** `DELETE ... USING`. */
  | 'delete-using';

/**
 * All that differs between engines. The rest of the SQL is written once, in forms that they share.
 * Arguments are SQL text unless they are called `name` or `value`.
 */
export interface Dialect {
  readonly name: string;
  /** The engine, as its makers spell it. */
  readonly title: string;
  /** Longer names are cut to this many bytes of UTF-8. */
  readonly nameLimit?: number;
  /** A query of more plan nodes than this keeps the rows at its cuts in temporary tables. */
  readonly longestQuery?: number;
  /** Whether `SEMI JOIN` and `ANTI JOIN` exist. */
  readonly hasSemiJoin: boolean;
  /** Whether `ASOF JOIN` exists. */
  readonly hasAsofJoin: boolean;
  /** The present time in UTC, without a zone. */
  readonly now: string;
  /** Where `now` moves on between a script's statements: one that stores it, and the SQL that reads it back. */
  readonly storedNow?: { readonly statement: string; readonly sql: string };
  readonly lacks: readonly Feature[];
  /**
   * What one transaction can hold: `any` statement, all but the creation of lasting tables, or changes to `rows`
   * alone. With `none`, each target is written by a single statement.
   */
  readonly transaction: 'any' | 'no-lasting-tables' | 'rows' | 'none';
  /** Statements that open every script. */
  readonly settings: readonly string[];
  /** Warnings for each script's header, such as that the dialect has not been executed. */
  readonly caveats: readonly string[];
  /** The type of a position in text. */
  readonly smallInt: string;

  quoteName(name: string): string;
  typeName(type: Type): string;
  /** Why no column of a table can have this name, if none can. */
  refusesColumn(name: string): string | undefined;
  /** What follows a column's name in `CREATE TABLE`. */
  columnType(column: Column): string;
  /** What follows the columns in `CREATE TABLE`. */
  tableOptions(columns: readonly Column[]): string;
  /** A value of exactly this type, from its text. */
  literal(value: string | boolean | null, type: Type): string;
  /** A parameter's value in a script: what the user has set, else `fallback`, else an error. */
  variable(name: string, type: Type, fallback?: string): string;
  /** How a user gives a script this parameter. */
  parameterHint(name: string, value: string, isOptional: boolean): string;
  /** Raises an error when it is evaluated. The message must depend on a row. */
  fail(message: string): string;
  /** Statements that make a temporary table of a query's rows. */
  createTemporary(table: string, query: string): string[];

  /** Equality with NULL equal to NULL, in a form that a join can hash. */
  sameKey(left: string, right: string, type: Type): string;
  /** A form of the value that the engine can compare. Two results are equal exactly when the values are. */
  comparable(sql: string, type: Type): string;
  /** The same, for `PARTITION BY`. */
  partitionKey(sql: string, type: Type): string;
  /** `least` or `greatest` of the values that are not NULL. */
  outermost(name: 'least' | 'greatest', values: readonly string[], mayBeNull: boolean): string;
  /** Trims this character from the `end` of the text, or from `both` ends. */
  trim(text: string, value: string, where: 'both' | 'end'): string;
  /** The digest in lower-case hexadecimal. */
  md5(text: string): string;
  /** Text that sorts by code point. */
  byCodePoint(text: string): string;
  /** Undoes `byCodePoint` on a result, so that it does not reach `lower` and `upper`. */
  plainText(text: string): string;
  /** `LIKE` with no escape character. */
  like(text: string, pattern: string): string;
  upper(text: string): string;
  /** The pattern is a regular expression that has its own anchors, and no backslash. */
  matches(text: string, pattern: string): string;
  /** The float nearest to a whole number, with halves away from zero. */
  roundFloat(float: string): string;
  /** `floor` or `ceil`, as a float. */
  wholeFloat(name: 'floor' | 'ceil', float: string): string;
  /** An exact number, or its text, in an exact type: halves go away from zero, and one too large is an error. */
  toExact(sql: string, from: Type, to: Type): string;
  /** The type to give the left operand of decimal arithmetic, so that the engine keeps every digit of the result. */
  operandType(operator: string, own: DecimalType, result: DecimalType): DecimalType;
  /** The remainder, with the sign of `left`. Neither operand needs parentheses. */
  remainder(left: string, right: string): string;
  /** A decimal's text, with all the digits of its scale and at least one before the point: 0.50. */
  formatDecimal(sql: string, type: DecimalType): string;
  /** The text of a float, date or timestamp, as docs/backends.md fixes it. */
  format(sql: string, kind: 'float' | 'date' | 'timestamp'): string;
  /** ISO 8601 text as a timestamp in UTC. The text has seconds and an offset. */
  parseTimestamp(text: string): string;
  addTime(timestamp: string, count: string, unit: TimeUnit): string;
  /** Weeks start on Monday. */
  truncateTime(timestamp: string, unit: TimeUnit): string;
  /** The seconds since 1970 of a timestamp that has no fraction of one. */
  epoch(timestamp: string): string;
  /** An aggregate of values that are all the same. */
  anyValue(sql: string, type: Type): string;

  /** A table called `r`, whose column `n` has the ints from 0 to `count - 1`. */
  series(count: number): string;
  /** An aggregate: the rows as a list, which is empty if there are none. */
  collect(values: readonly Named[], order: readonly string[], type: ListType): string;
  /** A list with each element built anew, so that equal lists compare as equal. */
  mapList(list: string, type: ListType, map: ElementMap): string;
  /** What follows `FROM` to give each row of `table`, as `l`, once for each element of its list. */
  explode(table: string, list: string, type: ListType): { from: string; read(name: string): string };
}

export interface SqlContext {
  readonly dialect: Dialect;
  /** SQL text of the relation that holds its rows. */
  table(collection: Collection): string;
  /** SQL text of a parameter's value. */
  param(name: string, type: Type): string;
  /** SQL text of the run's one timestamp, in UTC and without a zone. */
  readonly now: string;
  /** The type of the column that holds an opaque field of a target, if that is not text. */
  nativeType?(target: Collection, field: string): string | undefined;
  /** Temporary tables that already hold the rows of some nodes. */
  readonly staged?: ReadonlyMap<PlanNode, string>;
}
