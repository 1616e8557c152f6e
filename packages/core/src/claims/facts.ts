// What is true of every row at each step, carried forward from the sources' `check` clauses and the filters. After
// `check quantity > 0` and `enrich {twice = 2 * quantity}`, the facts hold `twice` in [2, ∞), which proves
// `forall r in x: r.twice > 1` with no data.
import { ANYTHING, ANY_VALUE, boxOf, hull, intersect, isEmpty, isWithin, meet, solve } from '../analysis/domain.js';
import type { Box, Domain } from '../analysis/domain.js';
import { notNullWhen } from '../analysis/nullness.js';
import { boundsOf, convertDomain, rangeOf } from '../analysis/ranges.js';
import { qualify, rowsOf, statedAt, type Formula } from '../plan/claim.js';
import {
  condition,
  conjunctsOf,
  fieldsRead,
  fingerprint,
  isComparison,
  isOperator,
  renameFields,
} from '../plan/expr/expr.js';
import type { Expr } from '../plan/expr/expr.js';
import { unchanged, type Carried, type Output, type PlanNode } from '../plan/plan.js';
import { fieldOf, findField, storedFields, type Relation } from '../plan/relation.js';
import { commonType, formatType } from '../plan/types.js';
import { analysis } from '../plan/walk.js';

/** What is true of every row of a node. */
export interface Facts {
  readonly box: Box;
  /** Conditions that are TRUE. They serve where a box cannot: `ordered_at <= shipped_at`. */
  readonly conditions: readonly Expr[];
}

export const NO_FACTS: Facts = { box: new Map(), conditions: [] };

const MOST_CONDITIONS = 64;

const textOf = (expr: Expr): string | undefined => fingerprint(expr, JSON.stringify);

export function conjoin(a: Facts, b: Facts): Facts {
  return { box: meet(a.box, b.box), conditions: [...a.conditions, ...b.conditions].slice(-MOST_CONDITIONS) };
}

function assume(facts: Facts, predicate: Expr): Facts {
  const notNull = new Map(notNullWhen(predicate).map((name) => [name, ANY_VALUE]));
  return conjoin(facts, { box: meet(boxOf(predicate), notNull), conditions: conjunctsOf(predicate) });
}

/** The facts about some of the fields, under other names. */
export function carry(facts: Facts, fields: readonly Carried[]): Facts {
  const names = new Map(fields.map(({ from, to }) => [from, to]));
  return {
    box: new Map(fields.flatMap(({ from, to }) => (facts.box.has(from) ? [[to, facts.box.get(from)!]] : []))),
    conditions: facts.conditions
      .filter((known) => fieldsRead(known).every((name) => names.has(name)))
      .map((known) => renameFields(known, (name) => names.get(name)!)),
  };
}

function compute(facts: Facts, outputs: readonly Output[], mayBeEmpty = false): Facts {
  const copies = outputs.flatMap(({ name, expr }) =>
    expr.kind === 'field' && !mayBeEmpty ? [{ from: expr.name, to: name }] : [],
  );
  const range = (expr: Expr): Domain => rangeOf(expr, (name) => facts.box.get(name) ?? ANYTHING, mayBeEmpty);
  return {
    box: new Map(outputs.map(({ name, expr }) => [name, range(expr)])),
    conditions: carry(facts, copies).conditions,
  };
}

/** The facts of one side of a union, in the types of the result. */
function widened(facts: Facts, from: Relation, to: Relation): Facts {
  const types = (name: string): [Expr['type'], Expr['type']] => [fieldOf(from, name).type, fieldOf(to, name).type];
  const keepsType = (name: string): boolean => new Set(types(name).map(formatType)).size === 1;
  return {
    box: new Map(Array.from(facts.box, ([name, domain]) => [name, convertDomain(domain, ...types(name))])),
    conditions: facts.conditions.filter((known) => fieldsRead(known).every(keepsType)),
  };
}

/** The tests that a formula asks of every row of the node. */
function askedOfEveryRow(formula: Formula, node: PlanNode): Facts {
  if (formula.kind === 'and') return formula.parts.map((part) => askedOfEveryRow(part, node)).reduce(conjoin, NO_FACTS);
  if (formula.kind !== 'forall' || rowsOf(formula.over) !== rowsOf(node)) return NO_FACTS;
  const fields = storedFields(node.relation).map(({ name }) => ({ from: qualify(formula.variable, name), to: name }));
  return carry(assumeFormula(NO_FACTS, formula.body), fields);
}

export function assumeFormula(facts: Facts, formula: Formula): Facts {
  if (formula.kind === 'and') return formula.parts.reduce(assumeFormula, facts);
  return formula.kind === 'test' ? assume(facts, formula.condition) : facts;
}

function derive(node: PlanNode, of: (input: PlanNode) => Facts): Facts {
  const { operation, relation } = node;
  if (operation.kind === 'read') {
    const checks = node.obligations.flatMap(({ test, subject }) =>
      test.kind === 'check' && subject === node ? [test.predicate] : [],
    );
    return checks.reduce(assume, NO_FACTS);
  }
  const facts = of(operation.input);
  switch (operation.kind) {
    case 'same':
      return statedAt(node).reduce(
        (known, claim) => (claim.kind === 'formula' ? conjoin(known, askedOfEveryRow(claim.formula, node)) : known),
        facts,
      );
    case 'filter':
      return assume(facts, operation.predicate);
    case 'project':
      return compute(facts, operation.outputs);
    case 'group':
      return conjoin(carry(facts, unchanged(operation.keys)), compute(facts, operation.outputs, operation.whole));
    case 'explode':
      return carry(facts, unchanged(operation.kept));
    case 'join': {
      const { mode, added, pairs, predicate, right } = operation;
      if (mode === 'anti') return facts;
      if (mode === 'left') {
        const padded = Array.from(
          carry(of(right), added).box,
          ([name, domain]) => [name, { ...domain, null: true }] as const,
        );
        return conjoin(facts, { box: new Map(padded), conditions: [] });
      }
      const equal = pairs.filter(
        (pair) =>
          formatType(fieldOf(relation, pair.left).type) === formatType(fieldOf(right.relation, pair.right).type),
      );
      const joined = conjoin(
        facts,
        carry(of(right), [...added, ...equal.map((pair) => ({ from: pair.right, to: pair.left }))]),
      );
      return predicate ? assume(joined, predicate) : joined;
    }
    case 'set': {
      if (operation.operator === 'diff' || operation.operator === 'intersect') return facts;
      const [ours, theirs] = [operation.input, operation.right].map((side) =>
        widened(of(side), side.relation, relation),
      ) as [Facts, Facts];
      const shared = new Set(theirs.conditions.map(textOf));
      return {
        box: hull(ours.box, theirs.box),
        conditions: ours.conditions.filter((known) => textOf(known) && shared.has(textOf(known))),
      };
    }
    default:
      return facts;
  }
}

export const factsOf = analysis<Facts>((node, of) => {
  const { box, conditions } = derive(node, of);
  const required = storedFields(node.relation).filter(({ nullable }) => !nullable);
  const visible = new Map([...box].filter(([name]) => findField(node.relation, name)));
  return { box: meet(visible, new Map(required.map(({ name }) => [name, ANY_VALUE]))), conditions };
});

/** Whether no row can meet the facts. */
export function isImpossible({ box }: Facts): boolean {
  return [...box.values()].some(isEmpty);
}

/** Whether no row of one node can agree with a row of the other on these fields. */
export function areApart(a: PlanNode, b: PlanNode, fields: readonly string[]): boolean {
  const [ours, theirs] = [a, b].map((node) => carry(factsOf(node), unchanged(fields))) as [Facts, Facts];
  const isAlike = (name: string): boolean =>
    fieldOf(a.relation, name).type.kind === fieldOf(b.relation, name).type.kind;
  const pinned = ({ conditions }: Facts): (readonly Expr[])[] =>
    conditions.flatMap((it) => (isOperator(it, '=') && it.args[1]!.kind === 'literal' ? [it.args] : []));
  const isOtherValue = ([value, is]: readonly Expr[]): boolean =>
    is!.type.kind === 'int' &&
    pinned(theirs).some(
      ([other, as]) =>
        as!.type.kind === 'int' && textOf(value!) && textOf(value!) === textOf(other!) && textOf(is!) !== textOf(as!),
    );
  return fields.every(isAlike) && (isImpossible(conjoin(ours, theirs)) || pinned(ours).some(isOtherValue));
}

/** Compares the ranges of two values: `quantity * price >= 0`. */
function rangesDecide(facts: Facts, goal: Expr): boolean {
  if (goal.kind !== 'operator' || !isComparison(goal.operator)) return false;
  const type = commonType(goal.args[0]!.type, goal.args[1]!.type)!;
  const [left, right] = goal.args.map((arg) =>
    convertDomain(
      rangeOf(arg, (name) => facts.box.get(name) ?? ANYTHING),
      arg.type,
      type,
    ),
  ) as [Domain, Domain];
  const [[a, b], [c, d]] = [boundsOf(left), boundsOf(right)];
  if (left.null || right.null) return false;
  if (goal.operator === '!=') return isEmpty(intersect(left, right));
  if (goal.operator === '=') return a === b && b === c && c === d;
  return type.kind !== 'string' && { '<': b < c, '<=': b <= c, '>': a > d, '>=': a >= d }[goal.operator];
}

/** Whether the goal is TRUE (or with `outcome` false, FALSE) on every row that meets the facts. */
export function entails(facts: Facts, goal: Expr, outcome = true): boolean {
  const solution = solve(goal);
  if (solution)
    return isWithin(facts.box.get(solution.field) ?? ANYTHING, outcome ? solution.whenTrue : solution.whenFalse);
  if (goal.kind === 'literal') return goal.value === outcome;
  const text = textOf(outcome ? goal : condition('not', [goal], goal.span));
  if (text !== undefined && facts.conditions.some((known) => textOf(known) === text)) return true;

  const [first, second, third] = goal.args as [Expr, Expr, Expr];
  if (isOperator(goal, 'not')) return entails(facts, first, !outcome);
  if (isOperator(goal, outcome ? 'and' : 'or')) return goal.args.every((arg) => entails(facts, arg, outcome));
  if (isOperator(goal, outcome ? 'or' : 'and')) return goal.args.some((arg) => entails(facts, arg, outcome));
  if (isOperator(goal, 'is-null')) return !outcome && !rangeOf(first, (name) => facts.box.get(name) ?? ANYTHING).null;
  if (isOperator(goal, 'between') && outcome) {
    return (
      entails(facts, condition('>=', [first, second], goal.span)) &&
      entails(facts, condition('<=', [first, third], goal.span))
    );
  }
  return outcome && rangesDecide(facts, goal);
}
