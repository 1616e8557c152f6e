// A hash can collide, so it determines nothing until `checked` has the data say that it does not.
import { replace, type Finding } from '../diagnostics/diagnostic.js';
import type { Expr } from '../expr/expr.js';
import { quote, spellSet, unique } from '../names.js';
import type { Output, PlanNode } from '../plan/plan.js';
import { nodesOf } from '../plan/walk.js';
import { endOf, type Name, type Span } from '../source.js';
import { attrsOf, closureOf, fieldOf, findField, type Relation } from '../theory/relation.js';
import type { Duty } from './step.js';

/** A field that is the hash of the fields `of`, and perhaps of other values too. */
interface Hash {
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

export function collisionDuty({ name, of, span }: Hash): Duty {
  const claim = `no two values of ${spellSet(of)} have the same ${quote(name)}`;
  return { test: { kind: 'dependency', from: [name], to: of }, layer: 'grain', claim, span };
}

/** The way out, if only a collision keeps the keys from determining the field. */
export function adviceOnHash(
  input: PlanNode,
  keys: readonly string[],
  wanted: Name,
): Pick<Finding, 'help' | 'related' | 'fixes'> | undefined {
  const { relation } = input;
  const isHere = ({ name, of }: Hash): boolean => [name, ...of].every((field) => findField(relation, field));
  for (const { step, operation, span } of nodesOf([input])) {
    if (step !== 'enrich' || operation.kind !== 'project') continue;
    const hashes = hashesAmong(operation.outputs).filter(isHere);
    const culprit = hashes.find(({ name }) => keys.includes(name));
    if (!culprit || !closureOf(withoutCollisions(relation, hashes), keys).has(fieldOf(relation, wanted.text).attr))
      continue;
    return {
      help: 'write `checked` after that `enrich`, to have the data verified to be free of collisions',
      related: [{ span: culprit.span, label: `two values of ${spellSet(culprit.of)} can have one hash` }],
      fixes:
        span.file === wanted.span.file
          ? [{ title: 'Verify the hash, with `checked`', edits: [replace(endOf(span), ' checked')] }]
          : [],
    };
  }
  return undefined;
}
