import { quote } from '../../base/names.js';
import type { Span } from '../../base/source.js';
import { DATE, FLOAT, INT, MAX_PRECISION, TIMESTAMP, UNKNOWN, decimal, isTemporal, type Type } from '../types.js';
import type { Expr } from './expr.js';
import { parseTemporal } from './temporal.js';

/** Thrown by a typing rule, and turned into one `type-mismatch` by whoever asked. */
export class Mismatch extends Error {
  constructor(
    readonly span: Span,
    title: string,
    readonly help?: string,
  ) {
    super(title);
  }
}

export function literal(value: string | boolean | null, type: Type, span: Span): Expr {
  return { kind: 'literal', value, type, nullable: value === null, args: [], span };
}

/** Stands for an expression that has already been reported. */
export function faulty(span: Span): Expr {
  return { ...literal(null, UNKNOWN, span), nullable: false };
}

export function numberLiteral(text: string, span: Span): Expr {
  const [whole = '', fraction = ''] = text.replace(/^-?0*/, '').split('.');
  const digits = whole.length + fraction.length;
  if (/e/i.test(text) || digits > MAX_PRECISION) {
    if (!Number.isFinite(Number(text))) throw new Mismatch(span, `${quote(text)} is too large for a float`);
    return literal(text, FLOAT, span);
  }
  const sign = text.startsWith('-') && Number(text) !== 0 ? '-' : '';
  const value = `${sign}${whole || '0'}${fraction && `.${fraction}`}`;
  const isInt = !text.includes('.') && BigInt.asIntN(64, BigInt(value)) === BigInt(value);
  return literal(value, isInt ? INT : decimal(digits, fraction.length), span);
}

export function stringValue(expr: Expr): string | undefined {
  return expr.kind === 'literal' && expr.type.kind === 'string' ? String(expr.value) : undefined;
}

/** A string literal as the date or timestamp that it spells. Anything else is returned as it is. */
export function asTemporal(expr: Expr): Expr {
  const text = stringValue(expr);
  if (text === undefined) return expr;
  const parsed = parseTemporal(text);
  if (!parsed) {
    throw new Mismatch(
      expr.span,
      `${quote(text)} is not a date or a timestamp`,
      "write '2024-01-31' or '2024-01-31 08:00:00'",
    );
  }
  return literal(parsed.value, parsed.kind === 'date' ? DATE : TIMESTAMP, expr.span);
}

/** Values that meet in one operation: beside a date or timestamp, a string literal is one too. */
export function reconcile(values: readonly Expr[]): readonly Expr[] {
  return values.some((value) => isTemporal(value.type)) ? values.map(asTemporal) : values;
}
