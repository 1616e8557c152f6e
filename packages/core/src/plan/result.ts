import { fieldsToGive, isCommit } from './applies.js';
import { appendedVersions, committed, committedAlone } from './commits.js';
import { combined, converted, derived, plainRelation, projected } from './derive.js';
import { commitOf, endOutputs, storedOf } from './ends.js';
import { fieldExpr } from './expr/expr.js';
import type { Apply, PlanNode, Write } from './plan.js';
import { detachedProvenance } from './provenance.js';
import { fieldOf, type Field } from './relation.js';

/** The target's fields that the flow gives: all but the `until` and `current` that `commit-upsert` sets. */
export function givenFields({ apply, target }: Write): Field[] {
  return fieldsToGive(apply, target.node.relation);
}

/** What a target holds after a write, as a plan over the flow and the target's earlier state. */
export function resultOf(write: Write): PlanNode {
  const { apply, flow, target, span } = write;
  const { relation } = target.node;
  const outputs = givenFields(write).map(({ name, type }) => ({
    name,
    expr: converted(fieldExpr(fieldOf(flow.relation, name), span), type),
  }));
  const incoming = projected('incoming', flow, [...outputs, ...endOutputs(commitOf(write))]);
  const before = target.node;

  let rows = incoming;
  if (apply === 'upsert') rows = combined('union', incoming, before);
  else if (apply === 'append') rows = combined('union', before, incoming);
  else if (apply === 'commit-append') rows = appendedVersions(write, incoming);
  else if (apply === 'commit-upsert')
    rows = combined('union', committed(write, incoming), storedOf(before, incoming, 'anti'));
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
  if (apply === 'commit-append' || (until ?? current) === undefined) {
    return derived(apply, flow.span, { kind: 'same', input: committedAlone('commit-append', flow) }, relation);
  }
  let { nextAttr } = relation;
  const fields = relation.fields.map((field) =>
    field.name === until || field.name === current
      ? {
          ...field,
          ...detachedProvenance(field, [[relation.row]]),
          attr: nextAttr++,
          nullable: field.name === until,
          truncates: undefined,
        }
      : field,
  );
  const dependencies = relation.dependencies.with({ from: [relation.row], to: fields.map(({ attr }) => attr) });
  const ended = { ...relation, fields, dependencies, nextAttr, versions: undefined };
  return derived(apply, flow.span, { kind: 'same', input: committedAlone(apply, flow) }, ended);
}
