import { counted, kindOf } from '@pdl/core';
import type { CheckResult, Verification } from '@pdl/runtime';
import { DESIGN_HAS_ERRORS, placeOf, renderJobError, renderViolation } from './checks.js';
import { printable, type Style } from './style.js';

const plain: Style = (_, text) => text;

/** XML 1.0 has no way at all to write a control character or a noncharacter. */
const escape = (text: string): string =>
  printable(text)
    .replace(/[\uFFFE\uFFFF\p{Cs}]/gu, '\uFFFD')
    .replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);

function element(name: string, attributes: Record<string, string | number>, content = ''): string {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escape(String(value))}"`);
  return `<${name}${pairs.join('')}${content ? `>${content}</${name}>` : '/>'}`;
}

function caseOf(result: CheckResult): string {
  const { check, status, violations } = result;
  const { file, line } = placeOf(check.span);
  const detail = status === 'passed' ? '' : escape(renderViolation(result, plain));
  const message = `${counted(violations, 'violation')}; expected: ${check.claim}`;
  const content =
    status === 'failed'
      ? element('failure', { type: kindOf(check.test), message }, detail)
      : detail && element('system-out', {}, detail);
  return element('testcase', { classname: check.owner, name: check.id, file, line }, content);
}

/** One test case for each check. A warning passes. Without a verification, the design had errors. */
export function renderJunit(design: string, verification: Verification | undefined): string {
  const { checks = [], skipped = [], fault } = verification ?? {};
  const error = verification
    ? fault && element('error', { message: fault.message }, escape(renderJobError(fault, plain)))
    : element('error', { message: DESIGN_HAS_ERRORS });
  const cases = [
    ...checks.map(caseOf),
    ...skipped.map(({ name }) =>
      element('testcase', { classname: name, name }, element('skipped', { message: 'no data' })),
    ),
    ...(error ? [element('testcase', { classname: design, name: 'verify' }, error)] : []),
  ];
  const totals = {
    name: design,
    tests: cases.length,
    failures: checks.filter(({ status }) => status === 'failed').length,
    errors: error ? 1 : 0,
  };
  const suite = element(
    'testsuite',
    { ...totals, skipped: skipped.length },
    `${cases.map((it) => `\n    ${it}`).join('')}\n  `,
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element('testsuites', totals, `\n  ${suite}\n`)}`;
}
