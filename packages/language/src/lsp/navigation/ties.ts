// Finds the fields that a step or a claim matches by name without writing the name. `a |> union b` matches each field of
// `a` with the one of that name in `b`, and `|> replace t` each with a field of `t`. Rename must change both, or neither.
import { entityKey, fieldOf, findField, structuralFields } from '@pdl/core';
import type { Claim, Field, JoinOperation, Obligation, Relation, Side } from '@pdl/core';
import type { Subject } from '../../lowering/context.js';

/** Two fields that a step or a claim matches because they have one name, which it does not spell out. */
export type FieldTie = readonly [Field, Field];

export type StepSubject = Extract<Subject, { kind: 'step' }>;

function byName(a: Relation, b: Relation, names: readonly string[] = a.fields.map(({ name }) => name)): FieldTie[] {
  return names.flatMap((name): FieldTie[] => {
    const [ours, theirs] = [findField(a, name), findField(b, name)];
    if (!ours || !theirs) return [];
    const elements = ours.element && theirs.element ? byName(ours.element.relation, theirs.element.relation) : [];
    return [[ours, theirs], ...elements];
  });
}

/** Whether a `references` clause pairs this field of the two sides. It does so by position, so they need no tie. */
function refersBy(from: Relation, to: Relation, name: string): boolean {
  const { attr } = fieldOf(from, name);
  const { readFrom } = to;
  return from.references.some((reference) => {
    if (reference.to !== readFrom?.collection || !reference.from.includes(attr)) return false;
    const target = reference.toFields[reference.from.indexOf(attr)]!;
    return readFrom.attrs.get(target) === fieldOf(to, name).attr;
  });
}

function ofJoin({ input, right, pairs }: JoinOperation, step: string): FieldTie[] {
  const [primary, other] = [input.relation, right.relation];
  const isReferred = (name: string): boolean =>
    step !== 'natural-join' &&
    ((!step.endsWith('-low') && refersBy(primary, other, name)) ||
      (step !== 'lookup' && step !== 'augment' && refersBy(other, primary, name)));
  const names = pairs.flatMap(({ left, right }) => (left === right && !isReferred(left) ? [left] : []));
  return byName(primary, other, names);
}

/** The joins that carry out one step: `reach` makes several. */
export function joinsOf({ operation, input, output }: StepSubject): JoinOperation[] {
  const joins: JoinOperation[] = [];
  if (!operation || operation.family === 'apply') return joins;
  for (let node = output; node && node !== input && node.operation.kind !== 'read'; node = node.operation.input) {
    if (node.operation.kind === 'join') joins.push(node.operation);
  }
  return joins;
}

export function tiesOfStep(step: StepSubject): FieldTie[] {
  const { operation, input, other, output } = step;
  if (!operation || !input) return [];
  if (operation.family === 'apply') return output ? byName(input.relation, output.relation) : [];
  if (!other) return [];
  const joined = joinsOf(step).flatMap((join) => ofJoin(join, operation.name));
  const { denotation } = other.relation;
  if (operation.family === 'join') return joined;
  if (operation.name === 'declare-like') return byName(input.relation, other.relation, structuralFields(denotation));
  if (operation.name === 'reach' || operation.name === 'complete')
    return [...joined, ...byName((output ?? input).relation, other.relation, entityKey(denotation))];
  return byName(input.relation, other.relation);
}

function comparedSides(claim: Claim): [Side, Side][] {
  if (claim.kind === 'partition') return claim.parts.map((part) => [claim.whole, part]);
  if (claim.kind === 'count' || claim.kind === 'key' || claim.kind === 'formula') return [];
  const { left, right, via } = claim;
  if (!via) return [[left, right]];
  return [
    [left, { node: via.node, fields: via.left }],
    [right, { node: via.node, fields: via.right }],
  ];
}

/** Each pair of fields that a claim compares, whether or not they have one name. */
export function comparedBy({ test }: Obligation): FieldTie[] {
  return (test.kind === 'claim' ? comparedSides(test.claim) : []).flatMap(([a, b]) =>
    a.fields.flatMap((name, index): FieldTie[] =>
      name === b.fields[index]
        ? byName(a.node.relation, b.node.relation, [name])
        : [[fieldOf(a.node.relation, name), fieldOf(b.node.relation, b.fields[index]!)]],
    ),
  );
}

/** A reference that lists the other side's key in another order is paired with it by name. */
export function tiesOfReferences(relation: Relation): FieldTie[] {
  return relation.references.flatMap(({ to, toFields }) => {
    const key = entityKey(to.node.relation.denotation);
    const isReordered = toFields.every((name) => key.includes(name)) && toFields.some((name, i) => name !== key[i]);
    return isReordered ? byName(relation, to.node.relation, toFields) : [];
  });
}
