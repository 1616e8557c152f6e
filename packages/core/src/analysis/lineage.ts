// Whether a union takes one stored value twice. Row identities cannot tell, as each read of a collection has its own.
// So this follows each path from a stored collection up to the union's two sides:
//
//   paid     = transfers |> enrich {party = payer}
//   received = transfers |> enrich {party = payee}
//
// Both sides have `amount` from `transfers`. One transfer lands on two rows of the union unless
//   - each field of the grain is the same function of it on both sides, so that the two rows are one; or
//   - filters have kept the sides apart, as `kind = 'a'` and `kind = 'b'` do.
// With `party` in the grain, neither holds, and `sum(amount)` after the union is a fan trap.
import { charge } from '../base/budget.js';
import type { Span } from '../base/source.js';
import type { Collection, PlanNode } from '../plan/plan.js';
import type { Doubt } from '../plan/provenance.js';
import { madeBy, type Identity } from '../plan/relation.js';
import { amountsAt, isOfRows, isSameColumn, ROWS, type Amount, type SourceColumn } from './amounts.js';
import { intersect, isEmpty } from './domain.js';
import { onesAt } from './ones.js';
import { pathsOf, type Path } from './paths.js';

interface Shared {
  readonly source: Collection;
  /** The value is a count of its rows. */
  readonly isCount?: boolean;
  /** One side has it through a target, which another file may fill in another way. */
  readonly isCopied?: boolean;
  readonly doubt?: Doubt;
  /** The fields that have one value for a stored row, whichever side it comes by. */
  readonly agreeing: ReadonlySet<string>;
}

/** Stored rows that both sides of a union can take a value from. */
export interface Repeat extends Pick<Shared, 'agreeing'> {
  readonly identity: Identity;
}

type Pair = readonly [ours: Path, theirs: Path];

const isCopied = (pair: Pair): boolean => pair.some((path) => path.isCopied);

const movedBy = ([ours, theirs]: Pair): Doubt | undefined => ours.movedBy ?? theirs.movedBy;

const isDoubted = (pair: Pair): boolean => isCopied(pair) || movedBy(pair) !== undefined;

const surestFirst = (a: Pair, b: Pair): number => Number(isDoubted(a)) - Number(isDoubted(b));

function agree(a: Path, b: Path, name: string): boolean {
  return a.formulas.fields.has(name) && a.formulas.fields.get(name) === b.formulas.fields.get(name);
}

/**
 * Whether a stored row can reach one row of a union by `a` and another by `b`. One that lands on the same grain both
 * ways is no repeat, as the left row wins. Nor is one that filters keep to one side.
 */
function canRepeat(a: Path, b: Path, grain: readonly string[]): boolean {
  if (a.source !== b.source || a.doubt?.kind !== b.doubt?.kind) return false;
  if (grain.every((name) => agree(a, b, name))) return false;
  return ![...a.slice].some(([key, is]) => b.slice.has(key) && isEmpty(intersect(is, b.slice.get(key)!)));
}

/**
 * The fields in which both sides of a union can hold the same amount, with a collection that stores it. A product is
 * the same amount only if each of its factors can come from the same stored row.
 */
function takenByBoth(left: PlanNode, right: PlanNode): Map<string, Shared> {
  const { fields, denotation } = left.relation;
  const [ourPaths, theirPaths] = [pathsOf(left), pathsOf(right)];
  charge('comparison', ourPaths.length * theirPaths.length * (1 + denotation.grain.length));
  const risky = ourPaths
    .flatMap((a) => theirPaths.filter((b) => canRepeat(a, b, denotation.grain)).map((b) => [a, b] as const))
    .sort(surestFirst);
  const known = new Map<Path, Shared>();
  const sharedOf = (path: Path): Shared => {
    const { source, doubt } = path;
    if (!known.has(path)) {
      const pairs = risky.filter(([a]) => a.source === source && a.doubt?.kind === doubt?.kind);
      const agreeing = fields.filter(({ name }) => pairs.every(([a, b]) => agree(a, b, name)));
      known.set(path, { source, doubt, agreeing: new Set(agreeing.map(({ name }) => name)) });
    }
    return known.get(path)!;
  };
  const shared = new Map<string, Shared>();
  for (const { name } of risky.length > 0 ? fields : []) {
    // A number in the grain tells the sides apart, and is no count.
    const isOfOnes = (side: PlanNode): boolean => !denotation.grain.includes(name) && onesAt(side).fields.has(name);
    const hasOnes = isOfOnes(left) || isOfOnes(right);
    const holds = (path: Path, column: SourceColumn): boolean => {
      charge('lookup');
      if (hasOnes && path.isRow && isSameColumn(column, ROWS)) return true;
      return path.columns.fields.get(name)?.some((other) => isSameColumn(other, column)) ?? false;
    };
    const pairOf = (ours: Amount, theirs: Amount): Pair | undefined => {
      if (ours.length !== theirs.length || ours.some(({ id }, index) => id !== theirs[index]!.id)) return undefined;
      // A factor that no path holds was computed from nothing stored, and may well be the same on both sides.
      const pairs = ours.flatMap((column, index) =>
        ourPaths.some((path) => holds(path, column))
          ? [risky.find(([a, b]) => holds(a, column) && holds(b, theirs[index]!))]
          : [],
      );
      return pairs.includes(undefined) ? undefined : (pairs.find((pair) => isDoubted(pair!)) ?? pairs[0]);
    };
    const [ours = [], theirs = []] = [left, right].map((side) => [
      ...(amountsAt(side).fields.get(name) ?? []),
      ...(isOfOnes(side) ? [[ROWS]] : []),
    ]);
    const [stored, counted] = [false, true].map((isCount) =>
      ours
        .filter((amount) => isOfRows(amount) === isCount)
        .flatMap((a) => theirs.map((b) => pairOf(a, b)))
        .filter((pair) => pair !== undefined)
        .sort(surestFirst)
        .at(0),
    );
    const pair = stored ?? counted;
    if (!pair) continue;
    const doubt = pair[0].doubt ?? movedBy(pair);
    shared.set(name, { ...sharedOf(pair[0]), doubt, isCount: !stored, isCopied: isCopied(pair) });
  }
  return shared;
}

/** For each field that the union at `span` would repeat, the stored rows that it repeats. */
export function repeatsAcross(left: PlanNode, right: PlanNode, span: Span): Map<string, Repeat> {
  return new Map(
    Array.from(takenByBoth(left, right), ([name, { source, agreeing, isCount, isCopied, doubt: shared }]) => {
      const { relation } = source.node;
      const stored = madeBy(relation.grainSpan, relation, relation.denotation.grain);
      const doubt: Doubt | undefined = isCount || isCopied ? { kind: isCount ? 'count' : 'copy', span } : shared;
      const identity = { ...stored, of: source.name, multipliedBy: span, doubt };
      return [name, { identity, agreeing }];
    }),
  );
}
