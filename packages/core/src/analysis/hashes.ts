// A hash can collide, so it determines nothing until `checked` has the data say that it does not.
import { unique } from '../base/sets.js';
import type { Span } from '../base/source.js';
import type { Expr } from '../plan/expr/expr.js';
import type { Output, PlanNode } from '../plan/plan.js';
import { attrsOf, determines, findField, type Relation } from '../plan/relation.js';
import { nodesOf } from '../plan/walk.js';

/** A field that is the hash of the fields `of`, and perhaps of other values too. */
export interface Hash {
  readonly name: string;
  readonly of: readonly string[];
  readonly span: Span;
}

export function hashesAmong(outputs: readonly Output[]): Hash[] {
  const nameOf = (arg: Expr): string[] => (arg.kind === 'field' ? [arg.name] : []);
  return outputs.flatMap(({ name, expr }) => {
    const of = expr.kind === 'call' && expr.name === 'hash' ? unique(expr.args.flatMap(nameOf)) : [];
    return of.length > 0 ? [{ name, of, span: expr.span }] : [];
  });
}

export function withoutCollisions(relation: Relation, hashes: readonly Hash[]): Relation {
  const inverses = hashes.map(({ name, of }) => ({ from: attrsOf(relation, [name]), to: attrsOf(relation, of) }));
  return { ...relation, dependencies: relation.dependencies.with(inverses) };
}

/** The hash, and the `enrich` that makes it, if only a collision keeps the keys from determining the field. */
export function uncheckedHash(
  input: PlanNode,
  keys: readonly string[],
  field: string,
): { hash: Hash; step: Span } | undefined {
  const { relation } = input;
  const isHere = ({ name, of }: Hash): boolean => [name, ...of].every((it) => findField(relation, it));
  for (const { step, operation, span } of nodesOf([input])) {
    if (step !== 'enrich' || operation.kind !== 'project') continue;
    const hashes = hashesAmong(operation.outputs).filter(isHere);
    const hash = hashes.find(({ name }) => keys.includes(name));
    if (hash && determines(withoutCollisions(relation, hashes), keys, field)) return { hash, step: span };
  }
  return undefined;
}
