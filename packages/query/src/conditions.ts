import { attrsOf, canonicalText, conjunctsOf, derived, disjunctsOf, fieldOf, findField, isHistory } from '@pdl/core';
import {
  fieldsRead,
  isField,
  isOperator,
  isUnset,
  orderingsIn,
  narrow,
  notNullWhen,
  type Dependency,
  type Expr,
  type Relation,
} from '@pdl/core';
import type { Frame } from './frame.js';
import { afterConditions, versionFacts } from './histories.js';
import { equated, isFiner, spacingOf } from './one-to-one.js';
import { withMinimalGrain } from './table.js';
import { unitOf } from './times.js';
import { timelinesJoinedBack } from './timelines.js';
import { isOne, opaqueName, operation, type Determined } from './values.js';

/** The conditions that all hold, with those that every side of an OR has: a join key is often written in each. */
export function conditionsOf(predicate: Expr): Expr[] {
  return conjunctsOf(predicate).flatMap((condition) => {
    if (!isOperator(condition, 'or')) return [condition];
    const [left = [], right = []] = condition.args.map(conditionsOf);
    return [condition, ...left.filter((part) => right.some((other) => canonicalText(other) === canonicalText(part)))];
  });
}

/** The flag that a condition holds to be set: `is_latest`, `is_latest = 'Y'`, `is_latest > 0`. */
function flagOf(condition: Expr): string | undefined {
  const [a, b] = condition.args;
  if (condition.kind === 'field') return condition.name;
  if (a?.kind !== 'field' || b?.kind !== 'literal') return undefined;
  const isSet = isOperator(condition, '=') ? !isUnset(b) : isOperator(condition, '>') && isOne(b, '0');
  return isSet ? a.name : undefined;
}

/** The field that the condition holds to 1, if it numbers rows from there, or the flag that says so. */
export function firstOf(condition: Expr, { rankings, node }: Frame): string | undefined {
  const [a, b] = condition.args;
  const keepsFirst =
    ((isOperator(condition, '=') ||
      isOperator(condition, '<=') ||
      (isOperator(condition, 'in') && condition.args.length === 2)) &&
      isOne(b)) ||
    (isOperator(condition, '<') && isOne(b, '2'));
  const field = keepsFirst ? a : isOperator(condition, '=') && isOne(a) ? b : undefined;
  const isFlag = (name: string | undefined): boolean => findField(node.relation, name ?? '')?.whereSet !== undefined;
  const flag = flagOf(condition);
  const name = isFlag(flag) ? flag : field?.kind === 'field' && !isFlag(field.name) ? field.name : undefined;
  return name !== undefined && rankings.has(name) ? name : undefined;
}

/** `l.line_no = 1 OR l.line_no IS NULL`, where only padding makes it NULL: a row is the first line, or has none. */
function factsUnlessPadded(condition: Expr, frame: Frame, relation: Relation): Determined[] {
  const tested = (part: Expr): string =>
    isOperator(part, 'is-null') && part.args[0]!.kind === 'field' ? part.args[0]!.name : '';
  const parts = disjunctsOf(condition);
  const [padded, ...more] = parts.flatMap((part) => frame.unmatched.get(tested(part)) ?? []);
  const [own, ...others] = parts.filter((part) => !frame.unmatched.has(tested(part)));
  if (!padded?.probe || more.length > 0 || !own || others.length > 0) return [];
  return conjunctsOf(own)
    .flatMap((part) => factsOf(part, frame, relation))
    .filter(({ to }) => padded.fields.includes(to))
    .map(({ from, to }) => ({ from: [...from, ...padded.probe!], to }));
}

function factsOf(condition: Expr, frame: Frame, relation: Relation): readonly Determined[] {
  const [a, b] = condition.args;
  const first = firstOf(condition, frame);
  // A flag may be set to any value, and says what else holds by itself.
  if (first && !findField(relation, first)?.whereSet) return [{ from: [], to: first }];
  if (isOperator(condition, '=')) return equated(a!, b!, relation);
  if (isOperator(condition, 'or')) return factsUnlessPadded(condition, frame, relation);
  if (isOperator(condition, 'is-null') && a!.kind === 'field')
    return [a!.name, ...(frame.unmatched.get(a!.name)?.fields ?? [])].map((to) => ({ from: [], to }));
  return (isOperator(condition, 'not') ? frame.absences.get(a!) : frame.implications.get(condition)) ?? [];
}

/** `at >= month AND at < month + INTERVAL '1 month'` finds one month of a series, as its buckets do not overlap. */
function bucketFacts(conditions: readonly Expr[], relation: Relation): Determined[] {
  const orderings = conditions.flatMap(orderingsIn);
  return orderings.flatMap(({ low: start, high: at, strict }) => {
    const spacing = start.kind === 'field' ? spacingOf(start, relation) : undefined;
    if (start.kind !== 'field' || !spacing) return [];
    const isNext = (end: Expr): boolean =>
      opaqueName(end) === 'date_add'
        ? isOne(end.args[1]) && isField(end.args[2], start.name) && !isFiner(spacing, unitOf(end))
        : isOperator(end, '+') && start.type.kind === 'date' && isField(end.args[0], start.name) && isOne(end.args[1]);
    const isInside = orderings.some(
      (end) => (end.strict || strict) && canonicalText(end.low) === canonicalText(at) && isNext(end.high),
    );
    return isInside ? { from: fieldsRead(at), to: start.name } : [];
  });
}

const allOf = (conditions: readonly Expr[]): Expr => conditions.reduce((a, b) => operation('and', [a, b], a.span));

/** What is known of those of the rows on which the frame's conditions are TRUE. */
function narrowed(relation: Relation, conditions: readonly Expr[], frame: Frame): Relation {
  const predicate = allOf(conditions);
  const facts = [
    ...conditions.flatMap((condition) => factsOf(condition, frame, relation)),
    ...bucketFacts(conditions, relation),
    ...frame.scans.filter(isHistory).flatMap((scan) => versionFacts(scan, conditions)),
  ].filter(({ from, to }) => [...from, to].every((name) => findField(relation, name)));
  const flags = conditions.flatMap((condition) => flagOf(condition) ?? []);
  const matched = notNullWhen(predicate).flatMap((name) => fieldOf(relation, name).matched ?? []);
  const kept = narrow(relation, predicate);
  const dependencies = kept.dependencies.with(
    facts.map(({ from, to }) => ({ from: attrsOf(relation, from), to: attrsOf(relation, [to]) })),
    flags.flatMap((name) => fieldOf(relation, name).whereSet ?? []),
    matched.length > 0 ? [{ from: [], to: matched }] : [],
  );
  return { ...kept, dependencies };
}

/** The dependencies that hold among those of the rows on which the frame's conditions are TRUE, and not among all. */
export function dependenciesWhere(
  relation: Relation,
  conditions: readonly Expr[],
  frame: Frame,
): readonly Dependency[] {
  if (conditions.length === 0) return [];
  return narrowed(relation, conditions, frame).dependencies.all.slice(relation.dependencies.all.length);
}

/** The rows, whose flags now say all that their conditions do: `valid_to IS NULL AS is_open` keeps one version. */
export function withFlags(frame: Frame, flags: ReadonlyMap<string, Expr>): Relation {
  const { relation } = frame.node;
  const fields = relation.fields.map((field) => {
    const value = flags.get(field.name);
    if (!value || value.kind === 'field') return field;
    const [test, , otherwise, more] = value.args;
    const isGuarded = isOperator(value, 'case') && !more && isUnset(otherwise!);
    const condition = isGuarded ? test : value.type.kind === 'bool' ? value : undefined;
    const learnt = condition ? dependenciesWhere(relation, conditionsOf(condition), frame) : [];
    return learnt.length > 0 ? { ...field, whereSet: [...(field.whereSet ?? []), ...learnt] } : field;
  });
  return { ...relation, fields };
}

/** Keeps the frame's rows on which the conditions are TRUE. */
export function applyConditions(frame: Frame, conditions: readonly Expr[]): void {
  if (conditions.length === 0) return;
  const { node: input, context } = frame;
  const predicate = allOf(conditions);
  const firsts = conditions.flatMap((condition) => firstOf(condition, frame) ?? []);
  if (!input.relation.tainted) context.reportFindings(firsts.flatMap((name) => frame.rankings.get(name)!));
  const relation = narrowed(input.relation, conditions, frame);
  frame.scans = [
    ...frame.scans.map((scan) => (isHistory(scan) ? afterConditions(scan, conditions, input.relation) : scan)),
    ...frame.scans.flatMap((scan) => timelinesJoinedBack(scan, conditions)),
  ];
  frame.node = withMinimalGrain(derived('where', predicate.span, { kind: 'filter', input, predicate }, relation));
}
