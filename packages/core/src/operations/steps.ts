import { compact } from '../analysis/compact.js';
import { LIMITS, TooLarge, withCommas } from '../base/limits.js';
import type { Name } from '../base/source.js';
import { Checker, type Host } from '../checker/checker.js';
import { replayable } from '../checker/replay.js';
import { makeNode, sameRows } from '../plan/node.js';
import type { PlanNode } from '../plan/plan.js';
import type { Relation } from '../plan/relation.js';
import type { Operand, Step } from '../plan/syntax.js';
import { APPLIES, LOAD } from './applies.js';
import { CAPTURES } from './captures.js';
import type { Contract, Documented } from './contract.js';
import { DECLARES } from './declares.js';
import { EXPLODE } from './explode.js';
import { GROUPINGS, SELECT_ENTITIES } from './groupings.js';
import { JOINS } from './joins.js';
import { NAVIGATIONS } from './navigation.js';
import { PROJECTIONS } from './projections.js';
import { SET_OPERATIONS } from './sets.js';
import { WINDOW } from './streams.js';

const STEPS: readonly Contract[] = [
  ...CAPTURES,
  ...JOINS,
  ...SET_OPERATIONS,
  ...PROJECTIONS,
  SELECT_ENTITIES,
  EXPLODE,
  WINDOW,
  ...NAVIGATIONS,
  ...GROUPINGS,
  ...DECLARES,
];

const CONTRACTS = new Map(STEPS.map((contract) => [contract.name, contract]));

/** Every operation by its keyword, in the order of the reference page. */
export const OPERATIONS: ReadonlyMap<string, Documented> = new Map<string, Documented>([
  ...CONTRACTS,
  ...Object.entries(APPLIES),
  [LOAD.name, LOAD],
]);

function refuseWideRows({ fields }: Relation, input: Relation, other?: Relation): void {
  if (fields.length > Math.max(LIMITS.fields, input.fields.length, other?.fields.length ?? 0)) {
    const title = `these rows would have more than ${withCommas(LIMITS.fields)} fields`;
    throw new TooLarge(title, 'keep those that are needed, with `sel-safe`');
  }
}

/** The step's result, or nothing when an error leaves even its fields unknown. */
export function checkStep(step: Step, input: PlanNode, host: Host): PlanNode | undefined {
  const other = 'other' in step ? step.other.node : undefined;
  const checker = new Checker(host, input.relation.tainted || other?.relation.tainted);
  const outcome = CONTRACTS.get(step.name)!.check(step, input, checker);
  if (!outcome) return undefined;
  refuseWideRows(outcome.relation, input.relation, other?.relation);
  checker.inspect('step', { step, operation: outcome.operation });
  const incomplete = input.relation.incomplete || other?.relation.incomplete;
  const hasLearnt = outcome.relation.dependencies !== input.relation.dependencies;
  const known = hasLearnt ? compact(outcome.relation) : outcome.relation;
  const relation = checker.tainted ? { ...known, tainted: true, incomplete } : known;
  const node = makeNode({ step: step.name, span: step.span, written: true }, { ...outcome, relation });
  const operands = [...('other' in step ? [step.other] : []), ...('links' in step ? step.links : [])];
  return replayable(node, [input, ...operands.map((it) => it.node)], (now, heard) =>
    checkStep(withOperands(step, now), now(input), heard(host)),
  );
}

function withOperands(step: Step, now: (node: PlanNode) => PlanNode): Step {
  const moved = (operand: Operand): Operand => ({ ...operand, node: now(operand.node) });
  return {
    ...step,
    ...('other' in step && { other: moved(step.other) }),
    ...('links' in step && { links: step.links.map(moved) }),
  };
}

/** The flow under a binding's name. Rows that the flow made are called by that name from here on. */
export function bind(name: Name, flow: PlanNode): PlanNode {
  const { relation } = flow;
  const identity = relation.identities.get(relation.row);
  const isMadeHere =
    identity?.span.file === name.span.file &&
    identity.span.start > name.span.start &&
    identity.span.end <= flow.span.end;
  const identities = isMadeHere
    ? new Map(relation.identities).set(relation.row, { ...identity, of: name.text })
    : relation.identities;
  const site = { step: 'binding', name: name.text, span: name.span };
  return replayable(makeNode(site, sameRows(flow, { ...relation, identities })), [flow], (now) =>
    bind(name, now(flow)),
  );
}
