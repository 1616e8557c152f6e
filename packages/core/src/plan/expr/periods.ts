import { call, converted, operate } from '../derive.js';
import { DATE, STRING, TIMESTAMP } from '../types.js';
import type { Expr } from './expr.js';
import { literal, numberLiteral } from './literals.js';
import type { TimeUnit } from './temporal.js';

/** So many units of time. More than one only of a unit with a fixed length. */
export interface Period {
  readonly unit: TimeUnit;
  readonly count: number;
}

/** The functions that take a date apart, from the largest part down. */
export const CALENDAR_PARTS = ['year', 'month', 'day'] as const;

const SECONDS: Partial<Record<TimeUnit, number>> = { second: 1, minute: 60, hour: 3600, day: 86_400, week: 604_800 };

export function secondsIn({ unit, count }: Period): number | undefined {
  return SECONDS[unit] && SECONDS[unit] * count;
}

export function formatPeriod({ unit, count }: Period): string {
  return count === 1 ? unit : `${count} ${unit}s`;
}

/** The start of the period that holds `time`. Periods are counted from 1970-01-01, and weeks from the Monday after. */
export function periodStart(time: Expr, period: Period): Expr {
  const { span } = time;
  const unit = literal(period.unit, STRING, span);
  if (period.count === 1) return call('date_trunc', [unit, time]);
  const origin = literal(`1970-01-0${period.unit === 'week' ? 5 : 1} 00:00:00`, TIMESTAMP, span);
  const count = numberLiteral(String(period.count), span);
  const elapsed = call('date_diff', [unit, origin, time]);
  // `%` keeps the sign of a time before the origin.
  const excess = operate('%', operate('+', operate('%', elapsed, count), count), count);
  const start = call('date_add', [unit, operate('-', elapsed, excess), origin]);
  return time.type.kind === 'date' && secondsIn(period)! % SECONDS.day! === 0 ? converted(start, DATE) : start;
}
