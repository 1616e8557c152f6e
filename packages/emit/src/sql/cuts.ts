// Decides where a long flow is cut into parts, because engines plan very large queries slowly or not at all.
//
// Each node counts the steps and the stacked groupings since the last cut. The node at which either count reaches its
// limit is a cut, and the nodes after it count from zero. A chain of 250 `enrich` steps is cut after steps 100 and 200.
// A cut becomes a MATERIALIZED CTE (query.ts), or a temporary table if the whole query is too long for the engine
// (stages.ts).
//
// A node is also materialized if inlining would blow up an expression. After ten steps of `set {x = x + x}`, a planner
// that substitutes each step into the next holds an expression with 1,024 copies of `x`.
import {
  analysis,
  charge,
  computesWindow,
  inputsOf,
  partsOf,
  type Expr,
  type Operation,
  type PlanNode,
} from '@pdl/core';

/** Planning takes more than linear time in the size of a query, and DuckDB refuses a thousand CTEs. A join counts twice. */
const MAX_STEPS = 100;
/** DuckDB's planning time doubles with each grouping stacked on another. Window functions count as groupings too. */
const MAX_GROUPINGS = 10;
const MAX_EXPRESSION_SIZE = 1000;

/** The size of the query from the previous cuts up to a node. A shared step counts once for each use. */
interface QuerySize {
  readonly steps: number;
  readonly groupings: number;
}

const reachesLimit = ({ steps, groupings }: QuerySize): boolean => steps >= MAX_STEPS || groupings >= MAX_GROUPINGS;

function isGrouping(operation: Operation): boolean {
  return ['group', 'pick', 'state'].includes(operation.kind) || computesWindow(operation);
}

const querySizeOf = analysis<QuerySize>(({ operation, name }, of) => {
  const before = inputsOf(operation)
    .map(of)
    .filter((size) => !reachesLimit(size));
  const isFree = operation.kind === 'read' || operation.kind === 'same' || operation.kind === 'filter';
  // A filter is merged into the next step's WHERE and costs nothing, unless a name makes it a CTE.
  const addsStep =
    !isFree || (name !== undefined && operation.kind === 'same' && operation.input.operation.kind === 'filter');
  return {
    steps: before.reduce((sum, { steps }) => sum + steps, 'right' in operation ? 2 : Number(addsStep)),
    groupings: Math.max(0, ...before.map(({ groupings }) => groupings)) + Number(isGrouping(operation)),
  };
});

export const isCut = (node: PlanNode): boolean => reachesLimit(querySizeOf(node));

const hasOversized = (sizes: ReadonlyMap<string, number>): boolean =>
  [...sizes.values()].some((size) => size > MAX_EXPRESSION_SIZE);

/**
 * The size of each computed field's expression after a planner has inlined the earlier steps into it. The count
 * restarts after a node that is materialized.
 */
const inlinedSizes = analysis<ReadonlyMap<string, number>>(({ operation }, of) => {
  if (operation.kind === 'read') return new Map();
  const { input } = operation;
  if (operation.kind === 'same' && !isCut(input)) return of(input);
  const given = isCut(input) || hasOversized(of(input)) ? new Map<string, number>() : of(input);
  if (operation.kind !== 'project') return given;
  const sizeOf = (expr: Expr): number =>
    expr.kind === 'field'
      ? given.get(expr.name)!
      : partsOf(expr).reduce((size, part) => size + ((part.kind === 'field' && given.get(part.name)) || 1), 0);
  const computed = operation.outputs.filter(({ expr }) => expr.kind !== 'field' || given.has(expr.name));
  charge('entry', computed.length);
  return new Map(computed.map(({ name, expr }) => [name, sizeOf(expr)]));
});

/** Whether the node's CTE must be MATERIALIZED, so that the planner does not inline it. */
export const isMaterialized = (node: PlanNode): boolean => isCut(node) || hasOversized(inlinedSizes(node));
