import type { Checker } from '../checker.js';
import { fieldExpr, type Expr } from '../expr/expr.js';
import { faulty, literal, numberLiteral } from '../expr/literals.js';
import { expect } from '../expr/operands.js';
import { periodStart, secondsIn, type Period } from '../expr/periods.js';
import { parseTimeUnit } from '../expr/temporal.js';
import { attempt } from '../expr/typer.js';
import { LIMITS, withCommas } from '../limits.js';
import { quote } from '../names.js';
import { call, converted, copies, derived, freeName, operate, plainRelation } from '../plan/derive.js';
import type { PlanNode } from '../plan/plan.js';
import { excerpt } from '../source.js';
import { entity, inadmissible, type Denotation } from '../theory/denotation.js';
import { equivalent } from '../theory/dependencies.js';
import { withoutNulls } from '../theory/narrowing.js';
import { multiplied } from '../theory/origins.js';
import { fieldOf, isOpen, type Field, type Relation } from '../theory/relation.js';
import { DATE, INT, STRING } from '../types.js';
import { Computation } from './computed.js';
import { headOf, sameRows, type Contract, type Duration, type Outcome, type Site, type Step } from './step.js';
import { refuseOpenInput } from './versions.js';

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
  };
  const widened = { ...before, fields: [...before.fields, field] };
  const denotation = hoppingDenotation(widened, before.denotation, field.name);
  const identity = { of: excerpt(span), grain: denotation.grain, span, matched: [] };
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
  rule: 'A tumbling window keeps the denotation. A hopping one adds its field to the grain.',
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
    if (isOpen(relation))
      refuseOpenInput(checker, step, relation, 'every version here would be repeated for each of its windows');
    if (secondsIn(size)! > LIMITS.windows * secondsIn(slide)!) {
      return checker.fail('too-large', {
        span: step.slide!.span,
        title: `each row would fall into more than ${withCommas(LIMITS.windows)} windows`,
      });
    }
    return hop(step, input, time, secondsIn(size)!, slide);
  },
};

/** A group of a stream is never complete, unless a window closes it. */
export function refuseUnbounded(checker: Checker, step: Site, relation: Relation, keys: readonly string[]): void {
  const { unbounded } = relation;
  if (!unbounded || keys.some((name) => fieldOf(relation, name).isWindow)) return;
  checker.fail('unbounded-group', {
    span: headOf(step),
    title: `${quote(step.name)} would wait for ever for the last row of a stream`,
    related: [{ span: unbounded, label: 'this source is a stream' }],
    help: 'group by a window, from `window w = tumbling(t, 1 hour)`, or bound the stream with `delta(lo, hi)`',
  });
}
