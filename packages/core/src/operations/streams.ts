import { Computation } from '../analysis/computed.js';
import { withoutNulls } from '../analysis/filters.js';
import { multiplied } from '../analysis/origins.js';
import { LIMITS, withCommas } from '../base/limits.js';
import { quote } from '../base/names.js';
import { excerpt } from '../base/source.js';
import type { Checker } from '../checker/checker.js';
import { attempt } from '../checker/typer.js';
import { entity, inadmissible, type Denotation } from '../plan/denotation.js';
import { equivalent } from '../plan/dependencies.js';
import { call, converted, copies, derived, freeName, operate, plainRelation } from '../plan/derive.js';
import { fieldExpr, type Expr } from '../plan/expr/expr.js';
import { faulty, literal, numberLiteral } from '../plan/expr/literals.js';
import { expect } from '../plan/expr/operands.js';
import { periodStart, secondsIn, type Period } from '../plan/expr/periods.js';
import { parseTimeUnit } from '../plan/expr/temporal.js';
import { sameRows, type Outcome } from '../plan/node.js';
import type { PlanNode } from '../plan/plan.js';
import { fieldOf, madeBy, type Field, type Relation } from '../plan/relation.js';
import { headOf, type Duration, type Step } from '../plan/syntax.js';
import { DATE, INT, STRING } from '../plan/types.js';
import type { Contract } from './contract.js';

function periodOf(checker: Checker, { count, unit: word, span }: Duration, mayVary: boolean): Period | undefined {
  const unit = parseTimeUnit(word);
  const period = unit && Number.isInteger(count) && count >= 1 && count <= 1_000_000 ? { unit, count } : undefined;
  if (period && (secondsIn(period) !== undefined || (mayVary && count === 1))) return period;
  return checker.fail('type-mismatch', {
    span,
    title: `${quote(excerpt(span))} is no length for this window`,
    help: 'write a whole number of seconds, minutes, hours, days or weeks; a tumbling window may also be 1 month, quarter or year',
  });
}

function tumble(step: Step<'window'>, input: PlanNode, time: Expr, period: Period): Outcome {
  const { relation } = input;
  const computation = new Computation(relation);
  const expr = periodStart(time, period);
  const plain = computation.field(step.field, expr, relation.row);
  const field = { ...plain, isWindow: true, truncates: { attr: fieldOf(relation, step.time.text).attr, period } };
  return {
    operation: { kind: 'project', input, outputs: [...copies(input), { name: field.name, expr }] },
    relation: computation.result([...relation.fields, field]),
  };
}

function hoppingDenotation(relation: Relation, before: Denotation, window: string): Denotation {
  const grain = [...before.grain, window];
  const widened = { IsSeqEvent: 'IsEvent', IsSeqOrdered: 'IsOrdered' } as const;
  const denotation = { ...before, grain, class: widened[before.class as keyof typeof widened] ?? before.class };
  return inadmissible(denotation, (name) => fieldOf(relation, name)) ? entity(grain) : denotation;
}

/** Each row once for every window that holds it. Windows start at each multiple of `slide`. */
function hop(step: Step<'window'>, input: PlanNode, time: Expr, size: number, slide: Period): Outcome {
  const { span } = step;
  const before = input.relation;
  const seconds = secondsIn(slide)!;
  const number = (value: number): Expr => numberLiteral(String(value), span);
  const later = (by: Expr, from: Expr): Expr => call('date_add', [literal('second', STRING, span), by, from]);

  const counter = { name: freeName('hop', before), type: INT, nullable: false };
  const copied = derived(
    'hops',
    span,
    { kind: 'repeat', input, name: counter.name, count: Math.ceil(size / seconds) },
    plainRelation([...before.fields, counter], entity([...before.denotation.grain, counter.name]), span),
  );
  const latest = periodStart(time, slide);
  const start = later(operate('*', fieldExpr(counter, span), number(-seconds)), latest);
  const predicate = operate('<', time, later(number(size), start));
  const inside = derived('filter', span, { kind: 'filter', input: copied, predicate }, copied.relation);
  const expr = latest.type.kind === 'date' ? converted(start, DATE) : start;

  const [row, attr] = [before.nextAttr, before.nextAttr + 1];
  const field: Field = {
    name: step.field.text,
    span: step.field.span,
    type: expr.type,
    nullable: false,
    attr,
    origins: [[row]],
    isWindow: true,
    copiedBy: size > seconds ? span : undefined,
  };
  const widened = { ...before, fields: [...before.fields, field] };
  const denotation = hoppingDenotation(widened, before.denotation, field.name);
  const identity = madeBy(span, widened, denotation.grain);
  const relation: Relation = {
    ...widened,
    denotation,
    grainSpan: span,
    row,
    dependencies: before.dependencies.with(equivalent([row], [before.row, attr])),
    nextAttr: attr + 1,
    identities: new Map([...multiplied(before.identities, span), [row, identity]]),
    versions: undefined,
  };
  return {
    operation: { kind: 'project', input: inside, outputs: [...copies(input), { name: field.name, expr }] },
    relation: withoutNulls(relation, [step.time.text]),
  };
}

export const WINDOW: Contract<'window'> = {
  name: 'window',
  family: 'transform',
  signature: 'window name = tumbling(t, 1 hour) | hopping(t, 1 hour, 15 minutes)',
  summary: "Adds the start of the row's window. Hopping windows overlap, so a row is repeated for each that holds it.",
  rule: 'A tumbling window keeps the grain and class. A hopping one adds its field to the grain.',
  example: 'orders |> window w = tumbling(ordered_at, 1 hour)',
  check(step, input, checker) {
    const { relation } = input;
    if (!checker.namesAreFree(relation.fields, [step.field], 'choose another name')) return sameRows(input);
    const field = checker.field(relation, step.time);
    const { span } = step.time;
    const time = attempt(checker, span, () =>
      field ? expect(fieldExpr(field, span), 'a date or a timestamp', 'window') : faulty(span),
    );
    const size = periodOf(checker, step.size, !step.slide);
    const slide = step.slide && periodOf(checker, step.slide, false);
    if (time.type.kind === 'unknown' || !size || (step.slide && !slide)) return undefined;
    if (!slide) return tumble(step, input, time, size);
    checker.require('history', {
      span: headOf(step),
      step,
      relation,
      history: relation,
      given: [],
      use: { kind: 'hop' },
    });
    if (secondsIn(size)! > LIMITS.windows * secondsIn(slide)!) {
      return checker.fail('too-large', {
        span: step.slide!.span,
        title: `each row would fall into more than ${withCommas(LIMITS.windows)} windows`,
      });
    }
    return hop(step, input, time, secondsIn(size)!, slide);
  },
};
