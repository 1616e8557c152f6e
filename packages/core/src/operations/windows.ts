import type { Computation } from '../analysis/computed.js';
import { doubtOnly } from '../analysis/doubts.js';
import { Groups } from '../analysis/groups.js';
import { countsOnce, simplify } from '../analysis/origins.js';
import { groupedSnapshots } from '../analysis/snapshots.js';
import { provenanceOfTotal, splitBy } from '../analysis/totals.js';
import { provenanceOf } from '../analysis/values.js';
import type { Checker } from '../checker/checker.js';
import { equivalent, type Attr } from '../plan/dependencies.js';
import { fieldsRead, type WindowExpr } from '../plan/expr/expr.js';
import { RANKING_FUNCTIONS } from '../plan/expr/functions.js';
import type { Origin, Provenance } from '../plan/provenance.js';
import { fieldOf, madeBy } from '../plan/relation.js';
import type { Site } from '../plan/syntax.js';

// A window function's result. Without `order by` it is a total of the partition, repeated on each of its rows.

/** A value that a window function takes from another row is as repeated as it was there. */
function borrowedRepeats(window: WindowExpr, groups: Groups, computation: Computation): Origin[] {
  const { input } = computation;
  const origins = window.args.flatMap((arg) => provenanceOf(arg, input).origins);
  return origins
    .filter((origin) => !countsOnce(input, origin))
    .map((origin) => {
      if (groups.fix(origin)) return origin;
      const moved = computation.opaque(origin);
      if (countsOnce(input, origin, groups.attrs))
        computation.dependencies.push({ from: [...moved, ...groups.attrs], to: [input.row] });
      return moved;
    });
}

/** The identity of a value that is on its own row and on a neighbour. Unless they tie, the order tells the two apart. */
function shiftOf({ span, order }: WindowExpr, groups: Groups, computation: Computation): Attr {
  const { input } = computation;
  const shift = computation.identity(doubtOnly('shifted', span));
  const place = order.map(({ field }) => fieldOf(input, field).attr);
  if (input.dependencies.determines([...groups.attrs, ...place], input.row))
    computation.dependencies.push({ from: [shift, ...place], to: [input.row] });
  return shift;
}

/** A ranking, `lag` or `lead`. */
function provenanceOfRanking(window: WindowExpr, groups: Groups, computation: Computation): Provenance {
  const { input } = computation;
  const { partialTotals = [], nonAdditive, isRate, origins, wholes = [] } = provenanceOf(window, input);
  const shiftedBy = origins.length > 0 ? shiftOf(window, groups, computation) : undefined;
  // `lag(x, 1, x)` is `coalesce(lag(x), x)`.
  const fallbacks = window.args.slice(2).map((arg) => provenanceOf(arg, input));
  const isChoice = fallbacks.some((it) => it.origins.length > 0 && it.weight === undefined);
  return {
    origins: [[input.row], ...borrowedRepeats(window, groups, computation), ...(isChoice ? [[shiftedBy!]] : [])],
    nonAdditive: nonAdditive && { ...nonAdditive, distinct: undefined },
    partialTotals: [...partialTotals, ...splitBy(window.span, groups)],
    isRate,
    wholes: origins.length > 0 ? simplify([...origins, ...wholes]) : undefined,
    shiftedBy,
  };
}

export function checkWindow(checker: Checker, step: Site, window: WindowExpr, computation: Computation): void {
  const { input } = computation;
  const { span, partition, order } = window;
  const groups = new Groups(input, partition);
  checker.require('window', { step, window, groups });
  if (Object.hasOwn(RANKING_FUNCTIONS, window.name)) {
    computation.totals.set(window, { ...provenanceOfRanking(window, groups, computation), determinedBy: input.row });
    return;
  }

  const isRunning = order.length > 0;
  const whole = computation.identity({
    ...madeBy(span, input, partition),
    multipliedBy: span,
    snapshot: groupedSnapshots([window], groups),
    doubt: isRunning ? { kind: 'running', span } : undefined,
  });
  computation.dependencies.push(...equivalent([whole], groups.attrs));
  const own = isRunning ? input.row : whole;
  checker.inspect('total', { total: window, groups });
  // A partition's total holds values of other rows, which this row's identities say nothing about.
  const total = provenanceOfTotal(window, groups, { computation, own, escape: (origin) => computation.opaque(origin) });
  const isExtreme = window.name === 'min' || window.name === 'max';
  const isSteady = isExtreme && groups.determine(fieldsRead(window));
  const borrowed = isRunning && isExtreme ? borrowedRepeats(window, groups, computation) : [];
  const origins = [[own], ...total.origins, ...borrowed, ...(isRunning && !isSteady ? [[whole]] : [])];
  computation.totals.set(window, { ...total, origins, determinedBy: own });
}
