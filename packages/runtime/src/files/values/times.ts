// Reads dates and timestamps in the usual notations, and writes them in ISO 8601 and UTC.
//
//   31.03.2024 2:30 pm +01     2024-03-31 13:30:00. It also shows that the column has the day first.
//   03/04/2024                 3 April or 4 March, by the column's convention (convention.ts)
//   45382                      2024-03-31 with --numeric-dates excel, and otherwise an error
//
// Nothing is dropped: a time of day in a date column is an error, and so are digits finer than a microsecond.
import { InvalidValue } from '../errors.js';
import type { DateOrder, NumericDates } from '../options.js';
import type { Convention } from './convention.js';

export interface TimeStyle {
  readonly order: Convention<DateOrder>;
  readonly centuryStart?: number;
  readonly numericDates?: NumericDates;
}

type Day = readonly [year: number, month: number, day: number];

const MONTHS = 'january february march april may june july august september october november december'.split(' ');

const CLOCK =
  /(?:T|,?\s+(?:at\s+)?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?\s*(?:Z|UTC|GMT)?\s*(?:([+-])(\d\d?)(?::?([0-5]\d))?)?$/i;
const COMPACT = /^(\d{8})T(\d\d)(\d\d)(\d\d)/;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i;
const YEAR_FIRST = /^(\d{4})(?:[-/年]|\. ?)(\d\d?)(?:[-/月]|\. ?)(\d\d?)[.日]?$|^([12]\d{3})(\d\d)(\d\d)$/;
const NUMBERS = /^(\d\d?)([-/]|\. ?)(\d\d?)\2(\d{4}|\d\d)$/;
const DAY_THEN_NAME = /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[-/\s]*(?<name>[a-z]{3,})\.?,?[-/\s]*(?<year>\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^(?<name>[a-z]{3,})\.?[-/\s]+(?<day>\d\d?)(?:st|nd|rd|th)?[-/,\s]+(?<year>\d{4}|\d\d)$/i;
const YEAR_THEN_NAME = /^(?<year>\d{4})[-/\s](?<name>[a-z]{3,})[-/\s](?<day>\d\d?)$/i;

/** A fast path for ISO dates up to the 28th, which exist in every month. */
const SURE_DAY = '[12]\\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\\d|2[0-8])';
const SURE = {
  date: new RegExp(`^${SURE_DAY}$`),
  timestamp: new RegExp(`^${SURE_DAY}[T ](?:[01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(?:\\.\\d{1,6})?Z?$`),
};

const COUNT = /^(-?)(\d{1,20})(?:[.,](\d{1,20}))?$/;
const MICROS = { excel: 86_400_000_000n, seconds: 1_000_000n, millis: 1000n, micros: 1n };
const EXCEL_DAY_OF_1970 = 25_569n;

const TOO_FINE = 'is finer than the microseconds that a timestamp holds';
const OUT_OF_RANGE = 'is outside the years 1 to 9999 in UTC';

const two = (value: number): string => (value < 10 ? `0${value}` : `${value}`);

function fullYear(year: string, { centuryStart }: TimeStyle): number {
  if (year.length === 4) return Number(year);
  if (centuryStart === undefined)
    throw new InvalidValue('has a year of two digits; --century-start 1950 reads such years as 1950 to 2049');
  return centuryStart + ((Number(year) - (centuryStart % 100) + 100) % 100);
}

function numberedDay(first: string, second: string, last: string, style: TimeStyle): Day | undefined {
  const [a, b] = [Number(first), Number(second)];
  if (last.length === 2 && style.order.value === 'ymd') return [fullYear(first, style), b, Number(last)];
  const year = fullYear(last, style);
  if (Math.min(a, b) > 12 || Math.min(a, b) < 1 || Math.max(a, b) > 31) throw new InvalidValue('is not a valid date');
  // With a short year, 13/04/24 is no evidence: it may be a day of 2013.
  if (last.length === 4 && Math.max(a, b) > 12) style.order.observe(a > 12 ? 'dmy' : 'mdy');
  if (last.length === 4 && a === b) return [year, a, b];
  const order = style.order.resolve(
    () =>
      'may have the day first (--date-order dmy) or the month (--date-order mdy)' +
      (last.length === 2 ? ' or the year (--date-order ymd)' : ''),
  );
  if (order === 'ymd') throw new InvalidValue('has the year last, but --date-order has the year first');
  return order && (order === 'dmy' ? [year, b, a] : [year, a, b]);
}

/** Undefined if the text is ambiguous and the column's order of day and month is not yet known. */
function dayOf(text: string, kind: string, style: TimeStyle): Day | undefined {
  const iso = YEAR_FIRST.exec(text);
  if (iso) return [Number(iso[1] ?? iso[4]), Number(iso[2] ?? iso[5]), Number(iso[3] ?? iso[6])];
  const numbers = NUMBERS.exec(text);
  if (numbers) return numberedDay(numbers[1]!, numbers[3]!, numbers[4]!, style);
  const named = (DAY_THEN_NAME.exec(text) ?? NAME_THEN_DAY.exec(text) ?? YEAR_THEN_NAME.exec(text))?.groups;
  const month = named ? MONTHS.findIndex((name) => name.startsWith(named.name!.toLowerCase())) + 1 : 0;
  if (named && month > 0) return [fullYear(named.year!, style), month, Number(named.day)];
  if (COUNT.test(text))
    throw new InvalidValue(
      'is a number; to read it as a date, give its unit with --numeric-dates: excel, or seconds, millis or micros since 1970',
    );
  if (/\d:\d\d.*\s[a-z_/]{3,}$/i.test(text))
    throw new InvalidValue('names a time zone; write its offset instead, such as +01:00');
  throw new InvalidValue(`is not a ${kind}, such as 2024-03-31${kind === 'date' ? '' : ' 14:30:00'}`);
}

function isoDay([year, month, day]: Day): string {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const length = [31, leap ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1] ?? 0;
  if (year < 1 || day < 1 || day > length) throw new InvalidValue('is not a valid date');
  return `${String(year).padStart(4, '0')}-${two(month)}-${two(day)}`;
}

/** The ISO 8601 text of a count of units. Other text is left as it is. */
function spellCount(text: string, unit: NumericDates): string {
  const [, sign, whole, fraction = ''] = COUNT.exec(text) ?? [];
  if (whole === undefined) return text;
  const [scaled, scale] = [BigInt(sign + whole + fraction) * MICROS[unit], 10n ** BigInt(fraction.length)];
  let micros = scaled / scale;
  if (unit === 'excel') {
    // Excel counts a 29 February 1900, and its fractions of a day stand for whole milliseconds.
    if (micros < 61n * MICROS.excel) throw new InvalidValue('is before March 1900, where Excel miscounts');
    micros = ((micros + 500n) / 1000n) * 1000n - EXCEL_DAY_OF_1970 * MICROS.excel;
  } else if (scaled % scale !== 0n) throw new InvalidValue(TOO_FINE);
  const rest = ((micros % 1000n) + 1000n) % 1000n;
  const time = new Date(Number((micros - rest) / 1000n));
  if (!(time.getUTCFullYear() >= 1 && time.getUTCFullYear() <= 9999)) throw new InvalidValue(OUT_OF_RANGE);
  return time.toISOString().slice(0, -1) + String(rest).padStart(3, '0');
}

/** Reads a date, or a timestamp in UTC, and spells it as ISO 8601 does. */
export function readTime(written: string, kind: 'date' | 'timestamp', style: TimeStyle): string | null {
  if (SURE[kind].test(written)) return written;
  const spelled = style.numericDates ? spellCount(written, style.numericDates) : written;
  const text = spelled.replace(WEEKDAY, '').replace(COMPACT, '$1T$2:$3:$4');
  const clock = text.length < 100 && text.includes(':') ? CLOCK.exec(text) : null;
  const parts = dayOf(clock ? text.slice(0, clock.index) : text, kind, style);
  if (!parts) return null;
  const day = isoDay(parts);
  if (!clock) return day;

  const [, hours, minute, second = '00', fraction = '', half, sign, zoneHours = '0', zoneMinutes = '0'] = clock;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hours);
  if (Number(hours) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59 || Number(zoneHours) > 18)
    throw new InvalidValue('has an invalid time of day or offset');
  const offset = (sign === '-' ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  const time = `${two(hour)}:${minute}:${second}`;
  if (kind === 'date') {
    if (/[1-9]/.test(time + fraction))
      throw new InvalidValue('has a time of day, which a date would lose; declare a timestamp');
    if (offset !== 0) throw new InvalidValue('has a zone offset, which a date would lose; declare a timestamp');
    return day;
  }
  if (/[1-9]/.test(fraction.slice(6))) throw new InvalidValue(TOO_FINE);
  const micros = fraction && `.${fraction.slice(0, 6)}`;
  if (offset === 0) return `${day} ${time}${micros}`;
  const utc = new Date(Date.parse(`${day}T${time}Z`) - offset * 60_000).toISOString();
  if (!/^(?!0000)\d{4}-/.test(utc)) throw new InvalidValue(OUT_OF_RANGE);
  return utc.slice(0, 19) + micros;
}
