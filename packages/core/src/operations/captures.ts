import type { Checker } from '../checker.js';
import { replace, type Fix } from '../diagnostics/diagnostic.js';
import { condition, fieldExpr, fieldsRead, type Comparison, type Expr } from '../expr/expr.js';
import type { ExprSyntax } from '../expr/syntax.js';
import { breakTies, resolveOrder, typeCondition, typeExpr } from '../expr/typer.js';
import { listed, quote, spellSet } from '../names.js';
import type { PlanNode } from '../plan/plan.js';
import { textOf } from '../source.js';
import { CLASSES, entityKey, isTimeless } from '../theory/denotation.js';
import { narrow, withoutNulls } from '../theory/narrowing.js';
import { forgiveRepeats } from '../theory/origins.js';
import { attrsOf, determines, establishKey, fieldOf, isKey, payloadOf, type Relation } from '../theory/relation.js';
import { DATE } from '../types.js';
import { grainsMatch, typesMatch } from './matching.js';
import { typeMoment } from './moment.js';
import { warnOfStamp } from './stamps.js';
import { headOf, sameRows, type Arguments, type Contract, type Outcome, type Site, type Step } from './step.js';
import { CHECKOUT_NOW, describeHistory, thinning, warnIfStale } from './versions.js';

/** A capture that refuses the classes it does not admit, and names the one that suits. */
function capture<K extends keyof Arguments>(contract: Omit<Contract<K>, 'family'>): Contract<K> {
  return {
    ...contract,
    family: 'capture',
    check(step, input, checker) {
      if (contract.admits?.(input.relation.denotation) ?? true) return contract.check(step, input, checker);
      refuseCapture(checker, step, input.relation, 'value' in step ? (step.value as ExprSyntax) : undefined);
      return sameRows(input);
    },
  };
}

function refuseCapture(checker: Checker, step: Site, relation: Relation, at: ExprSyntax | undefined): void {
  const { denotation } = relation;
  const versioned = denotation.class === 'IsMultiVersion';
  const suited = isTimeless(denotation) ? 'full' : `${versioned ? 'checkout' : 'asof'} ${at ? textOf(at.span) : 'now'}`;
  const fix: Fix = { title: `Replace with ${quote(suited)}`, edits: [replace(step.span, suited)] };
  if (versioned && step.name === 'full') {
    checker.fail('missing-checkout', {
      span: step.span,
      title: '`full` would read every version, as if each were an entity',
      ...describeHistory(relation),
      help: `write \`${CHECKOUT_NOW}\` for the current state, or put \`declare-entity grain\` first if you mean every version`,
      fixes: [{ ...fix, preferred: true }],
    });
    return;
  }
  checker.fail('wrong-capture', {
    span: headOf(step),
    title: `${quote(step.name)} cannot read an ${denotation.class}`,
    label: CLASSES[denotation.class],
    related: [{ span: relation.grainSpan, label: 'the grain of these rows' }],
    help: `read it with ${quote(suited)}${isTimeless(denotation) ? '' : ' or `delta(lo, hi)`'}`,
    fixes: [fix],
  });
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
  warnIfStale(checker, relation, headOf(step));
  const state = withoutNulls(establishKey(relation, key), [relation.denotation.time!]);
  return { operation: { kind: 'state', input, at }, relation: { ...state, thinnedBy: undefined } };
}

function latestSnapshot(step: Step<'value'>, input: PlanNode, checker: Checker): Outcome {
  const { relation } = input;
  const { per = [], time, grain } = relation.denotation;
  const at = typeMoment(checker, step.value, relation, step.name);
  checker.canRead(relation, per, step.span);
  const dependencies = relation.dependencies.with({ from: attrsOf(relation, per), to: attrsOf(relation, [time!]) });
  const key = grain.filter((name) => name !== time);
  const state = withoutNulls(establishKey({ ...relation, dependencies }, key), [time!]);
  return { operation: { kind: 'state', input, at }, relation: state };
}

function checkPick(
  checker: Checker,
  step: Step<'pick'>,
  relation: Relation,
  key: readonly string[],
  order: string[],
): void {
  const { class: behavior, time, per = [] } = relation.denotation;
  const [first] = step.order;
  const takesLatest = behavior === 'IsSnapshot' && first?.field.text === time && first?.descending;
  if (takesLatest && key.some((name) => !per.includes(name)) && !determines(relation, [...key, ...per], time!)) {
    checker.fail('missed-deletion', {
      span: headOf(step),
      title: 'a row that has left the source would stay current for ever',
      label: `the latest row of each ${spellSet(key)} is kept even when a later snapshot lacks it`,
      related: [{ span: relation.grainSpan, label: 'the grain of the snapshots' }],
      help: 'take the latest snapshot whole, with `asof now`',
      fixes: [{ title: 'Replace with `asof now`', edits: [replace(step.span, 'asof now')] }],
    });
  } else if (!isKey(relation, [...key, ...order])) {
    const rest = relation.denotation.grain.filter((name) => !determines(relation, [...key, ...order], name));
    checker.report('ambiguous-pick', {
      span: headOf(step),
      title: `two rows of one ${spellSet(key)} can tie`,
      label: `the one with the lowest ${listed(rest)} would win`,
      related: [{ span: relation.grainSpan, label: 'the grain of these rows' }],
      help: `add ${listed(rest.map(quote))} to the ordering`,
    });
  }
}

const KEPT = 'A capture keeps some of the rows, so the denotation stays.';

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
      if (grainsMatch(checker, step, relation)) {
        typesMatch(checker, step, relation, [...relation.denotation.grain, ...compared]);
      }
      warnOfStamp(checker, step, input, compared, right);
      const cut = { span: step.span, unit: relation.row, before: right.relation.readFrom?.collection };
      return {
        operation: { kind: 'changed', input, right, compared },
        relation: { ...relation, cuts: [...relation.cuts, cut] },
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
      const cut = {
        span: step.span,
        unit: fieldOf(relation, relation.denotation.time!).attr,
        bounds: [lo, hi] as const,
      };
      return {
        operation,
        relation: { ...relation, deltaRead: true, unbounded: undefined, cuts: [...relation.cuts, cut] },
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
      'Keeps the rows on which the condition is TRUE. A field held to one value is then constant, and keeping the open or current version makes the entity key a key.',
    rule: KEPT,
    example: 'lines |> filter(quantity > 1)',
    check(step, input, checker) {
      const predicate = typeCondition(checker, step.value, input.relation, step.name);
      const { operation, relation } = keep(input, predicate);
      return {
        operation,
        relation: { ...relation, thinnedBy: thinning(input.relation, fieldsRead(predicate), step.span) },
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
      checkPick(
        checker,
        step,
        relation,
        partition,
        order.map((key) => key.field),
      );
      return {
        operation: { kind: 'pick', input, partition, order: breakTies(relation, partition, order) },
        relation: forgiveRepeats(establishKey(relation, partition)),
      };
    },
  }),
];
