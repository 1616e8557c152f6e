export const TIME_UNITS = ['year', 'quarter', 'month', 'week', 'day', 'hour', 'minute', 'second'] as const;

export type TimeUnit = (typeof TIME_UNITS)[number];

/** A unit in any letter case, singular or plural. */
export function parseTimeUnit(word: string): TimeUnit | undefined {
  const singular = word.toLowerCase().replace(/s$/, '');
  return TIME_UNITS.find((unit) => unit === singular);
}

export function isWithinDay(unit: TimeUnit): boolean {
  return TIME_UNITS.indexOf(unit) > TIME_UNITS.indexOf('day');
}

const ISO =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:\.(\d{1,6})0*)?)? ?(?:Z|UTC|([+-])(\d\d)(?::?([0-5]\d))?)?)?$/i;

/**
 * Reads ISO 8601 text. The value is `YYYY-MM-DD` for a date, and `YYYY-MM-DD HH:MM:SS[.ffffff]` in UTC for a
 * timestamp.
 */
export function parseTemporal(text: string): { kind: 'date' | 'timestamp'; value: string } | undefined {
  const [, day, clock, second = '00', fraction = '', sign, hours = '0', minutes = '0'] = ISO.exec(text) ?? [];
  const local = `${day}T${clock ?? '00:00'}:${second}.000Z`;
  const time = Date.parse(local);
  if (day === undefined || Number.isNaN(time) || new Date(time).toISOString() !== local) return undefined;
  const offset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  const utc = new Date(time - offset).toISOString();
  if (!/^(?!0000)\d{4}-/.test(utc)) return undefined;
  if (clock === undefined) return { kind: 'date', value: day };
  return { kind: 'timestamp', value: utc.slice(0, 19).replace('T', ' ') + `.${fraction}`.replace(/\.?0*$/, '') };
}

/** Microseconds since 1970 of a value from `parseTemporal`. */
export function microsOf(value: string): bigint {
  const [day, clock = '00:00:00', fraction = ''] = value.split(/[ .]/);
  return BigInt(Date.parse(`${day}T${clock}Z`)) * 1000n + BigInt(fraction.padEnd(6, '0'));
}

/** From this date on, the end of a version stands for no end, as `9999-12-31` does. */
export const FAR_FUTURE = '2100-01-01';
