// From a subject to findings, and from a finding to a diagnostic.
import type { Message } from '../base/message.js';
import { groupBy } from '../base/sets.js';
import { RULES } from './registry.js';
import type { Rule, Severity } from './rule.js';
import type { Subjects } from './subjects.js';

type Registered = (typeof RULES)[number];

export type Code = Registered['code'];

type FindingOf<R> = R extends Rule<infer C, infer F> ? F & { readonly code: C } : never;

/** What a rule found, as data. */
export type Finding = FindingOf<Registered>;

export interface Diagnostic extends Message {
  readonly code: Code;
  /** What it was worded from. Absent for a fault of syntax, names or types that was worded where it was met. */
  readonly finding?: Finding;
  /** The name of the claim that it is about. */
  readonly claim?: string;
  /** It is reported only to those who ask for its code. */
  readonly optional?: boolean;
}

/** Whose terms a message is in. */
export type Language = 'design' | 'sql';

const rules: readonly Rule<Code>[] = RULES;

/** Every code that the checker can report. */
export const CATALOG = Object.fromEntries(rules.map((rule) => [rule.code, rule])) as Readonly<Record<Code, Rule<Code>>>;

export function severityOf(code: Code): Severity {
  return CATALOG[code].severity;
}

export function isError({ code }: { readonly code: Code }): boolean {
  return severityOf(code) === 'error';
}

const rulesBySubject = groupBy(rules, ({ checks = {} }) => Object.keys(checks));

/** What the rules find in the subject. One mistake gets one diagnostic, so an error is the last. */
export function findingsIn<K extends keyof Subjects>(kind: K, subject: Subjects[K]): Finding[] {
  const findings: Finding[] = [];
  for (const { code, checks } of rulesBySubject.get(kind) ?? []) {
    for (const found of [checks![kind]!(subject) ?? []].flat()) findings.push({ ...found, code } as Finding);
    if (findings.some(isError)) break;
  }
  return findings;
}

export function diagnosticOf(finding: Finding, language: Language): Diagnostic {
  const { code, span } = finding;
  const { inDesign, inSql = inDesign } = CATALOG[code];
  return language === 'sql'
    ? { code, span, finding, ...inSql!(finding), fixes: undefined }
    : { code, span, finding, ...inDesign!(finding) };
}
