import { allot, spend } from '../budget.js';
import { boxOf, intersect, isEmpty, meet, type Box } from '../expr/domain.js';
import { fingerprint, isPerRow, partsOf, valueArgs, type Expr } from '../expr/expr.js';
import { groupBy, unique } from '../names.js';
import { unchanged, type Carried, type Collection, type Operation, type Output, type PlanNode } from '../plan/plan.js';
import { analysis } from '../plan/walk.js';
import type { Span } from '../source.js';
import { formatType, type Column } from '../types.js';
import { amountsOf, carry, derive, distinctAmounts, isCollect, nested, variesByRow } from './amounts.js';
import { spansRows, storedFieldOf, totalled, type Amount, type ByField, type Draw } from './amounts.js';
import { fieldOf, type Identity } from './relation.js';

/**
 * One path from a stored collection to a node. Row identities cannot tell that two reads see the same stored row,
 * and a union needs to know.
 */
interface Path {
  readonly source: Collection;
  /** For each field of the node: what it holds of the stored row. */
  readonly draws: ByField<readonly Draw[]>;
  /** For each field of the node that is a function of the stored row: that function. */
  readonly formulas: ByField<string>;
  /** What filters have shown about the stored rows on this path, by formula. */
  readonly slice: Box;
  readonly grouped: boolean;
}

interface Shared {
  readonly source: Collection;
  /** The fields that have one value for a stored row, whichever side it comes by. */
  readonly agreeing: ReadonlySet<string>;
}

/** Stored rows that both sides of a union can take a value from. */
export interface Repeat extends Pick<Shared, 'agreeing'> {
  readonly identity: Identity;
}

/** Past these sizes detail is forgotten, which can only make two paths look more alike. */
const MOST_PATHS = 48;
const LONGEST_TEXT = 400;

function elementFields({ list, added }: Operation & { kind: 'explode' }): Carried[] {
  return added.map(({ from, to }) => ({ from: nested(list, from), to }));
}

/** Each field of the collection and of its lists' elements, with a name for it that no other collection's has. */
function storedDraws(source: Collection): [field: string, draw: Draw][] {
  const within = (columns: readonly Column[]): string[] =>
    columns.flatMap(({ name, type }) => {
      const inner = type.kind === 'list' ? within(type.columns) : [];
      allot(400 + 50 * inner.length);
      return [name, ...inner.map((field) => nested(name, field))];
    });
  return within(source.node.relation.fields).map((field) => [
    field,
    JSON.stringify([source.span.file.path, source.name, field]),
  ]);
}

/** What each field adds up, over all paths. */
const amountsAt = analysis<ByField<readonly Amount[]>>(({ operation }, of) => {
  if (operation.kind === 'read') return new Map(storedDraws(operation.collection).map(([name, it]) => [name, [[it]]]));
  const known = of(operation.input);
  switch (operation.kind) {
    case 'project':
    case 'group': {
      const { relation } = operation.input;
      const constants = relation.dependencies.closure([]);
      const isConstant = (name: string): boolean => constants.has(fieldOf(relation, name).attr);
      return new Map([
        ...carry(known, unchanged('keys' in operation ? operation.keys : [])),
        ...derive(known, operation.outputs, (expr) =>
          variesByRow(expr, (name) => known.has(name)) ? amountsOf(expr, known, isConstant) : undefined,
        ),
      ]);
    }
    case 'join':
      return new Map([...known, ...carry(of(operation.right), operation.added)]);
    case 'set': {
      if (!takesBothSides(operation)) return known;
      const theirs = of(operation.right);
      const both = (name: string): Amount[] =>
        distinctAmounts([...(known.get(name) ?? []), ...(theirs.get(name) ?? [])]);
      return new Map([...known.keys(), ...theirs.keys()].map((name) => [name, both(name)]));
    }
    case 'explode':
      return new Map(carry(known, [...unchanged(operation.kept), ...elementFields(operation)]));
    default:
      return known;
  }
});

function takesBothSides({ operator }: Operation & { kind: 'set' }): boolean {
  return operator === 'union' || operator === 'sym-diff';
}

/** A window's total comes from other rows than the one that shows it, so it is on a path of its own. */
function drawsOf(expr: Expr, path: Path): readonly Draw[] {
  if (expr.kind === 'field') return path.draws.get(expr.name) ?? [];
  if (isPerRow(expr) || (expr.kind === 'window' && spansRows(expr))) return [];
  const draws = isCollect(expr)
    ? [...path.draws.values()].flat()
    : valueArgs(expr).flatMap((arg) => drawsOf(arg, path));
  return unique(spansRows(expr) ? draws.map(totalled) : draws);
}

function compute(path: Path, outputs: readonly Output[]): Path {
  const draws = derive(path.draws, outputs, (expr) => {
    const drawn = drawsOf(expr, path);
    return drawn.length > 0 ? drawn : undefined;
  });
  const formulas = derive(path.formulas, outputs, (expr) => {
    const formula = fingerprint(expr, (field) => path.formulas.get(field));
    return formula !== undefined && formula.length <= LONGEST_TEXT ? formula : undefined;
  });
  return { ...path, draws, formulas };
}

/** Of the row that shows a window's total, only the partition is a function of a stored row that went into it. */
function throughWindows(path: Path, outputs: readonly Output[]): Path[] {
  return outputs.flatMap(({ name, expr }) =>
    partsOf(expr, isPerRow).flatMap((part) => {
      if (part.kind !== 'window' || !spansRows(part)) return [];
      const drawn = part.args.flatMap((arg) => drawsOf(arg, path)).map(totalled);
      const formulas = new Map(carry(path.formulas, unchanged(part.partition)));
      return drawn.length > 0 ? [{ ...path, draws: new Map([[name, drawn]]), formulas, grouped: true }] : [];
    }),
  );
}

/** The path with these fields alone, of which those in `shown` hold nothing of the stored row. */
function keep(path: Path, fields: readonly Carried[], shown: readonly Carried[] = []): Path {
  return {
    ...path,
    draws: new Map(carry(path.draws, fields)),
    formulas: new Map(carry(path.formulas, [...fields, ...shown])),
  };
}

const descriptions = new WeakMap<Path, string>();

/** Equal for two paths of which the same is known. */
function describe(path: Path): string {
  let text = descriptions.get(path);
  if (text === undefined) {
    const { draws, formulas, slice, grouped } = path;
    text = JSON.stringify([[...draws], [...formulas], [...slice], grouped], (_, value) =>
      typeof value === 'bigint' || typeof value === 'number' ? String(value) : value,
    );
    allot(100 + text.length);
    spend(text.length);
    descriptions.set(path, text);
  }
  return text;
}

function bounded(paths: readonly Path[]): Path[] {
  spend(8 * paths.length);
  allot(8 * paths.length);
  const distinct = [
    ...new Map(paths.filter((path) => path.draws.size > 0).map((path) => [describe(path), path])).values(),
  ];
  if (distinct.length <= MOST_PATHS) return distinct;
  return Array.from(
    groupBy(distinct, ({ source }) => [source]),
    ([source, own]) => {
      if (own.length === 1) return own[0]!;
      const draws = new Map<string, string[]>();
      for (const [name, drawn] of own.flatMap((path) => [...path.draws])) {
        draws.set(name, unique([...(draws.get(name) ?? []), ...drawn]));
      }
      return { source, draws, formulas: new Map(), slice: new Map(), grouped: false };
    },
  );
}

const pathsOf = analysis<readonly Path[]>(({ operation, relation }, of) => {
  if (operation.kind === 'read') {
    const stored = storedDraws(operation.collection);
    const draws = new Map(stored.map(([name, draw]) => [name, [draw]]));
    const formulas = new Map(stored.map(([name]) => [name, JSON.stringify(name)]));
    return [{ source: operation.collection, draws, formulas, slice: new Map(), grouped: false }];
  }
  const paths = of(operation.input);
  switch (operation.kind) {
    case 'filter': {
      const box = [...boxOf(operation.predicate)];
      allot(300 * paths.length);
      return paths.map((path) => {
        const key = (name: string): string =>
          `${path.formulas.get(name)} as ${formatType(fieldOf(relation, name).type)}`;
        const shown = box.filter(([name]) => path.formulas.has(name));
        return { ...path, slice: meet(path.slice, new Map(shown.map(([name, is]) => [key(name), is]))) };
      });
    }
    case 'project': {
      const computed = paths.map((path) => compute(path, operation.outputs));
      const windows = paths.flatMap((path) => throughWindows(path, operation.outputs));
      return windows.length > 0 ? bounded([...computed, ...windows]) : computed;
    }
    case 'group':
      return paths.map((path) => {
        const [keys, outputs] = [keep(path, unchanged(operation.keys)), compute(path, operation.outputs)];
        return {
          ...path,
          draws: new Map([...keys.draws, ...outputs.draws]),
          formulas: new Map([...keys.formulas, ...outputs.formulas]),
          grouped: true,
        };
      });
    case 'join': {
      const equal = operation.pairs.map(({ left, right }) => ({ from: right, to: left }));
      return bounded([...paths, ...of(operation.right).map((path) => keep(path, operation.added, equal))]);
    }
    case 'set':
      return takesBothSides(operation) ? bounded([...paths, ...of(operation.right)]) : paths;
    case 'explode': {
      // An element is a stored row of its own. Its parent's fields are functions of it, but not the other way round.
      const kept = unchanged(operation.kept);
      return bounded(paths.flatMap((path) => [keep(path, kept), keep(path, elementFields(operation), kept)]));
    }
    default:
      return paths;
  }
});

function agree(a: Path, b: Path, name: string): boolean {
  return a.formulas.has(name) && a.formulas.get(name) === b.formulas.get(name);
}

/**
 * Whether a stored row can reach one row of a union by `a` and another by `b`. One that lands on the same grain both
 * ways is no repeat, as the left row wins. Nor are totals over rows that filters have kept apart.
 */
function canRepeat(a: Path, b: Path, grain: readonly string[], filtersSuffice: boolean): boolean {
  if (a.source !== b.source) return false;
  if (grain.every((name) => agree(a, b, name))) return false;
  const apart = [...a.slice].some(([key, is]) => b.slice.has(key) && isEmpty(intersect(is, b.slice.get(key)!)));
  return !((filtersSuffice || (a.grouped && b.grouped)) && apart);
}

/**
 * The fields in which both sides of a union can hold the same amount, with a collection that stores it. A product is
 * the same amount only if each of its factors can come from the same stored row.
 */
function takenByBoth(left: PlanNode, right: PlanNode, filtersSuffice: boolean): Map<string, Shared> {
  const { fields, denotation } = left.relation;
  const [ourPaths, theirPaths] = [pathsOf(left), pathsOf(right)];
  spend(ourPaths.length * theirPaths.length * (1 + denotation.grain.length));
  const risky = ourPaths.flatMap((a) =>
    theirPaths.filter((b) => canRepeat(a, b, denotation.grain, filtersSuffice)).map((b) => [a, b] as const),
  );
  const known = new Map<Collection, Shared>();
  const sharedOf = (source: Collection): Shared => {
    if (!known.has(source)) {
      const pairs = risky.filter(([a]) => a.source === source);
      spend(pairs.length * fields.length);
      const agreeing = fields.filter(({ name }) => pairs.every(([a, b]) => agree(a, b, name)));
      known.set(source, { source, agreeing: new Set(agreeing.map(({ name }) => name)) });
    }
    return known.get(source)!;
  };
  const shared = new Map<string, Shared>();
  for (const { name } of risky.length > 0 ? fields : []) {
    const draws = (path: Path, draw: Draw): boolean => (spend(2), path.draws.get(name)?.includes(draw) ?? false);
    const sourceOf = (ours: Amount, theirs: Amount): Collection | undefined => {
      if (ours.map(storedFieldOf).join() !== theirs.map(storedFieldOf).join()) return undefined;
      // A factor that no path draws was computed from nothing stored, and may well be the same on both sides.
      const sources = ours.flatMap((draw, index) =>
        ourPaths.some((path) => draws(path, draw))
          ? [risky.find(([a, b]) => draws(a, draw) && draws(b, theirs[index]!))?.[0].source]
          : [],
      );
      return sources.includes(undefined) ? undefined : sources[0];
    };
    const [ours = [], theirs = []] = [left, right].map((side) => amountsAt(side).get(name));
    const source = ours.flatMap((a) => theirs.map((b) => sourceOf(a, b))).find(Boolean);
    if (source) shared.set(name, sharedOf(source));
  }
  return shared;
}

/**
 * For each field that the union at `span` would repeat, the stored rows that it repeats. With `filtersSuffice`, rows that
 * filters keep apart are no repeats even if they were never totalled: UNION ALL has no grain to tell by.
 */
export function repeatsAcross(
  left: PlanNode,
  right: PlanNode,
  span: Span,
  filtersSuffice = false,
): Map<string, Repeat> {
  return new Map(
    Array.from(takenByBoth(left, right, filtersSuffice), ([name, { source, agreeing }]) => {
      const { denotation, grainSpan } = source.node.relation;
      const identity = { of: source.name, grain: denotation.grain, span: grainSpan, matched: [], multipliedBy: span };
      return [name, { identity, agreeing }];
    }),
  );
}
