// Reads a number as people write it, into text that DuckDB casts exactly. It works on digits, never through a float.
//
//   text          without sign and currency    decimal mark                   as decimal(8, 2)
//   $1,234.50     1,234.50                     a point                        1234.5
//   (12,00)       12,00, negative              a comma                        -12
//   1.234         1.234                        the column's (convention.ts)   1234, or an error: three places
//
// A value that needs rounding or does not fit is an error.
import { formatType, type Type } from '@pdl/core';
import { InvalidValue } from '../errors.js';
import type { DecimalMark } from '../options.js';
import type { NumberLiteral } from '../rows.js';
import type { Convention } from './convention.js';

export interface NumberStyle {
  readonly mark: Convention<DecimalMark>;
  readonly currency: Convention<string>;
  readonly defaultsToPoint: boolean;
}

/** A number's significant digits, and how many of them stand before the decimal mark. Zero has none. */
interface SignificantDigits {
  readonly sign: string;
  readonly digits: string;
  readonly point: number;
}

const PLAIN = /^(-?)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const SHORT_INTEGER = /^-?[1-9]\d{0,17}$/;
const BARE_NUMBER = /^-?\d+(?:[.,]\d+)?$/;
const DECORATED_NUMBER = /^([+-]?)\s*(\p{Sc}?)\s*([+-]?)([\d.,](?:[\d.,'’\s]*[\d.,])?)(e[+-]?\d+)?\s*(\p{Sc}?)(-?)$/iu;

/** Matches `1.234` and `1,234`, where the mark may be decimal or a thousands separator. Also used in SQL. */
export const EITHER_MARK = '[1-9][0-9]{0,2}[.,][0-9]{3}';
const AMBIGUOUS = new RegExp(`^${EITHER_MARK}$`);

/** The digits before the decimal mark: ungrouped, as `1,234,567`, or Indian style as `12,34,567`. */
const wholePart = (separators: string): string =>
  `\\d*|[1-9]\\d{0,2}([${separators}'’\\s])(?:\\d{3}\\2)*\\d{3}|[1-9]\\d?([${separators}])(?:\\d\\d\\3)+\\d{3}`;
const WITH_MARK = {
  '.': new RegExp(`^(${wholePart(',')})(?:\\.(\\d*))?$`),
  ',': new RegExp(`^(${wholePart('.')})(?:,(\\d*))?$`),
};

/** Whether the type has three decimal places, so that `1.234` could be a value that a program wrote. */
export function holdsThousandths(type: Type): boolean {
  return type.kind === 'float' || (type.kind === 'decimal' && type.scale >= 3);
}

function digitsOf(plain: string): SignificantDigits {
  const [, sign = '', whole = '', fraction = '', exponent = '0'] = PLAIN.exec(plain)!;
  const all = whole + fraction;
  const first = all.search(/[1-9]/);
  if (first < 0) return { sign: '', digits: '', point: 0 };
  let end = all.length;
  while (all[end - 1] === '0') end--;
  return { sign, digits: all.slice(first, end), point: whole.length - first + Number(exponent) };
}

/** From a number with a point and no separators to text that DuckDB casts without rounding. */
function fit(plain: string, type: Type): string {
  if (type.kind === 'float') {
    const value = Number(plain);
    if (Number.isFinite(value) && (value !== 0 || digitsOf(plain).digits === '')) return plain;
    throw new InvalidValue('is beyond the range of a float');
  }
  const { sign, digits, point } = digitsOf(plain);
  const [precision, scale] = type.kind === 'decimal' ? [type.precision, type.scale] : [19, 0];
  if (digits.length - point > scale) {
    if (type.kind === 'int') throw new InvalidValue('is not a whole number');
    throw new InvalidValue(`has more decimal places than ${formatType(type)} holds`);
  }
  if (point <= precision - scale) {
    const whole = sign + (point > 0 ? digits.slice(0, point).padEnd(point, '0') : '0');
    const fraction = point < 0 ? '0'.repeat(-point) + digits : digits.slice(point);
    if (type.kind === 'decimal') return fraction ? `${whole}.${fraction}` : whole;
    if (BigInt.asIntN(64, BigInt(whole)) === BigInt(whole)) return whole;
  }
  throw new InvalidValue(`is too large for ${type.kind === 'int' ? 'an int of 64 bits' : formatType(type)}`);
}

function notANumber(text: string): InvalidValue {
  if (/^[+-]?nan$/i.test(text)) return new InvalidValue(`is not a number; --null ${text} reads it as NULL`);
  if (/^[+-]?(inf(inity)?|∞)$/i.test(text)) return new InvalidValue('is not a finite number');
  if (/\d\s*%$/.test(text)) return new InvalidValue('is a percentage; write the number that it stands for');
  return new InvalidValue('is not a number');
}

export function readNumberLiteral({ text, exact }: NumberLiteral, type: Type): string {
  if (type.kind === 'int' && SHORT_INTEGER.test(text)) return text;
  if (!PLAIN.test(text)) throw notANumber(text);
  if (exact && type.kind === 'float' && digitsOf(String(Number(text))).digits !== digitsOf(text).digits)
    throw new InvalidValue('has more digits than a float holds');
  return fit(text, type);
}

/** The decimal mark of these digits, or undefined if they are ambiguous and the column's is not yet known. */
function markOf(body: string, type: Type, style: NumberStyle): DecimalMark | undefined {
  if (!/[.,]/.test(body)) return '.';
  if (AMBIGUOUS.test(body)) {
    const [mark, other] = body.includes('.') ? ['.', ','] : [',', '.'];
    return style.mark.resolve(
      () => `may have a decimal mark (--decimal-mark '${mark}') or a thousands separator (--decimal-mark '${other}')`,
      mark === '.' && style.defaultsToPoint && holdsThousandths(type) ? '.' : undefined,
    );
  }
  const mark = WITH_MARK['.'].test(body) ? '.' : ',';
  if (!WITH_MARK[mark].test(body)) throw notANumber(body);
  style.mark.observe(mark);
  return mark;
}

/** Reads a number as people write it: `1 234,50`, `$1,234.50`, `(12.00)`, `1.5e3`. */
export function readNumber(text: string, type: Type, style: NumberStyle): string | null {
  if (type.kind === 'int' && SHORT_INTEGER.test(text)) return text;
  let [sign, body, exponent] = text.startsWith('-') ? ['-', text.slice(1), ''] : ['', text, ''];
  if (!BARE_NUMBER.test(text)) {
    const parts = DECORATED_NUMBER.exec(text.replaceAll('−', '-').replace(/^(\p{Sc}?)\s*\((.*)\)$/u, '-$1$2'));
    if (!parts) throw notANumber(text);
    const [signs, currency] = [parts[1]! + parts[3]! + parts[7]!, parts[2]! + parts[6]!];
    [sign, body, exponent] = [signs.replace('+', ''), parts[4]!, parts[5] ?? ''];
    if (signs.length > 1 || currency.length > 1 || !/\d/.test(body)) throw notANumber(text);
    if (currency) style.currency.observe(currency);
    // Digits before an exponent are never grouped, so `1.234e5` is not ambiguous. A trailing zero makes that plain.
    if (exponent && AMBIGUOUS.test(body)) body += '0';
  }
  const mark = markOf(body, type, style);
  if (mark === undefined) return null;
  const [, whole, separator, indian, fraction = ''] = WITH_MARK[mark].exec(body) ?? [];
  if (whole === undefined) throw notANumber(text);
  const plain = `${sign}${(separator ?? indian) ? whole.replace(/\D/g, '') : whole || '0'}.${fraction || '0'}${exponent}`;
  if (exponent && fraction && type.kind !== 'float') {
    const { point } = digitsOf(plain);
    if (point >= 12 && point > whole.length + fraction.length)
      throw new InvalidValue('has lost its last digits, as long numbers do in a spreadsheet; export it in full');
  }
  return fit(plain, type);
}
