import { withoutSnapshots } from '../analysis/snapshots.js';
import { quote, spellSet } from '../base/names.js';
import { sameSet } from '../base/sets.js';
import { excerpt } from '../base/source.js';
import type { Checker } from '../checker/checker.js';
import { CLASS_STEPS, signatureOfSets, type ClassStep } from '../plan/class-steps.js';
import { CLASSES, entityKey, formatClass, inadmissible, structuralFields } from '../plan/denotation.js';
import type { Denotation } from '../plan/denotation.js';
import { sameRows, type Outcome, type PendingObligation } from '../plan/node.js';
import type { PlanNode } from '../plan/plan.js';
import { attrsOf, fieldOf, findField, payloadOf, type Relation } from '../plan/relation.js';
import { headOf, type Site } from '../plan/syntax.js';
import type { Contract } from './contract.js';
import { denote } from './denote.js';

export function repeatObligation(relation: Relation): Pick<PendingObligation, 'test' | 'layer' | 'claim'> {
  const entity = entityKey(relation.denotation);
  const { time, until } = relation.denotation;
  return {
    test: { kind: 'repeat', entity, time: time!, until, payload: payloadOf(relation) },
    layer: 'class',
    claim: `each version of a ${spellSet(entity)} differs from the one before it`,
  };
}

function redeclare(step: Site, input: PlanNode, denotation: Denotation, checker: Checker, checked: boolean): Outcome {
  const before = input.relation;
  const span = headOf(step);
  if (!checked) checker.require('key', { span, step, relation: before, denotation });
  const relation: Relation = {
    ...withoutSnapshots(before),
    denotation,
    grainSpan: span,
    dependencies: before.dependencies.with({ from: attrsOf(before, denotation.grain), to: [before.row] }),
    declaredKeys: [attrsOf(before, before.denotation.grain), ...before.declaredKeys],
    versions: undefined,
  };
  const pending: PendingObligation[] = [];
  if (checked) {
    const claim = `no two rows have the same ${spellSet(denotation.grain)}`;
    pending.push({ test: { kind: 'unique', fields: denotation.grain }, layer: 'grain', claim, span });
  }
  const isStored = denotation.grain.every((name) => fieldOf(before, name).role !== 'external');
  if (denotation.class === 'IsMultiVersion' && isStored) pending.push({ ...repeatObligation(relation), span });
  return { ...sameRows(input, relation), pending };
}

const EXAMPLES: Record<string, string> = {
  entity: 'customer_history |> checkout now |> declare-entity ek',
  event: 'customers |> enrich {seen_at = now} |> declare-event {customer_id} {seen_at}',
  multiversion: 'customers |> enrich {since = now} |> declare-multiversion {customer_id} {since}',
  'seq-event': 'orders |> pick {ordered_at} order_id asc |> declare-seq-event {ordered_at}',
  snapshot: 'customers |> enrich {taken_at = now} |> declare-snapshot {customer_id} {taken_at}',
  ordered: 'lines |> declare-ordered {order_id} {line_no}',
  'seq-ordered': 'orders |> declare-seq-ordered {order_id}',
  'nm-relation': 'lines |> pick {order_id, product_id} line_no asc |> declare-nm-relation {order_id} {product_id}',
};

function declare(classStep: ClassStep): Contract<'declare'> {
  return {
    name: `declare-${classStep.suffix}`,
    family: 'declare',
    signature: `declare-${classStep.suffix} ${signatureOfSets(classStep)} [checked]`,
    summary: `Reads the same rows as an ${classStep.class}: ${CLASSES[classStep.class]}.`,
    rule: 'The declared grain is a key of the input, or with `checked` is verified to be one.',
    example: EXAMPLES[classStep.suffix]!,
    check(step, input, checker) {
      const before = input.relation;
      const denotation = denote(checker, classStep, step, before, step.checked);
      if (!denotation) return sameRows(input);
      return redeclare(step, input, denotation, checker, step.checked);
    },
  };
}

const DECLARE_LIKE: Contract<'collection'> = {
  name: 'declare-like',
  family: 'declare',
  signature: 'declare-like c',
  summary:
    'Reads the same rows with the grain and class of `c`, usually a target. It can give an event a time outside its grain.',
  rule: 'The grain of the other collection is a key of the input.',
  example: 'customer_history |> checkout now |> declare-like customers',
  check(step, input, checker) {
    const { relation } = input;
    const { until, current, ...wanted } = step.other.node.relation.denotation;
    const given = relation.denotation;
    if (sameSet(given.grain, wanted.grain) && formatClass(given) === formatClass({ ...wanted, until, current }))
      return sameRows(input);
    const missing = structuralFields(wanted).filter((name) => !findField(relation, name));
    if (missing.length > 0) {
      checker.refuse({ code: 'missing-field', kind: 'declare-like', span: headOf(step), other: step.other, missing });
      return sameRows(input);
    }
    const reason = inadmissible(wanted, (name) => fieldOf(relation, name));
    if (reason === undefined) return redeclare(step, input, wanted, checker, false);
    checker.fail('invalid-class', {
      span: headOf(step),
      title: `these rows cannot be read like ${quote(excerpt(step.other.span))}: ${reason}`,
      related: [{ span: step.other.node.relation.grainSpan, label: 'its grain' }],
      help: 'add or convert the field first, with `enrich`, `rename` or a join',
    });
    return sameRows(input);
  },
};

export const DECLARES = [...CLASS_STEPS.map(declare), DECLARE_LIKE];
