// Searches for a derivation, in the rules of the Agda library (agda/Pdl/Rules.agda), that fields are a key of a step or
// that a field stays within a bound. It works backwards from the goal: each kind of step has a rule that reduces a
// question about its rows to questions about its inputs.
//
//   lines |> lookup orders       goal: {order_id, line_no} is a key
//
//   join-key                     each line has one match at most, so a key of `lines` is still a key, if
//     {order_id, line_no} is a key of lines      a hypothesis: the source's grain, which a query verifies
//     {order_id} is a key of orders              a hypothesis too
//
// If no rule applies directly, the fields are first extended by all that they determine (their closure under the
// functional dependencies), and the rules are tried again. Answers are memoized by their statement.
//
// The search uses none of the checker's conclusions, and need not be trusted: Agda checks every step that it finds.
import { unique, type JoinOperation } from '@pdl/core';
import { by, determines, key, within, type ProvedDependency, type Derivation, type LocalFacts } from './facts.js';
import { NotCertifiable, type AgdaStep } from './steps.js';
import type { Limit } from './terms.js';
import { names } from './text.js';

type Fields = readonly string[];

/** How many subgoals the search for one theorem may try. */
const MAX_SUBGOALS = 20_000;

const isSubset = (some: Fields, all: Fields): boolean => some.every((name) => all.includes(name));

/** From a proof that some fields are a key, a proof for `fields`, which include them in any order. */
function superkey(step: AgdaStep, fields: Fields, fact: Derivation): Derivation {
  const statement = key(step, fields);
  return statement === fact.statement
    ? fact
    : by(statement, 'key-by', by(determines(step, fields, fields), 'given'), fact);
}

/** The input fields of which these output fields are plain copies. */
function copiedFrom({ outputs }: AgdaStep & { kind: 'compute' }, fields: Fields): Fields {
  return unique(fields.flatMap((name) => outputs.get(name)?.copies ?? []));
}

/** The right side's names for those of the fields that the join adds. */
function addedFromRight({ added }: JoinOperation, fields: Fields): Fields {
  return added.filter(({ to }) => fields.includes(to)).map(({ from }) => from);
}

/** The right side's fields that equal these: those that the join adds, and those that its condition equates. */
function equalOnRight(join: JoinOperation, fields: Fields): Fields {
  return [
    ...addedFromRight(join, fields),
    ...join.pairs.filter(({ left }) => fields.includes(left)).map(({ right }) => right),
  ];
}

/** One theorem's search. Each method returns a proof, or undefined if it finds none. */
export class ProofSearch {
  readonly #answers = new Map<string, unknown>();

  constructor(private readonly known: (step: AgdaStep) => LocalFacts) {}

  key(step: AgdaStep, fields: Fields): Derivation | undefined {
    const from = step.fields.filter((name) => fields.includes(name));
    const fact = this.#memoized(key(step, from), () => {
      const direct = this.#directKey(step, from);
      if (direct) return direct;
      const closure = this.#closure(step, from);
      const wider = this.#directKey(step, closure.to);
      return wider && by(key(step, from), 'key-by', closure.fact, wider);
    });
    return fact && superkey(step, fields, fact);
  }

  within(step: AgdaStep, limit: Limit): Derivation | undefined {
    const statement = within(step, limit);
    const from = (rule: string, ...inputs: [AgdaStep, string | undefined][]): Derivation | undefined => {
      const facts = inputs.map(([input, field]) =>
        field === undefined ? field : this.within(input, { ...limit, field }),
      );
      return facts.every((fact) => fact !== undefined) ? by(statement, rule, ...facts) : undefined;
    };
    const { field } = limit;
    const implies = (it: Limit): boolean =>
      it.field === field && it.lower === limit.lower && (it.lower ? it.units >= limit.units : it.units <= limit.units);
    return this.#memoized(statement, () => {
      const stated = this.known(step).conditions.find(({ term }) => term.limits?.some(implies));
      if (stated) return by(statement, 'limited', stated.fact);
      switch (step.kind) {
        case 'select':
          return from('select-within', [step.input, field]);
        case 'compute':
          return from('compute-within', [step.input, copiedFrom(step, [field])[0]]);
        case 'join':
          return (
            from('primary-within', [step.input, step.input.fields.includes(field) ? field : undefined]) ??
            from('other-within', [
              step.right,
              step.operation.mode === 'inner' ? equalOnRight(step.operation, [field])[0] : undefined,
            ])
          );
        case 'union':
        case 'symDiff':
          return from(`${step.kind}-within`, [step.input, field], [step.right, field]);
        default:
          return undefined;
      }
    });
  }

  #memoized<T>(question: string, answer: () => T): T {
    if (this.#answers.size > MAX_SUBGOALS) throw new NotCertifiable('the search for a proof grew too large');
    if (!this.#answers.has(question)) this.#answers.set(question, answer());
    return this.#answers.get(question) as T;
  }

  /** Proves a key by the step's own rule, without first taking the closure of the fields. */
  #directKey(step: AgdaStep, fields: Fields): Derivation | undefined {
    const statement = key(step, fields);
    const stated = this.known(step).keys.find((it) => isSubset(it.fields, fields));
    if (stated) return superkey(step, fields, stated.fact);
    const from = (rule: string, ...facts: (Derivation | undefined)[]): Derivation | undefined =>
      facts.every((fact) => fact !== undefined) ? by(statement, rule, ...facts) : undefined;
    switch (step.kind) {
      case 'stored':
        return undefined;
      case 'total':
        return from('total-key');
      case 'select':
        return from('select-key', this.key(step.input, fields));
      case 'compute': {
        const inputs = copiedFrom(step, fields);
        return step.per && isSubset(step.per, inputs)
          ? from('group-key')
          : from('compute-key', this.key(step.input, inputs));
      }
      case 'join': {
        const { input, right, operation, history } = step;
        const own = fields.filter((name) => input.fields.includes(name));
        const settled = unique([...operation.pairs.map((pair) => pair.right), ...addedFromRight(operation, fields)]);
        const timed = history && isSubset(history.owner, settled) ? [history.time, ...settled] : settled;
        return from(`join-key ${names(settled)}`, this.key(input, own), this.key(right, timed));
      }
      case 'union':
      case 'symDiff': {
        const { grain } = step;
        const [ours, theirs] = isSubset(grain, fields)
          ? [this.key(step.input, grain), this.key(step.right, grain)]
          : [];
        return ours && theirs && superkey(step, fields, by(key(step, grain), `${step.kind}-key`, ours, theirs));
      }
    }
  }

  /** All fields that `fields` determine, with the proof. */
  #closure(step: AgdaStep, fields: Fields): ProvedDependency {
    const from = step.fields.filter((name) => fields.includes(name));
    return this.#memoized(determines(step, from, []), () => {
      let closure: ProvedDependency = { from, to: from, fact: by(determines(step, from, from), 'given') };
      for (;;) {
        const reached = closure.to;
        const next = this.#dependencies(step, reached).find(
          (it) => isSubset(it.from, reached) && !isSubset(it.to, reached),
        );
        if (!next) return closure;
        const to = unique([...reached, ...next.to]);
        closure = { from, to, fact: by(determines(step, from, to), 'extend', closure.fact, next.fact) };
      }
    });
  }

  #dependencies(step: AgdaStep, fields: Fields): ProvedDependency[] {
    const found = [...this.known(step).dependencies];
    const add = (rule: string, premise: Derivation, from: Fields, to: Fields): void => {
      found.push({ from, to, fact: by(determines(step, from, to), rule, premise) });
    };
    const isKey = this.#directKey(step, fields);
    if (isKey) add('key-determines', isKey, fields, step.fields);
    else if (step.kind === 'select' || step.kind === 'join') {
      const { fact, from, to } = this.#closure(step.input, fields);
      add(step.kind === 'join' ? 'primary-determines' : 'select-determines', fact, from, to);
      if (step.kind === 'join' && step.operation.mode === 'inner') {
        const other = this.#closure(step.right, equalOnRight(step.operation, fields));
        const isReached = (name: string): boolean =>
          equalOnRight(step.operation, [name]).some((it) => other.to.includes(it));
        add('other-determines', other.fact, fields, step.fields.filter(isReached));
      }
    } else if (step.kind === 'compute') {
      const { fact, to } = this.#closure(step.input, copiedFrom(step, fields));
      const computed = [...step.outputs].filter(([, { reads }]) => reads && isSubset(reads, to)).map(([name]) => name);
      add('compute-determines', fact, fields, computed);
    }
    return found;
  }
}
