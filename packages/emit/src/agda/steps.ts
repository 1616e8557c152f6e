import { entityKey, excerpt, fieldOf, lineOf, nodesOf, quote, resultOf, storedFields } from '@pdl/core';
import type { ClassName, Expr, JoinOperation, JoinPair, PlanNode, Relation, Write } from '@pdl/core';
import { AgdaTerms, column, sameEncoding, type AgdaTerm } from './terms.js';
import { call, comment, list, maybe, names, pair, string } from './text.js';

/** Thrown for what the library cannot express. The message completes "not certified:". */
export class NotCertifiable extends Error {}

export interface Timeline {
  readonly owner: readonly string[];
  readonly time: string;
  readonly text: string;
}

/** A constructor of the library's `Plan`, with what the search for a proof needs of its arguments. */
type PlanConstructor =
  | { readonly kind: 'stored' | 'total' }
  | {
      readonly kind: 'select';
      readonly input: AgdaStep;
      readonly filter?: AgdaTerm;
      readonly pick?: readonly string[];
      readonly state?: Timeline;
    }
  | {
      readonly kind: 'compute';
      readonly input: AgdaStep;
      readonly outputs: ReadonlyMap<string, AgdaTerm>;
      readonly per?: readonly string[];
    }
  | {
      readonly kind: 'join';
      readonly input: AgdaStep;
      readonly right: AgdaStep;
      readonly operation: JoinOperation;
      readonly history?: Timeline;
    }
  | {
      readonly kind: 'union' | 'symDiff';
      readonly input: AgdaStep;
      readonly right: AgdaStep;
      readonly grain: readonly string[];
    };

export type AgdaStep = PlanConstructor & {
  readonly name: string;
  readonly fields: readonly string[];
  readonly class: ClassName;
  /** The node that makes these rows. A step that only names them has none. */
  readonly node?: PlanNode;
};

const CAPTURES = ['full', 'cdc', 'delta', 'snapshot', 'checkout'];

const placeOf = ({ span }: PlanNode): string => `${quote(excerpt(span, 60))} (line ${lineOf(span)})`;

function selection(
  input: AgdaStep,
  text: string,
  more: Partial<PlanConstructor & { kind: 'select' }> = {},
): [PlanConstructor, string] {
  return [{ ...more, kind: 'select', input }, `select ${text} ${input.name}`];
}

/** Translates the plan to Agda: one definition for each step, named p1, p2 and so on. */
export class AgdaPlan {
  readonly terms = new AgdaTerms();
  readonly definitions: string[] = [];
  readonly #steps = new Map<PlanNode, AgdaStep>();

  of(root: PlanNode): AgdaStep {
    for (const node of nodesOf([root], (node) => this.#steps.has(node))) this.#steps.set(node, this.#translate(node));
    return this.#steps.get(root)!;
  }

  /** The target after the write. */
  result(write: Write): AgdaStep {
    const [flow, target, result] = [this.of(write.flow), this.of(write.target.node), this.of(resultOf(write))];
    const text = `apply ${write.apply} ${flow.name} ${target.name} ${result.name}`;
    return { ...result, name: this.#define(text, `${quote(write.target.name)} after ${quote(write.apply)}`) };
  }

  #define(text: string, about: string): string {
    const name = `p${this.definitions.length + 1}`;
    this.definitions.push(`${comment(about)}\n${name} : Plan\n${name} = ${text}\n`);
    return name;
  }

  #translate(node: PlanNode): AgdaStep {
    const { operation, relation } = node;
    if (relation.fields.some(({ role }) => role === 'external'))
      throw new NotCertifiable(`${placeOf(node)} has an external field`);
    const fields = storedFields(relation).map(({ name }) => name);
    const isCapture = CAPTURES.includes(node.step);
    const wanted = relation.denotation.class;
    let step = 'input' in operation ? this.of(operation.input) : undefined;
    if (!step || operation.kind !== 'same' || isCapture) {
      const [shape, text] = this.#operation(node);
      const about = operation.kind === 'read' ? quote(operation.collection.name) : `${node.step}: ${placeOf(node)}`;
      const name = this.#define(isCapture ? `capture ${node.step} (${text})` : text, about);
      step = { ...shape, name, fields, class: step?.class ?? wanted, node };
    }
    if (step.class === wanted) return step;
    const [shape, text] = selection(step, call('declare', wanted));
    return { ...shape, name: this.#define(text, `the class after ${placeOf(node)}`), fields, class: wanted };
  }

  #operation(node: PlanNode): [PlanConstructor, string] {
    const { operation } = node;
    if (operation.kind === 'read')
      return [{ kind: 'stored' }, `stored ${string(operation.collection.name)} ${node.relation.denotation.class}`];
    const input = this.of(operation.input);
    const { relation } = operation.input;
    const alike = (other: PlanNode, fields: readonly (string | JoinPair)[]): AgdaStep => {
      for (const field of fields) {
        const { left, right } = typeof field === 'string' ? { left: field, right: field } : field;
        if (!sameEncoding(fieldOf(relation, left).type, fieldOf(other.relation, right).type))
          throw new NotCertifiable(`${placeOf(node)} pairs ${quote(left)} with a value of another type`);
      }
      return this.of(other);
    };
    switch (operation.kind) {
      case 'same':
        return selection(input, call('declare', input.class));
      case 'filter': {
        const filter = this.terms.of(operation.predicate);
        return selection(input, call('filter', filter.text), { filter });
      }
      case 'changed': {
        const fields = [...relation.denotation.grain, ...operation.compared];
        return selection(input, call('diff', names(fields), alike(operation.right, fields).name));
      }
      case 'state': {
        const state = this.#timeline(relation, operation.at);
        return selection(input, call('state', state.text), { state });
      }
      case 'pick': {
        const order = operation.order.map(({ field, descending }) => pair(string(field), descending ? 'desc' : 'asc'));
        return selection(input, call('pick', names(operation.partition), list(order)), { pick: operation.partition });
      }
      case 'join':
        return this.#join(operation, input, alike(operation.right, operation.pairs));
      case 'set': {
        const { grain } = node.relation.denotation;
        const { operator } = operation;
        if (operator === 'intersect' || operator === 'diff')
          return selection(input, call(operator, names(grain), alike(operation.right, grain).name));
        const [kind, right] = [
          operator === 'union' ? operator : 'symDiff',
          alike(operation.right, input.fields),
        ] as const;
        return [{ kind, input, right, grain }, `${kind} ${names(grain)} ${input.name} ${right.name}`];
      }
      case 'project':
      case 'group': {
        const per = operation.kind === 'group' ? operation.keys : undefined;
        const whole = operation.kind === 'group' && operation.whole;
        const outputs = new Map((per ?? []).map((name) => [name, column(name)]));
        for (const { name, expr } of operation.outputs)
          outputs.set(name, whole ? this.terms.opaque(expr, true) : this.terms.of(expr));
        const text = `${list(Array.from(outputs, ([name, term]) => pair(string(name), term.text)))} ${input.name}`;
        if (whole) return [{ kind: 'total' }, `total ${text}`];
        return [{ kind: 'compute', input, outputs, per }, `compute ${per ? call('per', names(per)) : 'each'} ${text}`];
      }
      case 'repeat':
      case 'explode':
        throw new NotCertifiable(`the library has no rule for ${placeOf(node)}`);
    }
  }

  #timeline({ denotation }: Relation, at: Expr): Timeline {
    const owner = denotation.class === 'IsSnapshot' ? (denotation.per ?? []) : entityKey(denotation);
    const time = denotation.time!;
    const until = maybe(denotation.until === undefined ? undefined : string(denotation.until));
    return { owner, time, text: call('timeline', names(owner), string(time), until, this.terms.of(at).text) };
  }

  #join(operation: JoinOperation, input: AgdaStep, right: AgdaStep): [PlanConstructor, string] {
    const { mode, pairs, added, predicate, asof } = operation;
    const history = asof && this.#timeline(operation.right.relation, asof);
    const match = call(
      'match',
      list(pairs.map((it) => pair(string(it.left), string(it.right)))),
      list(added.map(({ from, to }) => pair(string(to), string(from)))),
      predicate ? this.terms.of(predicate).text : '(lit (bool true))',
      maybe(history?.text),
    );
    if (mode === 'semi' || mode === 'anti') return selection(input, call(mode, match, right.name));
    return [{ kind: 'join', input, right, operation, history }, `join ${mode} ${match} ${input.name} ${right.name}`];
  }
}
