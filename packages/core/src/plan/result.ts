import { fieldsToGive, isCommit } from './applies.js';
import { entityKey } from './denotation.js';
import { combined, converted, copies, derived, plainRelation, projected } from './derive.js';
import { condition, fieldExpr, type Expr } from './expr/expr.js';
import type { Apply, Output, PlanNode, Write } from './plan.js';
import { fieldOf, payloadOf, storedFields, type Field, type Relation } from './relation.js';

/** The target's fields that the flow gives: all but the `until` and `current` that `commit-upsert` sets. */
export function givenFields({ apply, target }: Write): Field[] {
  return fieldsToGive(apply, target.node.relation);
}

/** The stored versions of the entities that the batch has (`semi`) or lacks (`anti`). */
export function storedOf(input: PlanNode, right: PlanNode, mode: 'semi' | 'anti'): PlanNode {
  const pairs = entityKey(input.relation.denotation).map((name) => ({ left: name, right: name }));
  const operation = { kind: 'join', input, right, mode, pairs, added: [] } as const;
  return derived(mode === 'semi' ? 'touched' : 'untouched', input.span, operation, input.relation);
}

/** The stored versions of the batch's entities, with the batch's fields. */
export function touchedBy(stored: PlanNode, batch: PlanNode): PlanNode {
  const touched = storedOf(stored, batch, 'semi');
  const names = storedFields(batch.relation).map(({ name }) => name);
  return projected('stored', touched, copies(touched, names));
}

/** What a target holds after a write, as a plan over the flow and the target's earlier state. */
export function resultOf(write: Write): PlanNode {
  const { apply, flow, target, span } = write;
  const { relation } = target.node;
  const outputs = givenFields(write).map(({ name, type }) => ({
    name,
    expr: converted(fieldExpr(fieldOf(flow.relation, name), span), type),
  }));
  const incoming = projected('incoming', flow, outputs);
  const before = target.node;

  let rows = incoming;
  if (apply === 'upsert') rows = combined('union', incoming, before);
  else if (apply === 'append') rows = combined('union', before, incoming);
  else if (apply === 'commit-append')
    rows = combined('union', before, withoutRepeats(combined('union', before, incoming), relation));
  else if (apply === 'commit-upsert') {
    const merged = combined('union', incoming, touchedBy(before, incoming));
    rows = combined('union', withEnds(withoutRepeats(merged, relation), relation), storedOf(before, incoming, 'anti'));
  }
  return derived(
    'output',
    span,
    { kind: 'same', input: rows },
    plainRelation(rows.relation.fields, relation.denotation, span),
  );
}

/** What an apply leaves in a target that was empty and has the flow's own fields. */
export function statelessResult(apply: Apply, flow: PlanNode): PlanNode {
  const { relation } = flow;
  if (!isCommit(apply)) return flow;
  const { until, current } = relation.denotation;
  const kept = withoutRepeats(flow, relation);
  if (apply === 'commit-append' || (until ?? current) === undefined) {
    return derived(apply, flow.span, { kind: 'same', input: kept }, relation);
  }
  let { nextAttr } = relation;
  const fields = relation.fields.map((field) =>
    field.name === until || field.name === current
      ? { ...field, attr: nextAttr++, nullable: field.name === until, origins: [[relation.row]], truncates: undefined }
      : field,
  );
  const dependencies = relation.dependencies.with({ from: [relation.row], to: fields.map(({ attr }) => attr) });
  const ended = { ...relation, fields, dependencies, nextAttr, versions: undefined };
  return derived(apply, flow.span, { kind: 'same', input: withEnds(kept, relation) }, ended);
}

/** The start of the entity's next version. */
function nextStart(versions: PlanNode, { denotation }: Relation): Expr {
  const { span } = versions;
  const start = fieldExpr(fieldOf(versions.relation, denotation.time!), span);
  const order = [{ field: denotation.time!, descending: false }];
  return {
    kind: 'window',
    name: 'lead',
    partition: entityKey(denotation),
    order,
    args: [start],
    type: start.type,
    nullable: true,
    span,
  };
}

/** The versions whose payload differs from that of the one before. A join compares them, as `=` cannot compare lists. */
export function withoutRepeats(versions: PlanNode, history: Relation): PlanNode {
  const compared = payloadOf(history);
  const right = projected('previous', versions, [
    ...copies(versions, [...entityKey(history.denotation), ...compared]),
    { name: history.denotation.time!, expr: nextStart(versions, history) },
  ]);
  return derived('changes', versions.span, { kind: 'changed', input: versions, right, compared }, versions.relation);
}

/** The history's fields, with each version ending where the next starts. */
export function withEnds(versions: PlanNode, history: Relation): PlanNode {
  const { span } = versions;
  const { until, current } = history.denotation;
  const next = nextStart(versions, history);
  const outputs = storedFields(history).map(({ name, type }): Output => {
    if (name === until) return { name, expr: converted(next, type) };
    return name === current ? { name, expr: condition('is-null', [next], span) } : copies(versions, [name])[0]!;
  });
  return projected('ends', versions, outputs);
}
