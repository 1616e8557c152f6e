import { obligationsOf, quote, spellSet, type Check, type Design, type Write } from '@pdl/core';
import { localFacts, mayBeAssumed, propositionOf, type Derivation } from './facts.js';
import { ProofSearch } from './search.js';
import { NotCertifiable, type AgdaPlan } from './steps.js';

/** A row of the ledger that a certificate tries to prove: with the facts that make it up, or why there are none. */
export type ProofAttempt = { readonly id: string; readonly claim: string } & (
  { readonly facts: readonly Derivation[] } | { readonly gap: string }
);

type Goal = (search: ProofSearch) => (Derivation | undefined)[];

function writeGoal(write: Write, steps: AgdaPlan): Goal {
  const { grain } = write.target.node.relation.denotation;
  return (search) => [search.key(steps.of(write.flow), grain), search.key(steps.result(write), grain)];
}

function claimGoal(check: Check, steps: AgdaPlan): Goal {
  return (search) => {
    if (mayBeAssumed(check)) throw new NotCertifiable('a query verifies it');
    const proposition = propositionOf(check);
    if (proposition && 'key' in proposition) return [search.key(steps.of(proposition.node), proposition.key)];
    const terms =
      proposition && 'conditions' in proposition ? proposition.conditions.map((it) => steps.terms.of(it)) : [];
    if (!proposition || terms.length === 0 || !terms.every((term) => term.onlyLimits))
      throw new NotCertifiable('it is neither a key nor a bound on an int or a decimal');
    return terms.flatMap((term) => term.limits!.map((limit) => search.within(steps.of(proposition.node), limit)));
  };
}

/** Each write's grain, then each claim. */
export function attemptsAt(design: Design, steps: AgdaPlan): ProofAttempt[] {
  const checks = obligationsOf(design);
  const known = localFacts(checks, steps.terms);
  const attempt = (id: string, claim: string, goal: Goal): ProofAttempt => {
    try {
      const facts = goal(new ProofSearch(known));
      if (facts.every((fact) => fact !== undefined)) return { id, claim, facts };
      return { id, claim, gap: "the library's rules cannot prove it" };
    } catch (error) {
      if (error instanceof NotCertifiable) return { id, claim, gap: error.message };
      if (error instanceof RangeError) return { id, claim, gap: 'the flow is too long to search for a proof' };
      throw error;
    }
  };
  const ofWrites = design.pipelines.flatMap(({ name, writes }) =>
    writes.map((write) => {
      const { target } = write;
      const grain = spellSet(target.node.relation.denotation.grain);
      const claim = `${quote(name)} sends ${quote(target.name)} one row per ${grain}, and leaves it so`;
      return attempt(`${name}.static.${target.name}.grain`, claim, writeGoal(write, steps));
    }),
  );
  const claims = checks.filter(({ test }) => test.kind === 'claim');
  return [...ofWrites, ...claims.map((check) => attempt(check.id, check.claim, claimGoal(check, steps)))];
}
