import { counted, cutShort } from '@pdl/core';
import type { Row, Value } from '@pdl/runtime';

/** The parts of `pdl verify --format json` that the editor shows. */
export interface Report {
  readonly checks: readonly CheckReport[];
  readonly skipped: readonly string[];
  readonly error?: { readonly message: string };
}

export interface CheckReport {
  readonly id: string;
  readonly collection: string;
  readonly kind: string;
  readonly status: 'passed' | 'warned' | 'failed';
  readonly claim: string;
  readonly violations: number;
  readonly sample: readonly Row[];
}

const WIDEST_CELL = 40;

/** Text is quoted where it could not be told from NULL, or from what stands around it. */
function cellOf(value: Value): string {
  if (value === null) return 'NULL';
  const isPlain = typeof value === 'string' && !/^(NULL|\s.*|.*\s|)$|[,\p{Cc}]/u.test(value);
  return cutShort(isPlain ? value : JSON.stringify(value), WIDEST_CELL);
}

/** Each row names its fields, as the Problems view has no font in which columns line up. */
export function describeViolations({ collection, claim, violations, sample }: CheckReport): string {
  const rowOf = (row: Row): string =>
    Object.entries(row)
      .map(([name, value]) => `${name} = ${cellOf(value)}`)
      .join(', ');
  return [
    `\`${collection}\` has ${counted(violations, 'violation')} in the data`,
    `expected: ${claim}`,
    ...sample.map((row) => `• ${rowOf(row)}`),
    ...(violations > sample.length ? [`… and ${counted(violations - sample.length, 'other')}`] : []),
  ].join('\n');
}

export function tallyOf(file: string, { checks, skipped, error }: Report): string {
  const count = (status: CheckReport['status']): number => checks.filter((check) => check.status === status).length;
  const warnings = count('warned') > 0 ? `, ${counted(count('warned'), 'warning')}` : '';
  return [
    error && `Stopped: ${error.message}.`,
    `Ran ${counted(checks.length, 'check')} for ${file}: ${count('failed') || 'none'} failed${warnings}.`,
    skipped.length > 0 && `Skipped for want of data: ${skipped.join(', ')}.`,
  ]
    .filter(Boolean)
    .join(' ');
}
