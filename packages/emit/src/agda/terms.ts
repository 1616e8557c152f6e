import { MAX_PRECISION, digitsOf, excerpt, fieldsRead, isExact, isTemporal, microsOf, partsOf } from '@pdl/core';
import type { Comparison, Expr, Type } from '@pdl/core';
import { call, integer, names, string } from './text.js';

/** An inclusive bound on a field, in the library's units. */
export interface Limit {
  readonly field: string;
  readonly lower: boolean;
  readonly units: bigint;
  readonly text: string;
}

/** An expression's Agda text, and the properties that the library's rules will compute from it. */
export interface AgdaTerm {
  readonly text: string;
  /** The fields that it reads. Absent if it also reads other rows, as a window function does. */
  readonly reads?: readonly string[];
  /** The field's name, if the expression is just that field. */
  readonly copies?: string;
  /** Where it is TRUE, these bounds hold. With `onlyLimits` it says no more than that. */
  readonly limits?: readonly Limit[];
  readonly onlyLimits?: boolean;
  /** Where it is TRUE, these fields are constant. */
  readonly fixes?: readonly string[];
}

/** Whether equal values of the two types are one value in the library. A float and an exact number are not. */
export function sameEncoding(a: Type, b: Type): boolean {
  return a.kind === b.kind || (isExact(a) && isExact(b)) || (isTemporal(a) && isTemporal(b));
}

function changesNoValue(from: Type, to: Type): boolean {
  if (isExact(from) && isExact(to)) return digitsOf(from).scale <= digitsOf(to).scale;
  return from.kind === 'date' && to.kind === 'timestamp';
}

function numberOf(expr: Expr, plus = 0n): { units: bigint; text: string } | undefined {
  if (expr.kind !== 'literal' || !isExact(expr.type)) return undefined;
  const [, whole, fraction = ''] = /^(-?\d+)(?:\.(\d+))?$/.exec(String(expr.value)) ?? [];
  if (whole === undefined || fraction.length > MAX_PRECISION) return undefined;
  const digits = BigInt(whole + fraction) + plus;
  const size = call('decimal', String(digits < 0n ? -digits : digits), String(fraction.length));
  return {
    units: digits * 10n ** BigInt(MAX_PRECISION - fraction.length),
    text: digits < 0n ? call('negate', size) : size,
  };
}

function valueOf(expr: Expr & { kind: 'literal' }): string | undefined {
  const { value, type } = expr;
  if (value === null) return 'null';
  if (typeof value === 'boolean') return call('bool', String(value));
  if (type.kind === 'string') return call('text', string(value));
  const number = isTemporal(type) ? integer(microsOf(value)) : numberOf(expr)?.text;
  return number && call('num', number);
}

export function column(name: string): AgdaTerm {
  return { text: call('col', string(name)), reads: [name], copies: name };
}

function node(name: string, ...parts: readonly AgdaTerm[]): AgdaTerm {
  const reads = parts.every((part) => part.reads) ? parts.flatMap((part) => part.reads!) : undefined;
  return { text: call(name, ...parts.map(({ text }) => text)), reads };
}

function conjunction(a: AgdaTerm, b: AgdaTerm): AgdaTerm {
  return {
    ...node('and', a, b),
    limits: [...(a.limits ?? []), ...(b.limits ?? [])],
    onlyLimits: a.onlyLimits && b.onlyLimits,
    fixes: [...(a.fixes ?? []), ...(b.fixes ?? [])],
  };
}

function bounded(field: Expr, lower: boolean, strict: boolean, literal: Expr): AgdaTerm | undefined {
  if (field.kind !== 'field' || !isExact(field.type)) return undefined;
  const step = !strict ? 0n : lower ? 1n : -1n;
  // On ints, `> 1` is `>= 2`.
  const isWhole = field.type.kind === 'int' && literal.type.kind === 'int';
  const number = numberOf(literal, isWhole ? step : 0n);
  if (!number) return undefined;
  const name = strict && !isWhole ? (lower ? 'above' : 'below') : lower ? 'atLeast' : 'atMost';
  const limit = {
    field: field.name,
    lower,
    units: number.units + (isWhole ? 0n : step),
    text: call(name, number.text),
  };
  return {
    text: call('bounded', string(field.name), limit.text),
    reads: [field.name],
    limits: [limit],
    onlyLimits: true,
  };
}

/** Translates expressions. One that the library has no meaning for becomes an uninterpreted function. */
export class AgdaTerms {
  #opaque = 0;

  of(expr: Expr): AgdaTerm {
    return this.#known(expr) ?? this.opaque(expr);
  }

  /** The number keeps two functions apart, even if they are written alike. */
  opaque(expr: Expr, readsRows = false): AgdaTerm {
    const name = string(`${++this.#opaque}: ${excerpt(expr.span)}`);
    if (readsRows || partsOf(expr).some(({ kind }) => ['aggregate', 'window', 'highest'].includes(kind)))
      return { text: call('summary', name) };
    const reads = fieldsRead(expr);
    return { text: call('scalar', name, names(reads)), reads };
  }

  #known(expr: Expr): AgdaTerm | undefined {
    const [a, b, c] = expr.args as [Expr, Expr, Expr];
    if (expr.kind === 'field') return column(expr.name);
    if (expr.kind === 'cast') return changesNoValue(a.type, expr.type) ? this.of(a) : undefined;
    if (expr.kind === 'literal') {
      const value = valueOf(expr);
      return value === undefined ? undefined : { text: call('lit', value), reads: [] };
    }
    if (expr.kind !== 'operator') return undefined;
    switch (expr.operator) {
      case 'and':
        return expr.args.map((arg) => this.of(arg)).reduce(conjunction);
      case 'or':
        return expr.args.map((arg) => this.of(arg)).reduce((x, y) => node('or', x, y));
      case 'not':
        return node('negation', this.of(a));
      case 'is-null':
        return node('isNull', this.of(a));
      case 'between': {
        const [low, high] = [this.#comparison('>=', a, b), this.#comparison('<=', a, c)];
        return low && high && conjunction(low, high);
      }
      case '=':
      case '!=':
      case '<':
      case '<=':
      case '>':
      case '>=':
        return this.#comparison(expr.operator, a, b);
      default:
        return undefined;
    }
  }

  #comparison(operator: Comparison, a: Expr, b: Expr): AgdaTerm | undefined {
    if (!sameEncoding(a.type, b.type)) return undefined;
    if (operator === '=' || operator === '!=') {
      const [x, y] = a.kind === 'field' ? [this.of(a), this.of(b)] : [this.of(b), this.of(a)];
      if (operator === '!=') return node('negation', node('equal', x, y));
      return { ...node('equal', x, y), fixes: x.copies !== undefined && y.reads?.length === 0 ? [x.copies] : [] };
    }
    const [low, high] = operator.startsWith('<') ? [a, b] : [b, a];
    const strict = !operator.endsWith('=');
    return (
      bounded(high, true, strict, low) ??
      bounded(low, false, strict, high) ??
      (strict ? node('less', this.of(low), this.of(high)) : node('negation', node('less', this.of(high), this.of(low))))
    );
  }
}
