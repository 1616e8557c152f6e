import { qualify, renameFields, rowsOf, type Check, type Expr, type Formula, type PlanNode } from '@pdl/core';
import type { AgdaStep } from './steps.js';
import type { Limit, AgdaTerm, AgdaTerms } from './terms.js';
import { names, string } from './text.js';

/** A statement in Agda, and why it holds: it is a row of the ledger, or follows by a rule of the library. */
export type Derivation = { readonly statement: string } & (
  { readonly check: Check } | { readonly rule: string; readonly premises: readonly Derivation[] }
);

export const by = (statement: string, rule: string, ...premises: Derivation[]): Derivation => ({
  statement,
  rule,
  premises,
});

export const key = (step: AgdaStep, fields: readonly string[]): string => `Key w ${step.name} ${names(fields)}`;

export const determines = (step: AgdaStep, from: readonly string[], to: readonly string[]): string =>
  `Determines w ${step.name} ${names(from)} ${names(to)}`;

const satisfies = (step: AgdaStep, { text }: AgdaTerm): string => `Satisfies w ${step.name} ${text}`;

export const within = (step: AgdaStep, { field, text }: Limit): string =>
  `Within w ${step.name} ${string(field)} ${text}`;

/** An obligation in a form that the library can state: a key, a dependency or conditions on the rows of one node. */
export type Proposition = { readonly node: PlanNode } & (
  | { readonly key: readonly string[] }
  | { readonly from: readonly string[]; readonly to: readonly string[] }
  | { readonly conditions: readonly Expr[] }
);

function testsIn(formula: Formula): Expr[] | undefined {
  if (formula.kind === 'test') return [formula.condition];
  const parts = formula.kind === 'and' ? formula.parts.map(testsIn) : [undefined];
  return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
}

export function propositionOf({ test, subject: node }: Check): Proposition | undefined {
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

export interface ProvedDependency {
  readonly from: readonly string[];
  readonly to: readonly string[];
  readonly fact: Derivation;
}

export interface LocalFacts {
  readonly keys: { readonly fields: readonly string[]; readonly fact: Derivation }[];
  readonly dependencies: ProvedDependency[];
  readonly conditions: { readonly term: AgdaTerm; readonly fact: Derivation }[];
}

/** Only what a query verifies may be a hypothesis: never what the checker proved, nor what it takes on trust. */
export function mayBeAssumed({ status, collection }: Check): boolean {
  return status === 'boundary' || (status === 'runtime' && collection !== undefined);
}

/** What is known of a step's rows without looking at its inputs. */
export function localFacts(checks: readonly Check[], terms: AgdaTerms): (step: AgdaStep) => LocalFacts {
  const propositions = new Map<PlanNode, [Check, Proposition][]>();
  for (const check of checks.filter(mayBeAssumed)) {
    const proposition = propositionOf(check);
    const node = proposition && rowsOf(proposition.node);
    if (node) propositions.set(node, [...(propositions.get(node) ?? []), [check, proposition]]);
  }
  const results = new Map<AgdaStep, LocalFacts>();
  return (step) => {
    if (results.has(step)) return results.get(step)!;
    const known: LocalFacts = { keys: [], dependencies: [], conditions: [] };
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
    for (const [check, it] of (step.node && propositions.get(step.node)) ?? []) {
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
