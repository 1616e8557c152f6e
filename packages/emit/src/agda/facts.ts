import { qualify, renameFields, rowsOf, type Check, type Expr, type Formula, type PlanNode } from '@pdl/core';
import type { Step } from './steps.js';
import type { Limit, Term, Terms } from './terms.js';
import { names, string } from './text.js';

/** A statement in Agda, and why it holds: it is a row of the ledger, or follows by a rule of the library. */
export type Fact = { readonly statement: string } & (
  { readonly check: Check } | { readonly rule: string; readonly premises: readonly Fact[] }
);

export const by = (statement: string, rule: string, ...premises: Fact[]): Fact => ({ statement, rule, premises });

export const key = (step: Step, fields: readonly string[]): string => `Key w ${step.name} ${names(fields)}`;

export const determines = (step: Step, from: readonly string[], to: readonly string[]): string =>
  `Determines w ${step.name} ${names(from)} ${names(to)}`;

const satisfies = (step: Step, { text }: Term): string => `Satisfies w ${step.name} ${text}`;

export const within = (step: Step, { field, text }: Limit): string => `Within w ${step.name} ${string(field)} ${text}`;

/** What an obligation says of one collection, where the library can say it. */
export type Reading = { readonly node: PlanNode } & (
  | { readonly key: readonly string[] }
  | { readonly from: readonly string[]; readonly to: readonly string[] }
  | { readonly conditions: readonly Expr[] }
);

function testsIn(formula: Formula): Expr[] | undefined {
  if (formula.kind === 'test') return [formula.condition];
  const parts = formula.kind === 'and' ? formula.parts.map(testsIn) : [undefined];
  return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
}

export function readingOf({ test, subject: node }: Check): Reading | undefined {
  if (test.kind === 'unique') return { node, key: test.fields };
  if (test.kind === 'dependency') return { node, from: test.from, to: test.to };
  if (test.kind === 'check') return { node, conditions: [test.predicate] };
  if (test.kind !== 'claim') return undefined;
  const { claim } = test;
  if (claim.kind === 'key') return { node: claim.of.node, key: claim.of.fields };
  if (claim.kind !== 'formula' || claim.formula.kind !== 'forall') return undefined;
  const { variable, over, body } = claim.formula;
  const prefix = qualify(variable, '');
  const conditions = testsIn(body)?.map((it) => renameFields(it, (name) => name.slice(prefix.length)));
  return conditions && { node: over, conditions };
}

export interface Dependency {
  readonly from: readonly string[];
  readonly to: readonly string[];
  readonly fact: Fact;
}

export interface Known {
  readonly keys: { readonly fields: readonly string[]; readonly fact: Fact }[];
  readonly dependencies: Dependency[];
  readonly conditions: { readonly term: Term; readonly fact: Fact }[];
}

/** Only what a query verifies may be a hypothesis: never what the checker proved, nor what it takes on trust. */
export function mayBeAssumed({ status, collection }: Check): boolean {
  return status === 'boundary' || (status === 'runtime' && collection !== undefined);
}

/** What is known of a step's rows without looking at its inputs. */
export function knowledge(checks: readonly Check[], terms: Terms): (step: Step) => Known {
  const readings = new Map<PlanNode, [Check, Reading][]>();
  for (const check of checks.filter(mayBeAssumed)) {
    const reading = readingOf(check);
    const node = reading && rowsOf(reading.node);
    if (node) readings.set(node, [...(readings.get(node) ?? []), [check, reading]]);
  }
  const results = new Map<Step, Known>();
  return (step) => {
    if (results.has(step)) return results.get(step)!;
    const known: Known = { keys: [], dependencies: [], conditions: [] };
    const { keys, dependencies, conditions } = known;
    if (step.kind === 'select') {
      const { filter, pick, state } = step;
      if (filter) conditions.push({ term: filter, fact: by(satisfies(step, filter), 'filtered') });
      if (pick) keys.push({ fields: pick, fact: by(key(step, pick), 'pick-key') });
      if (state) {
        const [from, to] = [state.owner, [state.time]];
        dependencies.push({ from, to, fact: by(determines(step, from, to), 'state-determines') });
      }
    }
    for (const [check, it] of (step.node && readings.get(step.node)) ?? []) {
      if ('key' in it) keys.push({ fields: it.key, fact: { statement: key(step, it.key), check } });
      else if ('from' in it) dependencies.push({ ...it, fact: { statement: determines(step, it.from, it.to), check } });
      else
        for (const term of it.conditions.map((condition) => terms.of(condition)))
          conditions.push({ term, fact: { statement: satisfies(step, term), check } });
    }
    for (const { term, fact } of conditions)
      for (const field of term.fixes ?? [])
        dependencies.push({ from: [], to: [field], fact: by(determines(step, [], [field]), 'constant', fact) });
    results.set(step, known);
    return known;
  };
}
