// The outcome of `pdl verify` and `pdl run`, as text and as JSON.
import { counted, cutShort, kindOf, listed, positionAt, quote, type Span } from '@pdl/core';
import type { CheckResult, JobError, Value, Verification } from '@pdl/runtime';
import { renderExcerpts } from './excerpts.js';
import { displayPath } from './paths.js';
import { printable, type Style } from './style.js';
import { renderTable } from './table.js';

const WIDEST_CELL = 40;

export const DESIGN_HAS_ERRORS = 'the design has errors; `pdl check` lists them';

/** Text is quoted where it could not be told from NULL, or from the space around it. */
export function cellOf(value: Value): string {
  if (value === null) return 'NULL';
  const isPlain = typeof value === 'string' && !/^(NULL|\s.*|.*\s|)$|\p{Cc}/u.test(value);
  return cutShort(printable(isPlain ? value : JSON.stringify(value)), WIDEST_CELL);
}

function renderSample({ sample, violations }: CheckResult, style: Style): string[] {
  const header = Object.keys(sample[0] ?? {});
  const rows = sample.map((row) => header.map((name) => cellOf(row[name]!)));
  const more = violations > sample.length ? [`… and ${counted(violations - sample.length, 'other')}`] : [];
  return [...renderTable(header.map(printable), rows, style), ...more].map((line) => `    ${line}`);
}

export function renderViolation(result: CheckResult, style: Style): string {
  const { check, violations, status } = result;
  const [severity, colour] = status === 'failed' ? (['error', 'red'] as const) : (['warning', 'yellow'] as const);
  const title = `${quote(check.owner)} has ${counted(violations, 'violation')}`;
  return [
    `${style([colour, 'bold'], `${severity}[${kindOf(check.test)}]`)}: ${style('bold', printable(title))}`,
    ...renderExcerpts({ span: check.span, label: `expected: ${check.claim}` }, colour, style),
    ...renderSample(result, style),
  ].join('\n');
}

export function renderJobError({ message, detail: { span, help } }: JobError, style: Style): string {
  return [
    `${style(['red', 'bold'], 'error')}: ${style('bold', printable(message))}`,
    ...(span ? renderExcerpts({ span }, 'red', style) : []),
    ...(help ? [`${style('cyan', 'help')}: ${printable(help)}`] : []),
  ].join('\n');
}

/** Each finding, and last a tally. */
export function renderVerification({ checks, skipped, fault }: Verification, style: Style): string {
  const count = (status: CheckResult['status']): number => checks.filter((check) => check.status === status).length;
  const tally = [
    count('failed') > 0
      ? style('red', `${count('failed')} failed`)
      : fault
        ? 'none failed'
        : style('green', 'none failed'),
    ...(count('warned') > 0 ? [style('yellow', counted(count('warned'), 'warning'))] : []),
  ];
  const names = printable(listed(skipped.map(({ name }) => quote(name))));
  const summary = [
    ...(skipped.length > 0 ? [`Skipped ${names}: imported, unused and without data.`] : []),
    `Ran ${counted(checks.length, 'check')}${fault ? ' before the error' : ''}: ${tally.join(', ')}.`,
  ];
  return [
    ...checks.filter(({ status }) => status !== 'passed').map((result) => renderViolation(result, style)),
    ...(fault ? [renderJobError(fault, style)] : []),
    summary.join('\n'),
  ].join('\n\n');
}

export function placeOf({ file, start }: Span): { file: string; line: number; column: number } {
  return { file: displayPath(file.path), ...positionAt(file, start) };
}

/** Without a verification, the design had errors. */
export function verificationJson(verification: Verification | undefined): object {
  if (!verification) return { ok: false, checks: [], skipped: [], error: { message: DESIGN_HAS_ERRORS } };
  const { ok, checks, skipped, fault } = verification;
  return {
    ok,
    checks: checks.map(({ check, status, violations, sample }) => ({
      id: check.id,
      collection: check.owner,
      kind: kindOf(check.test),
      status,
      claim: check.claim,
      ...placeOf(check.span),
      violations,
      sample,
    })),
    skipped: skipped.map(({ name }) => name),
    error: fault && { message: fault.message, ...(fault.detail.span && placeOf(fault.detail.span)) },
  };
}
