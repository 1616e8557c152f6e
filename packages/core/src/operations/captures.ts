import { narrow, withoutNulls } from '../analysis/filters.js';
import { versionsFilteredBy } from '../analysis/histories.js';
import { clearUndoneFanOuts } from '../analysis/origins.js';
import type { Checker } from '../checker/checker.js';
import { typeMoment } from '../checker/moment.js';
import { breakTies, resolveOrder, typeCondition, typeExpr } from '../checker/typer.js';
import { entityKey, isTimeless } from '../plan/denotation.js';
import { condition, fieldExpr, fieldsRead, type Comparison, type Expr } from '../plan/expr/expr.js';
import { sameRows, type Outcome } from '../plan/node.js';
import type { PlanNode } from '../plan/plan.js';
import { attrsOf, establishKey, fieldOf, payloadOf, type Relation } from '../plan/relation.js';
import { headOf, type Arguments, type ExprSyntax, type Step } from '../plan/syntax.js';
import { DATE } from '../plan/types.js';
import { ADMITS_ALL, type Contract } from './contract.js';
import { sidesMatch } from './sets.js';

/** A capture, whose own check runs only on a class that it admits. */
function capture<K extends keyof Arguments>(contract: Omit<Contract<K>, 'family'>): Contract<K> {
  return {
    ...contract,
    family: 'capture',
    check(step, input, checker) {
      const { admits = ADMITS_ALL } = contract;
      const at = 'value' in step ? (step.value as ExprSyntax).span : undefined;
      const suits = checker.require('capture', { step, relation: input.relation, admits, at });
      return suits ? contract.check(step, input, checker) : sameRows(input);
    },
  };
}

function compareTime(relation: Relation, operator: Comparison, moment: Expr): Expr {
  const time = fieldExpr(fieldOf(relation, relation.denotation.time!), moment.span);
  return condition(operator, [time, moment], moment.span);
}

function keep(input: PlanNode, predicate: Expr): Outcome {
  return { operation: { kind: 'filter', input, predicate }, relation: narrow(input.relation, predicate) };
}

function checkout(step: Step<'value'>, input: PlanNode, checker: Checker): Outcome {
  const { relation } = input;
  const key = entityKey(relation.denotation);
  const at = typeMoment(checker, step.value, relation, step.name);
  checker.canRead(relation, key, step.span);
  checker.inspect('state', { span: headOf(step), relation, history: relation });
  const state = withoutNulls(establishKey(relation, key), [relation.denotation.time!]);
  return { operation: { kind: 'state', input, at }, relation: { ...state, versionsRemovedBy: undefined } };
}

function latestSnapshot(step: Step<'value'>, input: PlanNode, checker: Checker): Outcome {
  const { relation } = input;
  const { per = [], time, grain } = relation.denotation;
  const at = typeMoment(checker, step.value, relation, step.name);
  checker.canRead(relation, per, step.span);
  checker.inspect('state', { span: headOf(step), relation, history: relation });
  const dependencies = relation.dependencies.with({ from: attrsOf(relation, per), to: attrsOf(relation, [time!]) });
  const key = grain.filter((name) => name !== time);
  const state = withoutNulls(establishKey({ ...relation, dependencies }, key), [time!]);
  return { operation: { kind: 'state', input, at }, relation: { ...state, versionsRemovedBy: undefined } };
}

const KEPT = 'A capture keeps some of the rows, so the grain and class stay the same.';

export const CAPTURES = [
  capture<'none'>({
    name: 'full',
    signature: 'full',
    summary: 'Reads every row of an IsEntity or IsNMRelation.',
    rule: KEPT,
    example: 'customers |> full',
    admits: isTimeless,
    check: (_, input) => sameRows(input),
  }),
  capture<'collection'>({
    name: 'cdc',
    signature: 'cdc(before)',
    summary: 'Keeps the rows that `before` lacks, or has with another payload. The flow is then partial.',
    rule: KEPT,
    example: 'customers |> cdc(customer_copy)',
    admits: isTimeless,
    check(step, input, checker) {
      const { relation } = input;
      const right = step.other.node;
      const theirs = payloadOf(right.relation);
      const compared = payloadOf(relation).filter((name) => theirs.includes(name));
      sidesMatch(checker, { step, operator: 'cdc', input, compared: [...relation.denotation.grain, ...compared] });
      const read = { span: step.span, unit: relation.row, before: right.relation.readFrom?.collection };
      return {
        operation: { kind: 'changed', input, right, compared },
        relation: { ...relation, partialReads: [...relation.partialReads, read] },
      };
    },
  }),
  capture<'range'>({
    name: 'delta',
    signature: 'delta(lo, hi)',
    summary: 'Keeps the rows whose time is at least `lo` and before `hi`. The flow is then partial.',
    rule: KEPT,
    example: 'orders |> delta(lo, hi)',
    admits: (denotation) => !isTimeless(denotation),
    check(step, input, checker) {
      const lo = typeMoment(checker, step.lo, input.relation, step.name);
      const hi = checker.tainted ? lo : typeMoment(checker, step.hi, input.relation, step.name);
      const bounds = [compareTime(input.relation, '>=', lo), compareTime(input.relation, '<', hi)];
      const { operation, relation } = keep(input, condition('and', bounds, step.span));
      const read = {
        span: step.span,
        unit: fieldOf(relation, relation.denotation.time!).attr,
        bounds: [lo, hi] as const,
      };
      return {
        operation,
        relation: {
          ...relation,
          readsChanges: true,
          unbounded: undefined,
          partialReads: [...relation.partialReads, read],
        },
      };
    },
  }),
  capture<'value'>({
    name: 'snapshot',
    signature: 'snapshot x',
    summary: 'Keeps the snapshot taken at exactly `x`. On dates, `now` is today.',
    rule: `${KEPT} The time field is constant.`,
    example: "balances |> snapshot '2024-01-31'",
    admits: (denotation) => denotation.class === 'IsSnapshot',
    check(step, input, checker) {
      const { relation } = input;
      const at = typeMoment(checker, step.value, relation, step.name);
      const today = at.kind === 'now' && fieldOf(relation, relation.denotation.time!).type.kind === 'date';
      return keep(input, compareTime(relation, '=', today ? { ...at, kind: 'cast', type: DATE, args: [at] } : at));
    },
  }),
  capture<'value'>({
    name: 'checkout',
    signature: 'checkout x',
    summary: "Keeps each entity's latest version up to `x`, unless that version had ended by then.",
    rule: `${KEPT} One version is left of each entity, so the entity key is a key.`,
    example: 'customer_history |> checkout now',
    admits: (denotation) => denotation.class === 'IsMultiVersion',
    check: checkout,
  }),
  capture<'value'>({
    name: 'asof',
    signature: 'asof x',
    summary:
      'Keeps what was true at `x`: a checkout of versions, the latest snapshot, the events so far, or all rows of a class with no time.',
    rule: `${KEPT} Of versions or snapshots one is left for each entity, so the entity key is a key.`,
    example: 'balances |> asof now',
    check(step, input, checker) {
      const { relation } = input;
      if (relation.denotation.class === 'IsMultiVersion') return checkout(step, input, checker);
      if (relation.denotation.class === 'IsSnapshot') return latestSnapshot(step, input, checker);
      if (!isTimeless(relation.denotation)) {
        return keep(input, compareTime(relation, '<=', typeMoment(checker, step.value, relation, step.name)));
      }
      typeExpr(checker, step.value, { relation, kind: 'moment' });
      return sameRows(input);
    },
  }),
  capture<'value'>({
    name: 'filter',
    signature: 'filter(condition)',
    summary:
      'Keeps the rows on which the condition is TRUE. A field held to one value is then constant, and keeping the open or current version, or the one in force at a time, makes the entity key a key.',
    rule: KEPT,
    example: 'lines |> filter(quantity > 1)',
    check(step, input, checker) {
      const predicate = typeCondition(checker, step.value, input.relation, step.name);
      const { operation, relation } = keep(input, predicate);
      return {
        operation,
        relation: {
          ...relation,
          versionsRemovedBy: versionsFilteredBy(input.relation, fieldsRead(predicate), step.span),
        },
      };
    },
  }),
  capture<'pick'>({
    name: 'pick',
    signature: 'pick {fields} field desc, ...',
    summary: 'Keeps the first row of each group. NULLs come last, and ties go to the lowest grain.',
    rule: `${KEPT} One row is left of each group, so its fields are a key.`,
    example: 'orders |> pick {customer_id} ordered_at desc, order_id desc',
    check(step, input, checker) {
      const { relation } = input;
      const partition = checker.fieldSet(relation, step.partition) ?? [];
      const order = resolveOrder(checker, relation, step.order);
      const history = order[0] && order[0].field === relation.denotation.time ? relation : undefined;
      checker.require('pick', { span: headOf(step), relation, history, partition, order, step: step.span });
      return {
        operation: { kind: 'pick', input, partition, order: breakTies(relation, partition, order) },
        relation: clearUndoneFanOuts(establishKey(relation, partition)),
      };
    },
  }),
];
