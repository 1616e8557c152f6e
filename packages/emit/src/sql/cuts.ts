// Where a long flow is cut, so that no engine has to plan it whole.
import {
  allot,
  analysis,
  computesWindow,
  inputsOf,
  partsOf,
  type Expr,
  type Operation,
  type PlanNode,
} from '@pdl/core';

/** Planning takes more than linear time in the size of a query, and DuckDB refuses a thousand CTEs. A join counts twice. */
const MOST_STEPS = 100;
/** DuckDB's planner takes twice as long for each grouping that is stacked on another. It makes them of windows, too. */
const MOST_GROUPINGS = 10;
const LARGEST_EXPRESSION = 1000;

/** What lies between a node and the cuts before it, as if each shared step were written out at every use. */
interface Stretch {
  readonly steps: number;
  readonly groupings: number;
}

const isFull = ({ steps, groupings }: Stretch): boolean => steps >= MOST_STEPS || groupings >= MOST_GROUPINGS;

function isGrouping(operation: Operation): boolean {
  return ['group', 'pick', 'state'].includes(operation.kind) || computesWindow(operation);
}

const stretchOf = analysis<Stretch>(({ operation, name }, of) => {
  const before = inputsOf(operation)
    .map(of)
    .filter((stretch) => !isFull(stretch));
  const isFree = operation.kind === 'read' || operation.kind === 'same' || operation.kind === 'filter';
  // A filter joins the next step's WHERE, unless it has been given a name.
  const own =
    !isFree || (name !== undefined && operation.kind === 'same' && operation.input.operation.kind === 'filter');
  return {
    steps: before.reduce((sum, { steps }) => sum + steps, 'right' in operation ? 2 : Number(own)),
    groupings: Math.max(0, ...before.map(({ groupings }) => groupings)) + Number(isGrouping(operation)),
  };
});

export const isCut = (node: PlanNode): boolean => isFull(stretchOf(node));

const hasSwollen = (sizes: ReadonlyMap<string, number>): boolean =>
  [...sizes.values()].some((size) => size > LARGEST_EXPRESSION);

/**
 * The size of each computed field's expression once a planner has put earlier steps' expressions into it, which can
 * double at each step. After a node with too large a one, or a cut, the count starts again.
 */
const inlinedSizes = analysis<ReadonlyMap<string, number>>(({ operation }, of) => {
  if (operation.kind === 'read') return new Map();
  const { input } = operation;
  if (operation.kind === 'same' && !isCut(input)) return of(input);
  const given = isCut(input) || hasSwollen(of(input)) ? new Map<string, number>() : of(input);
  if (operation.kind !== 'project') return given;
  const sizeOf = (expr: Expr): number =>
    expr.kind === 'field'
      ? given.get(expr.name)!
      : partsOf(expr).reduce((size, part) => size + ((part.kind === 'field' && given.get(part.name)) || 1), 0);
  const computed = operation.outputs.filter(({ expr }) => expr.kind !== 'field' || given.has(expr.name));
  allot(50 * computed.length);
  return new Map(computed.map(({ name, expr }) => [name, sizeOf(expr)]));
});

/** Whether the planner must be kept from looking into the node's CTE. */
export const isMaterialized = (node: PlanNode): boolean => isCut(node) || hasSwollen(inlinedSizes(node));
