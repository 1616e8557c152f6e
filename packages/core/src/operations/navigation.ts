// `reach` and `complete` find the keys of a target that some changed rows bear on. In `payments |> reach customers via
// [orders]` a payment has no customer_id, so a breadth-first search joins links until the rows have one: here `orders`, by
// its reference. The result is the distinct keys.
import { withoutNulls } from '../analysis/filters.js';
import { isOpen } from '../analysis/histories.js';
import { findJoinKey } from '../analysis/join-key.js';
import { joinRelations } from '../analysis/join.js';
import { spellSet } from '../base/names.js';
import type { Checker } from '../checker/checker.js';
import { entity, entityKey } from '../plan/denotation.js';
import { derived, freeName } from '../plan/derive.js';
import { condition, fieldExpr } from '../plan/expr/expr.js';
import { makeNode, type Outcome, type PendingObligation } from '../plan/node.js';
import type { JoinPair, PlanNode } from '../plan/plan.js';
import { fieldOf, findField, isKey, type Relation } from '../plan/relation.js';
import { headOf, type Operand, type Step } from '../plan/syntax.js';
import { comparable } from '../plan/types.js';
import type { Contract } from './contract.js';
import { group } from './groupings.js';

type Navigation = Step<'navigate'>;

interface Route {
  readonly node: PlanNode;
  /** The first link on it that holds every version of its entities. */
  readonly open?: Operand;
}

function has(relation: Relation, names: readonly string[]): boolean {
  return names.every((name) => {
    const field = findField(relation, name);
    return field !== undefined && field.role !== 'external';
  });
}

/** Joins a link. Its fields that the flow already has come along under other names, for the sake of their references. */
function follow(step: Navigation, input: PlanNode, link: Operand, pairs: readonly JoinPair[]): PlanNode {
  const [primary, right] = [input.relation, link.node];
  const other = right.relation;
  const outer = step.name === 'complete';
  const added = other.fields
    .filter(({ name }) => !pairs.some((pair) => pair.right === name))
    .map(({ name }) => ({
      from: name,
      to: freeName(name, primary) === name ? name : freeName(`via_${name}`, primary, other),
    }));
  const toOne = isKey(
    other,
    pairs.map((pair) => pair.right),
  );
  const relation = joinRelations(primary, other, { pairs, outer, added, toOne, span: link.span });
  const stored = added.filter(({ from }) => has(other, [from]));
  return derived(
    step.name,
    link.span,
    { kind: 'join', input, right, mode: outer ? 'left' : 'inner', pairs, added: stored },
    relation,
  );
}

/** The key by which a link joins the rows: one of their own, or one of the link that they last came through. */
function keyTo(step: Navigation, { operation, relation }: PlanNode, link: Relation): readonly JoinPair[] | undefined {
  const directions = step.name === 'complete' ? (['up'] as const) : (['up', 'down'] as const);
  const search = (from: Relation, asof = false): readonly JoinPair[] | undefined => {
    const result = findJoinKey(from, link, directions, asof);
    return result.kind === 'found' && result.pairs.length > 0 ? result.pairs : undefined;
  };
  // A history is tried by its entity key too, so that the fault reported is its missing checkout.
  const own = search(relation) ?? (isOpen(link) ? search(relation, true) : undefined);
  if (own || operation.kind !== 'join' || !step.links.some(({ node }) => node === operation.right)) return own;
  const here = (name: string): string | undefined =>
    operation.added.find(({ from }) => from === name)?.to ?? operation.pairs.find(({ right }) => right === name)?.left;
  const pairs = search(operation.right.relation)?.map(({ left, right }) => ({ left: here(left), right }));
  return pairs?.every((pair): pair is JoinPair => pair.left !== undefined) ? pairs : undefined;
}

/** The shortest chain of links after which the rows have the fields; of equals, the one whose links are listed first. */
function findRoute(step: Navigation, start: PlanNode, wanted: readonly string[]): Route | undefined {
  const unused = new Set(step.links);
  const routes: Route[] = [{ node: start }];
  for (const { node, open } of routes) {
    if (has(node.relation, wanted)) return { node, open };
    for (const link of unused) {
      const other = link.node.relation;
      const pairs = keyTo(step, node, other);
      if (!pairs) continue;
      const toOne = isKey(
        other,
        pairs.map((pair) => pair.right),
      );
      const compare = pairs.every(({ left, right }) =>
        comparable(fieldOf(node.relation, left).type, fieldOf(other, right).type),
      );
      if (!compare || (step.name === 'complete' && !toOne && !isOpen(other))) continue;
      unused.delete(link);
      routes.push({
        node: follow(step, node, link, pairs),
        open: open ?? (isOpen(other) && !toOne ? link : undefined),
      });
    }
  }
  return undefined;
}

function navigate(step: Navigation, input: PlanNode, checker: Checker): Outcome | undefined {
  const { span } = step;
  const target = step.other.node;
  const keys = entityKey(target.relation.denotation);
  if (step.links.some(({ node }) => node.relation.tainted)) return undefined;
  const route = findRoute(step, input, keys);
  if (!route) return checker.refuse({ code: 'missing-provider', span: headOf(step), step, input });
  if (route.open) {
    const {
      span: at,
      node: { relation },
    } = route.open;
    const join = { ...step, span: at, keyword: at, other: route.open, asofPlace: at };
    const use = { kind: 'join', step: join, primary: input.relation } as const;
    checker.require('history', { span: headOf(join), relation, history: relation, given: [], use });
    return undefined;
  }

  let { node } = route;
  const optional = keys.map((name) => fieldOf(node.relation, name)).filter((field) => field.nullable);
  if (optional.length > 0) {
    const predicate = optional
      .map((field) => condition('not', [condition('is-null', [fieldExpr(field, span)], span)], span))
      .reduce((a, b) => condition('and', [a, b], span));
    const claim = `every changed row leads to a ${spellSet(keys)}`;
    const pending: PendingObligation[] =
      step.name === 'complete'
        ? [{ test: { kind: 'check', predicate }, subject: node, layer: 'contract', claim, span }]
        : [];
    const relation = withoutNulls(node.relation, keys);
    node = makeNode(
      { step: 'filter', span },
      { operation: { kind: 'filter', input: node, predicate }, relation, pending },
    );
  }
  return group(step, node, checker, { keys, denotation: entity(keys), assignments: [], distinct: true });
}

const RULE = "The target's entity key is the grain, and each is kept once.";

export const NAVIGATIONS: Contract<'navigate'>[] = [
  {
    name: 'reach',
    family: 'transform',
    signature: 'reach target [via [links]]',
    summary:
      "The target's entity keys that these rows bear on, by the shortest chain of links. A row that leads nowhere is dropped.",
    rule: RULE,
    example: 'payments |> reach customers via [orders]',
    check: navigate,
  },
  {
    name: 'complete',
    family: 'transform',
    signature: 'complete target via [links]',
    summary: 'As `reach`, but each link must find one row at most, and a row that leads nowhere is a violation.',
    rule: RULE,
    example: 'lines |> complete customers via [orders]',
    check: navigate,
  },
];
