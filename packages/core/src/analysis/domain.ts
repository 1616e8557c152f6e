// Sets of values, for reasoning about conditions on one field. `quantity > 1 and quantity != 5` on an int is the intervals
// [2, 4] and [6, ∞), without NULL. A claim is proved if what the rows may hold lies within what it asks for, and two
// filters keep rows apart if their sets do not meet.
import { charge } from '../base/budget.js';
import { isComparison, type Comparison, type Expr } from '../plan/expr/expr.js';
import { microsOf } from '../plan/expr/temporal.js';
import type { Type } from '../plan/types.js';

/** Closed at both ends. An infinite end is a JavaScript infinity, which compares correctly with a bigint. */
type Interval = readonly [low: bigint | number, high: bigint | number];

/**
 * The values that one field may hold. Every type is laid out on the integers (a decimal in its smallest unit, a
 * date in days, a float in its order of bits), so `> 1` on an int is exactly `>= 2`.
 */
export interface Domain {
  readonly intervals: readonly Interval[];
  readonly null: boolean;
}

/** What is known of each field of a row. A field that is absent may hold anything. */
export type Box = ReadonlyMap<string, Domain>;

export const ANY_VALUE: Domain = { intervals: [[-Infinity, Infinity]], null: false };
export const ANYTHING: Domain = { ...ANY_VALUE, null: true };
const ONLY_NULL: Domain = { intervals: [], null: true };
const NOTHING: Domain = { intervals: [], null: false };

export const between = (low: bigint | number, high: bigint | number): Domain =>
  low <= high ? { intervals: [[low, high]], null: false } : NOTHING;

export function isEmpty(domain: Domain): boolean {
  return !domain.null && domain.intervals.length === 0;
}

function complement(domain: Domain): Domain {
  const intervals: Interval[] = [];
  let low: bigint | number = -Infinity;
  for (const [start, end] of domain.intervals) {
    if (typeof start === 'bigint' && low < start) intervals.push([low, start - 1n]);
    low = typeof end === 'bigint' ? end + 1n : Infinity;
  }
  if (low !== Infinity) intervals.push([low, Infinity]);
  return { intervals, null: !domain.null };
}

export function unite(...domains: readonly Domain[]): Domain {
  return uniteAll(domains);
}

/** A list of `in` can be longer than a call's arguments may be. */
function uniteAll(domains: readonly Domain[]): Domain {
  const sorted = domains.flatMap((domain) => domain.intervals).sort(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0));
  charge('visit', sorted.length);
  const intervals: Interval[] = [];
  for (const [low, high] of sorted) {
    const last = intervals.at(-1);
    if (!last || low > last[1]) intervals.push([low, high]);
    else if (high > last[1]) intervals[intervals.length - 1] = [last[0], high];
  }
  return { intervals, null: domains.some((domain) => domain.null) };
}

export function intersect(...domains: readonly Domain[]): Domain {
  return intersectAll(domains);
}

function intersectAll(domains: readonly Domain[]): Domain {
  return complement(uniteAll(domains.map(complement)));
}

export function isWithin(inner: Domain, outer: Domain): boolean {
  return isEmpty(intersect(inner, complement(outer)));
}

export function floatPosition(value: number): bigint {
  const bits = new BigInt64Array(new Float64Array([Math.abs(value)]).buffer)[0]!;
  return value < 0 ? -bits : bits;
}

/** Nothing is concluded from a longer one, whose number would be a long time in the making. */
const LONGEST_LITERAL = 100_000;

/** The literal as a fraction of the type's smallest step. */
function position(value: Expr, type: Type): { floor: bigint; exact: boolean } | undefined {
  if (value.kind !== 'literal' || value.value === null) return undefined;
  const text = String(value.value);
  if (text.length > LONGEST_LITERAL) return undefined;
  const divide = (a: bigint, b: bigint): { floor: bigint; exact: boolean } => ({
    floor: a / b - (a % b < 0n ? 1n : 0n),
    exact: a % b === 0n,
  });
  switch (type.kind) {
    case 'bool':
      return { floor: value.value ? 1n : 0n, exact: true };
    case 'string':
      return {
        floor: BigInt(`0x1${Array.from(text, (c) => c.codePointAt(0)!.toString(16).padStart(6, '0')).join('')}`),
        exact: true,
      };
    case 'date':
    case 'timestamp':
      return divide(microsOf(text), type.kind === 'date' ? 86_400_000_000n : 1n);
    case 'float':
      return { floor: floatPosition(Number(text)), exact: true };
    case 'int':
    case 'decimal': {
      if (value.type.kind === 'float') return undefined;
      const [whole, fraction = ''] = text.split('.');
      const scale = BigInt(type.kind === 'decimal' ? type.scale : 0);
      return divide(BigInt(whole + fraction) * 10n ** scale, 10n ** BigInt(fraction.length));
    }
    default:
      return undefined;
  }
}

/** The one value of a literal, as a field of that type holds it. */
export function domainOfLiteral(value: Expr, type: Type): Domain | undefined {
  if (value.kind === 'literal' && value.value === null) return ONLY_NULL;
  const at = position(value, type);
  return at?.exact ? between(at.floor, at.floor) : undefined;
}

/** For a condition on one field alone: the values that make it TRUE, and those that make it FALSE. */
export interface Solution {
  readonly field: string;
  readonly whenTrue: Domain;
  readonly whenFalse: Domain;
}

const MIRRORED: Record<Comparison, Comparison> = { '=': '=', '!=': '!=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' };

function compare(field: Expr, operator: Comparison, value: Expr): Solution | undefined {
  if (field.kind !== 'field') return value.kind === 'field' ? compare(value, MIRRORED[operator], field) : undefined;
  const at = position(value, field.type);
  // The order of strings depends on the engine's collation.
  if (!at || (field.type.kind === 'string' && operator !== '=' && operator !== '!=')) return undefined;
  const ceiling = at.exact ? at.floor : at.floor + 1n;
  const [below, equal, above] = [
    between(-Infinity, ceiling - 1n),
    between(ceiling, at.floor),
    between(at.floor + 1n, Infinity),
  ];
  const sides = {
    '=': [equal],
    '!=': [below, above],
    '<': [below],
    '<=': [below, equal],
    '>': [above],
    '>=': [equal, above],
  };
  const whenTrue = unite(...sides[operator]);
  return { field: field.name, whenTrue, whenFalse: { ...complement(whenTrue), null: false } };
}

function combine(operator: 'and' | 'or', parts: readonly (Solution | undefined)[]): Solution | undefined {
  const field = parts[0]?.field;
  if (field === undefined || !parts.every((part): part is Solution => part?.field === field)) return undefined;
  const [forTrue, forFalse] = operator === 'and' ? [intersectAll, uniteAll] : [uniteAll, intersectAll];
  return {
    field,
    whenTrue: forTrue(parts.map((part) => part.whenTrue)),
    whenFalse: forFalse(parts.map((part) => part.whenFalse)),
  };
}

export function solve(condition: Expr): Solution | undefined {
  if (condition.kind === 'field')
    return { field: condition.name, whenTrue: between(1n, 1n), whenFalse: between(0n, 0n) };
  if (condition.kind !== 'operator') return undefined;
  const { operator, args } = condition;
  const [first, ...rest] = args as [Expr, ...Expr[]];
  if (isComparison(operator)) return compare(first, operator, rest[0]!);
  switch (operator) {
    case 'and':
    case 'or':
      return combine(operator, args.map(solve));
    case 'not': {
      const inner = solve(first);
      return inner && { field: inner.field, whenTrue: inner.whenFalse, whenFalse: inner.whenTrue };
    }
    case 'is-null':
      return first.kind === 'field' ? { field: first.name, whenTrue: ONLY_NULL, whenFalse: ANY_VALUE } : undefined;
    case 'in':
      return combine(
        'or',
        rest.map((value) => compare(first, '=', value)),
      );
    case 'between':
      return combine('and', [compare(first, '>=', rest[0]!), compare(first, '<=', rest[1]!)]);
    default:
      return undefined;
  }
}

/** What the condition being TRUE (or FALSE) says about each field. */
export function boxOf(condition: Expr, outcome = true): Box {
  const solution = solve(condition);
  if (solution) return new Map([[solution.field, outcome ? solution.whenTrue : solution.whenFalse]]);
  if (condition.kind !== 'operator') return new Map();
  const { operator, args } = condition;
  if (operator === 'not') return boxOf(args[0]!, !outcome);
  if (operator !== 'and' && operator !== 'or') return new Map();
  const [left, right] = args.map((arg) => boxOf(arg, outcome)) as [Box, Box];
  return (operator === 'and') === outcome ? meet(left, right) : hull(left, right);
}

/** What holds of a row that is in both boxes. */
export function meet(a: Box, b: Box): Box {
  const both = new Map(a);
  for (const [field, domain] of b) {
    const common = intersect(domain, a.get(field) ?? ANYTHING);
    charge('entry', 1 + common.intervals.length);
    both.set(field, common);
  }
  return both;
}

/** What holds of a row that is in either box. */
export function hull(a: Box, b: Box): Box {
  return new Map([...a].flatMap(([field, domain]) => (b.has(field) ? [[field, unite(domain, b.get(field)!)]] : [])));
}
