import { attrsOf, canonicalText, conjunctsOf, derived, findField, isHistory, isOperator, narrow } from '@pdl/core';
import type { Expr } from '@pdl/core';
import type { Frame } from './frame.js';
import { afterConditions, versionFacts } from './histories.js';
import { withMinimalGrain } from './table.js';
import { timelinesJoinedBack } from './timelines.js';
import { equated, isOne, operation } from './values.js';

/** The conditions that all hold, with those that every side of an OR has: a join key is often written in each. */
export function conditionsOf(predicate: Expr): Expr[] {
  return conjunctsOf(predicate).flatMap((condition) => {
    if (!isOperator(condition, 'or')) return [condition];
    const [left = [], right = []] = condition.args.map(conditionsOf);
    return [condition, ...left.filter((part) => right.some((other) => canonicalText(other) === canonicalText(part)))];
  });
}

/** The field that the condition holds to 1, if it numbers rows from there. */
function firstOf(condition: Expr, frame: Frame): string | undefined {
  const [a, b] = condition.args;
  const keepsFirst =
    ((isOperator(condition, '=') ||
      isOperator(condition, '<=') ||
      (isOperator(condition, 'in') && condition.args.length === 2)) &&
      isOne(b)) ||
    (isOperator(condition, '<') && isOne(b, '2'));
  const field = keepsFirst ? a : isOperator(condition, '=') && isOne(a) ? b : undefined;
  return field?.kind === 'field' && frame.rankings.has(field.name) ? field.name : undefined;
}

/** Keeps the frame's rows on which the conditions are TRUE. */
export function applyConditions(frame: Frame, conditions: readonly Expr[]): void {
  if (conditions.length === 0) return;
  const { node: input, context } = frame;
  const predicate = conditions.reduce((a, b) => operation('and', [a, b], a.span));
  const firsts = conditions.flatMap((condition) => firstOf(condition, frame) ?? []);
  if (!input.relation.tainted) context.reportFindings(firsts.flatMap((name) => frame.rankings.get(name)!));

  const learnt = [
    ...firsts.map((to) => ({ from: [], to })),
    ...conditions.flatMap((condition) => {
      const [a, b] = condition.args;
      if (isOperator(condition, '=')) return equated(a!, b!);
      if (isOperator(condition, 'is-null') && a!.kind === 'field')
        return (frame.unmatched.get(a!.name) ?? []).flatMap((to) =>
          findField(input.relation, to) ? [{ from: [], to }] : [],
        );
      return (isOperator(condition, 'not') ? frame.absences.get(a!) : frame.implications.get(condition)) ?? [];
    }),
    ...frame.scans.filter(isHistory).flatMap((scan) => versionFacts(scan, conditions)),
  ];
  const narrowed = narrow(input.relation, predicate);
  const dependencies = narrowed.dependencies.with(
    learnt.map(({ from, to }) => ({ from: attrsOf(narrowed, from), to: attrsOf(narrowed, [to]) })),
  );
  frame.scans = [
    ...frame.scans.map((scan) => (isHistory(scan) ? afterConditions(scan, conditions, input.relation) : scan)),
    ...frame.scans.flatMap((scan) => timelinesJoinedBack(scan, conditions)),
  ];
  frame.node = withMinimalGrain(
    derived('where', predicate.span, { kind: 'filter', input, predicate }, { ...narrowed, dependencies }),
  );
}
