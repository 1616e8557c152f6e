import { charge } from '../base/budget.js';
import { spell } from '../base/names.js';
import { sameSet } from '../base/sets.js';
import type { Denotation } from './denotation.js';

/** What a table, a file or a list's element has to store of a field. */
export interface Column {
  readonly name: string;
  readonly type: Type;
  readonly nullable: boolean;
}

export interface DecimalType {
  readonly kind: 'decimal';
  readonly precision: number;
  readonly scale: number;
}

export interface ListType {
  readonly kind: 'list';
  /** The element's declared type; a list made by `collect(*)` has none. */
  readonly name?: string;
  readonly columns: readonly Column[];
  readonly denotation: Denotation;
}

/**
 * `opaque` is a stored type that the language has no name for, such as JSON or an array. `null` is the type of the
 * literal. `unknown` is that of an expression already in error, and fits everywhere.
 */
export type Type =
  | { readonly kind: 'int' | 'float' | 'string' | 'bool' | 'date' | 'timestamp' | 'opaque' | 'null' | 'unknown' }
  | DecimalType
  | ListType;

export const INT: Type = { kind: 'int' };
export const FLOAT: Type = { kind: 'float' };
export const STRING: Type = { kind: 'string' };
export const BOOL: Type = { kind: 'bool' };
export const DATE: Type = { kind: 'date' };
export const TIMESTAMP: Type = { kind: 'timestamp' };
export const OPAQUE: Type = { kind: 'opaque' };
export const NULL: Type = { kind: 'null' };
export const UNKNOWN: Type = { kind: 'unknown' };

/** The types that are written as one word. */
export const SIMPLE_TYPES: ReadonlyMap<string, Type> = new Map(
  [INT, FLOAT, STRING, BOOL, DATE, TIMESTAMP, OPAQUE].map((type) => [type.kind, type]),
);

export const MAX_PRECISION = 38;

/** A float tells apart all numbers of up to so many digits. */
export const FLOAT_DIGITS = 15;

export function decimal(precision: number, scale: number): DecimalType {
  return { kind: 'decimal', precision: Math.min(Math.max(precision, scale, 1), MAX_PRECISION), scale };
}

/** An exact number's digits: an int has nineteen. */
export function digitsOf(type: Type): DecimalType {
  return type.kind === 'decimal' ? type : decimal(19, 0);
}

export function isExact(type: Type): boolean {
  return type.kind === 'int' || type.kind === 'decimal';
}

export function isNumeric(type: Type): boolean {
  return isExact(type) || type.kind === 'float';
}

export function isTemporal(type: Type): boolean {
  return type.kind === 'date' || type.kind === 'timestamp';
}

/** Whether its values can be sorted. */
export function hasOrder(type: Type): boolean {
  return type.kind !== 'list' && type.kind !== 'opaque';
}

/** Whether the type fits wherever a value is wanted. */
export function isWild(type: Type): boolean {
  return type.kind === 'null' || type.kind === 'unknown';
}

export function formatType(type: Type): string {
  if (type.kind === 'decimal') return `decimal(${type.precision}, ${type.scale})`;
  if (type.kind !== 'list') return type.kind;
  return `list<${type.name ? spell(type.name) : `{${type.columns.map((column) => spell(column.name)).join(', ')}}`}>`;
}

/** "an int", "a list<Line>", "opaque". */
export function describeType(type: Type): string {
  return `${{ int: 'an ', opaque: '' }[type.kind as string] ?? 'a '}${formatType(type)}`;
}

export function formatColumnType(column: Pick<Column, 'type' | 'nullable'>): string {
  return formatType(column.type) + (column.nullable ? '?' : '');
}

/** The narrowest type that holds the values of both, if there is one. Lists have none. */
export function commonType(a: Type, b: Type): Type | undefined {
  if (a.kind === 'unknown' || b.kind === 'unknown') return UNKNOWN;
  if (a.kind === 'list' || b.kind === 'list') return undefined;
  if (a.kind === 'null' || b.kind === 'null') return a.kind === 'null' ? b : a;
  if (isTemporal(a) && isTemporal(b)) return a.kind === b.kind ? a : TIMESTAMP;
  if (!isNumeric(a) || !isNumeric(b)) return a.kind === b.kind ? a : undefined;
  if (a.kind === 'float' || b.kind === 'float') return FLOAT;
  if (a.kind === 'int' && b.kind === 'int') return INT;
  const [x, y] = [digitsOf(a), digitsOf(b)];
  const scale = Math.max(x.scale, y.scale);
  return decimal(Math.max(x.precision - x.scale, y.precision - y.scale) + scale, scale);
}

export function comparable(a: Type, b: Type): boolean {
  return commonType(a, b) !== undefined;
}

/** Whether two fields hold the same kind of value, so that rows can be compared on them. */
export function alike(a: Type, b: Type): boolean {
  return a.kind === 'list' && b.kind === 'list' ? sameLayout(a, b) : comparable(a, b);
}

function sameLayout(a: Type, b: Type): boolean {
  if (a === b) return true;
  if (a.kind !== 'list' || b.kind !== 'list') return a.kind === b.kind && formatType(a) === formatType(b);
  charge('visit', a.columns.length);
  return (
    a.denotation.class === b.denotation.class &&
    sameSet(a.denotation.grain, b.denotation.grain) &&
    a.columns.length === b.columns.length &&
    a.columns.every(
      ({ name, type }, index) => name === b.columns[index]!.name && sameLayout(type, b.columns[index]!.type),
    )
  );
}

/** Whether a value of one type may be stored in a field of another. */
export function fits(from: Type, to: Type): boolean {
  if (isWild(from) || to.kind === 'unknown') return true;
  if (from.kind === 'list' && to.kind === 'list') {
    charge('visit', from.columns.length);
    const columns = new Map(from.columns.map((column) => [column.name, column]));
    return to.columns.every((wanted) => {
      const given = columns.get(wanted.name);
      return given !== undefined && fits(given.type, wanted.type) && (wanted.nullable || !given.nullable);
    });
  }
  if (to.kind === 'decimal' || to.kind === 'float') return isNumeric(from);
  return from.kind === to.kind || (from.kind === 'date' && to.kind === 'timestamp');
}
