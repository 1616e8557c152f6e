// Proves a claim from the plan alone: a key by the dependencies, an inclusion by inclusion.ts, a `forall` by facts.ts, and a
// partition by filters of which each row meets exactly one. It is incomplete on purpose. What it cannot prove becomes a
// query, so a missing proof costs time at each run and is never a wrong verdict.
import { ANYTHING, intersect, isEmpty, isWithin, solve, unite } from '../analysis/domain.js';
import { charge } from '../base/budget.js';
import { spellSet } from '../base/names.js';
import {
  nodesIn,
  PROOF_RULES,
  qualify,
  rowsOf,
  statedAt,
  type Claim,
  type Formula,
  type Proof,
  type Side,
} from '../plan/claim.js';
import { conjunctsOf, fingerprint, isOperator, type Expr } from '../plan/expr/expr.js';
import type { PlanNode } from '../plan/plan.js';
import { isKey, storedFields } from '../plan/relation.js';
import { idOf } from '../plan/walk.js';
import { assumeFormula, carry, conjoin, entails, factsOf, isImpossible, NO_FACTS, type Facts } from './facts.js';
import { formulaOf } from './formula.js';
import { copiedName, inInput, isIncluded, keepsEveryRow } from './inclusion.js';

export function by(rule: Proof['rule'], reason: string = PROOF_RULES[rule]): Proof {
  return { rule, reason };
}

/** The input of an operation that gives one row for each of its rows. */
function rowForRow({ operation, relation }: PlanNode): PlanNode | undefined {
  if (operation.kind === 'same' || operation.kind === 'project') return operation.input;
  const isToOne = operation.kind === 'join' && relation.row === operation.input.relation.row;
  return isToOne && keepsEveryRow(operation) ? operation.input : undefined;
}

function countBase(node: PlanNode): PlanNode {
  for (let input = rowForRow(node); input; input = rowForRow(node)) node = input;
  return node;
}

function isUnique(start: Side): boolean {
  for (let side: Side | undefined = start; side; side = rowForRow(side.node) && inInput(side)[0]) {
    if (isKey(side.node.relation, side.fields)) return true;
  }
  return false;
}

function isEqual(a: Side, b: Side): boolean {
  return isIncluded(a, b) && isIncluded(b, a);
}

function isCaseSplit(whole: Side, parts: readonly Side[]): boolean {
  const base = rowsOf(whole.node);
  const cuts = parts.map(({ node }) => rowsOf(node).operation);
  const sameFields = parts.every(({ fields }) => fields.every((name, index) => name === whole.fields[index]));
  if (!sameFields || !cuts.every((cut) => 'input' in cut && rowsOf(cut.input) === base)) return false;
  const [a, b] = cuts;
  if (cuts.length === 2 && a?.kind === 'join' && b?.kind === 'join') {
    const sameProbe = rowsOf(a.right) === rowsOf(b.right) && JSON.stringify(a.pairs) === JSON.stringify(b.pairs);
    return sameProbe && [a.mode, b.mode].sort().join() === 'anti,semi';
  }
  const cases = cuts.flatMap((cut) => (cut.kind === 'filter' ? (solve(cut.predicate) ?? []) : []));
  const field = cases[0]?.field;
  if (field === undefined || cases.length < cuts.length || cases.some((other) => other.field !== field)) return false;
  const possible = factsOf(whole.node).box.get(field) ?? ANYTHING;
  const apart = cases.every((one, index) =>
    cases.slice(0, index).every((other) => isEmpty(intersect(possible, one.whenTrue, other.whenTrue))),
  );
  return apart && isWithin(possible, unite(...cases.map(({ whenTrue }) => whenTrue)));
}

/** The rows that the enclosing quantifiers range over: each qualified name with its own collection and field. */
type Rows = ReadonlyMap<string, { readonly variable: string; readonly node: PlanNode; readonly field: string }>;

/** `exists s in c: s.a = r.b and ...` holds if the values of `r`'s fields are among those of `c`'s, and are never NULL. */
function hasMatch(
  { variable, over, body }: Formula & { kind: 'forall' | 'exists' },
  facts: Facts,
  rows: Rows,
): boolean {
  if (body.kind !== 'test') return false;
  const inner = new Map(storedFields(over.relation).map(({ name }) => [qualify(variable, name), name]));
  const pairs = conjunctsOf(body.condition).map((conjunct) => {
    const names = isOperator(conjunct, '=') ? conjunct.args.map(copiedName) : [];
    const [own, other] = [names.find((name) => inner.has(name ?? '')), names.find((name) => rows.has(name ?? ''))];
    return own && other && facts.box.get(other)?.null === false
      ? { own: inner.get(own)!, other: rows.get(other)! }
      : undefined;
  });
  const [first] = pairs;
  if (!first || !pairs.every((pair): pair is typeof first => pair?.other.variable === first.other.variable))
    return false;
  return isIncluded(
    { node: first.other.node, fields: pairs.map(({ other }) => other.field) },
    { node: over, fields: pairs.map(({ own }) => own) },
  );
}

function holds(formula: Formula, facts: Facts, rows: Rows): boolean {
  charge('visit');
  if (isImpossible(facts)) return true;
  switch (formula.kind) {
    case 'test':
      return entails(facts, formula.condition);
    case 'and':
      return formula.parts.every((part) => holds(part, facts, rows));
    case 'or': {
      // `a implies b` is `not a or b`, and `b` may take `a` for granted.
      const premises = formula.parts.flatMap((part) => (part.kind === 'not' ? [part.body] : []));
      const known = premises.reduce(assumeFormula, facts);
      const suppose = (part: Formula): Facts => (part.kind === 'not' ? facts : known);
      return isImpossible(known) || formula.parts.some((part) => holds(part, suppose(part), rows));
    }
    case 'forall': {
      const { variable, over: node } = formula;
      const fields = storedFields(node.relation).map(({ name }) => ({ from: name, to: qualify(variable, name) }));
      const inScope = new Map([
        ...rows,
        ...fields.map(({ from, to }) => [to, { variable, node, field: from }] as const),
      ]);
      return holds(formula.body, conjoin(facts, carry(factsOf(node), fields)), inScope);
    }
    case 'exists':
      return hasMatch(formula, facts, rows);
    case 'not': {
      const { body } = formula;
      if (body.kind === 'exists')
        return holds({ ...body, kind: 'forall', body: { kind: 'not', body: body.body } }, facts, rows);
      return body.kind === 'not' ? holds(body.body, facts, rows) : isImpossible(assumeFormula(facts, body));
    }
    default:
      return false;
  }
}

/** Equal for two formulas that differ in the names of their variables alone. */
function shapeOf(formula: Formula, names: ReadonlyMap<string, string> = new Map()): string {
  const text = (expr: Expr): string | undefined => fingerprint(expr, (name) => names.get(name));
  if ('over' in formula) {
    const own = storedFields(formula.over.relation).map(
      ({ name }) => [qualify(formula.variable, name), JSON.stringify([names.size, name])] as const,
    );
    return `${formula.kind} ${idOf(rowsOf(formula.over))}(${shapeOf(formula.body, new Map([...names, ...own]))})`;
  }
  if ('parts' in formula) return `${formula.kind}(${formula.parts.map((part) => shapeOf(part, names)).join()})`;
  if (formula.kind === 'not') return `not(${shapeOf(formula.body, names)})`;
  return formula.kind === 'test'
    ? `test(${text(formula.condition)})`
    : `same(${text(formula.left)},${text(formula.right)})`;
}

function isStated(claim: Claim, nodes: readonly PlanNode[]): boolean {
  const wanted = shapeOf(formulaOf(claim));
  for (let node of nodes) {
    for (; node.operation.kind === 'same'; node = node.operation.input) {
      if (statedAt(node).some((other) => shapeOf(formulaOf(other)) === wanted)) return true;
    }
  }
  return false;
}

const hasExists = (formula: Formula): boolean =>
  formula.kind === 'exists' ||
  ('parts' in formula ? formula.parts.some(hasExists) : formula.kind === 'forall' && hasExists(formula.body));

function byContracts(claim: Claim): Proof | false {
  switch (claim.kind) {
    case 'key':
      return isUnique(claim.of) && by('key-closure', `The dependencies make ${spellSet(claim.of.fields)} a key.`);
    case 'count': {
      if (countBase(claim.left) === countBase(claim.right)) return by('row-count');
      const byGrain = (node: PlanNode): Side => ({ node, fields: node.relation.denotation.grain.toSorted() });
      const [left, right] = [byGrain(claim.left), byGrain(claim.right)];
      const isStored = ({ node, fields }: Side): boolean =>
        fields.every((name) => storedFields(node.relation).some((field) => field.name === name));
      return (
        left.fields.length === right.fields.length &&
        isStored(left) &&
        isStored(right) &&
        isEqual(left, right) &&
        by('inclusion')
      );
    }
    case 'partition':
      return isCaseSplit(claim.whole, claim.parts) && by('case-split');
    case 'formula':
      return holds(claim.formula, NO_FACTS, new Map()) && by(hasExists(claim.formula) ? 'inclusion' : 'value-range');
    default:
      return (
        !claim.via &&
        claim.kind !== 'proper-subset' &&
        (claim.kind === 'equal' ? isEqual : isIncluded)(claim.left, claim.right) &&
        by('inclusion')
      );
  }
}

/** Why the claim holds on all valid data. No proof says nothing against it. */
export function prove(claim: Claim): Proof | undefined {
  return byContracts(claim) || (isStated(claim, nodesIn(claim)) ? by('stated') : undefined);
}
