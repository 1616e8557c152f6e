// The paths from stored collections up to a node: which stored columns each field holds, which fields are functions of
// the stored row, and what filters have shown about it. After `transfers |> filter(kind = 'a') |> enrich {party = payer}`
// there is one path, on which `party` is the function `payer`, and `kind` is 'a'. lineage.ts compares two sides' paths.
import { charge } from '../base/budget.js';
import { groupBy } from '../base/sets.js';
import { rowsOf } from '../plan/claim.js';
import {
  canonicalText,
  fingerprint,
  isPerRow,
  partsOf,
  valueArgs,
  type Expr,
  type WindowExpr,
} from '../plan/expr/expr.js';
import { RANKING_FUNCTIONS } from '../plan/expr/functions.js';
import {
  unchanged,
  type Carried,
  type Collection,
  type JoinOperation,
  type Operation,
  type Output,
  type PlanNode,
} from '../plan/plan.js';
import type { Doubt } from '../plan/provenance.js';
import { fieldOf, isKey, type Relation } from '../plan/relation.js';
import { formatType } from '../plan/types.js';
import { analysis, idOf } from '../plan/walk.js';
import {
  distinctColumns,
  ROWS,
  sourceColumns,
  spansRows,
  takesBothSides,
  totalled,
  type SourceColumn,
} from './amounts.js';
import { doubtsOf } from './doubts.js';
import { boxOf, meet, type Box } from './domain.js';
import {
  carry,
  derive,
  elementsOf,
  EMPTY_TREE,
  isCollect,
  merge,
  treeOf,
  valuesIn,
  type FieldTree,
} from './field-tree.js';
import { fixedBy, repeatedOrigins } from './origins.js';
import { LONGEST_TEXT, outcome, outcomesOf } from './outcomes.js';

/** One path from a stored collection to a node. */
export interface Path {
  readonly source: Collection;
  /** For each field of the node: the stored columns that it holds. */
  readonly columns: FieldTree<readonly SourceColumn[]>;
  /** For each field of the node that is a function of the stored row: that function. */
  readonly formulas: FieldTree<string>;
  /** What filters have shown about the stored rows on this path, by formula. */
  readonly slice: Box;
  /** Each row of the node is one stored row, so a count of rows counts those. */
  readonly isRow: boolean;
  /** It starts from a value that several stored rows share, for this reason, and not from one of those rows. */
  readonly doubt?: Doubt;
  /** It leads through a target that a pipeline fills. */
  readonly isCopied?: boolean;
  /** It leads through a running total or a `lag`, which shows a value on other rows than its own. */
  readonly movedBy?: Doubt;
}

/** Past this many detail is forgotten, which can only make two paths look more alike. */
const MOST_PATHS = 48;

/** Any total takes in the rows themselves. Whether it counts them is for amounts.ts to say. */
function totalOf(columns: readonly SourceColumn[], { isRow }: Path): SourceColumn[] {
  return [...columns.map(totalled), ...(isRow ? [ROWS] : [])];
}

const isShift = (expr: Expr): boolean => expr.kind === 'window' && (expr.name === 'lag' || expr.name === 'lead');

/** A window's total or a `lag` comes from other rows than the one that shows it, so it is on a path of its own. */
function columnsIn(expr: Expr, path: Path): readonly SourceColumn[] {
  if (expr.kind === 'field') return path.columns.fields.get(expr.name) ?? [];
  if (isPerRow(expr) || isShift(expr) || (expr.kind === 'window' && spansRows(expr))) return [];
  const columns = isCollect(expr)
    ? valuesIn(path.columns).flat()
    : valueArgs(expr).flatMap((arg) => columnsIn(arg, path));
  return distinctColumns(spansRows(expr) ? totalOf(columns, path) : columns);
}

function compute(path: Path, outputs: readonly Output[]): Path {
  const columns = derive(path.columns, outputs, (expr) => {
    const held = columnsIn(expr, path);
    return held.length > 0 ? held : undefined;
  });
  const formulas = derive(path.formulas, outputs, (expr) => {
    const formula = fingerprint(expr, (field) => path.formulas.fields.get(field));
    return formula !== undefined && formula.length <= LONGEST_TEXT ? formula : undefined;
  });
  return { ...path, columns, formulas };
}

/** A `lag` shows each value on one row, so that row's fields are functions of the stored row too, though other ones. */
function ofNeighbour(
  { formulas }: Path,
  { name, partition, order, args }: WindowExpr,
  input: PlanNode,
): FieldTree<string> {
  const keys = order.map(({ field, descending }) => [field, descending]);
  const shift = [idOf(rowsOf(input)), name, partition, keys, args.slice(1).map(canonicalText)].join();
  return { ...EMPTY_TREE, fields: new Map(Array.from(formulas.fields, ([field, is]) => [field, `${is} at ${shift}`])) };
}

/** Of the row that shows a window's total, only the partition is a function of a stored row that went into it. */
function throughWindows(path: Path, { input, outputs }: Operation & { kind: 'project' }): Path[] {
  return outputs.flatMap(({ name, expr }) =>
    partsOf(expr, isPerRow).flatMap((part) => {
      if (part.kind !== 'window' || (Object.hasOwn(RANKING_FUNCTIONS, part.name) && !isShift(part))) return [];
      const taken = part.args.flatMap((arg) => columnsIn(arg, path));
      const held = spansRows(part) ? totalOf(taken, path) : isShift(part) ? taken : [...taken, ...totalOf([], path)];
      const columns = { ...EMPTY_TREE, fields: new Map([[name, held]]) };
      const partition = carry(path.formulas, unchanged(part.partition));
      const formulas = isShift(part) ? merge(ofNeighbour(path, part, input), partition) : partition;
      const doubt: Doubt = { kind: isShift(part) ? 'shifted' : 'running', span: part.span };
      const movedBy = spansRows(part) ? path.movedBy : doubt;
      return held.length > 0 ? [{ ...path, columns, formulas, isRow: false, movedBy }] : [];
    }),
  );
}

/** The path with these fields alone. Those in `equal` are functions of the stored row, and hold none of its values. */
function keep(path: Path, fields: readonly Carried[], equal: readonly Carried[] = []): Path {
  return { ...path, columns: carry(path.columns, fields), formulas: carry(path.formulas, [...fields, ...equal]) };
}

/** An element is a stored row of its own. Its parent's fields are functions of it, but not the other way round. */
function intoElements(path: Path, { list, kept, added }: Operation & { kind: 'explode' }): Path {
  return {
    ...path,
    columns: carry(elementsOf(path.columns, list), added),
    formulas: merge(carry(elementsOf(path.formulas, list), added), carry(path.formulas, unchanged(kept))),
  };
}

const asRow =
  (stays: boolean) =>
  (path: Path): Path =>
    stays || !path.isRow ? path : { ...path, isRow: false };

/** A semi-join and an anti-join with the same rows on the same values keep a stored row on one side. */
function afterMatch(path: Path, { mode, pairs, right }: Pick<JoinOperation, 'mode' | 'pairs' | 'right'>): Path {
  const probe = pairs.map(({ left, right }) => [path.formulas.fields.get(left), right]);
  if ((mode !== 'semi' && mode !== 'anti') || probe.some(([formula]) => formula === undefined)) return path;
  const key = JSON.stringify([idOf(rowsOf(right)), probe.sort()]);
  return { ...path, slice: meet(path.slice, new Map([[key, outcome(mode === 'semi')]])) };
}

/** JSON has no maps, big integers or infinities. */
function asJson(_: string, value: unknown): unknown {
  if (value instanceof Map) return [...value];
  return typeof value === 'bigint' || typeof value === 'number' ? String(value) : value;
}

const descriptions = new WeakMap<Path, string>();

/** Equal for two paths of which the same is known. */
function describe(path: Path): string {
  let text = descriptions.get(path);
  if (text === undefined) {
    const { columns, formulas, slice, isRow, doubt, isCopied, movedBy } = path;
    text = JSON.stringify([columns, formulas, slice, isRow, doubt?.kind, isCopied, movedBy?.kind], asJson);
    charge('character', text.length);
    descriptions.set(path, text);
  }
  return text;
}

/** Without the paths that hold nothing or say nothing new. If too many are left, one for each collection. */
function bounded(paths: readonly Path[]): Path[] {
  const holding = paths.filter(({ columns, isRow }) => isRow || columns.fields.size > 0);
  const distinct = [...new Map(holding.map((path) => [describe(path), path])).values()];
  if (distinct.length <= MOST_PATHS) return distinct;
  return Array.from(
    groupBy(distinct, ({ source }) => [source]),
    ([source, own]): Path => {
      if (own.length === 1) return own[0]!;
      const columns = own
        .map((path) => path.columns)
        .reduce((a, b) => merge(a, b, (x, y) => distinctColumns([...x, ...y])));
      const [isRow, isCopied] = [own.some((it) => it.isRow), own.some((it) => it.isCopied)];
      return { source, columns, formulas: EMPTY_TREE, slice: new Map(), isRow, isCopied };
    },
  );
}

/** With `dependency {order_id} -> {shipping}`, a filter on a line's own fields keeps no order's shipping to one side. */
function sharedValues(own: Path, relation: Relation): Path[] {
  return relation.fields.flatMap((field) =>
    repeatedOrigins(relation, field).map((origin) => {
      const fixed = fixedBy(relation, origin);
      const companions = relation.fields.filter(({ attr }) => fixed.has(attr)).map(({ name }) => name);
      return {
        ...keep(own, unchanged([field.name]), unchanged(companions)),
        isRow: false,
        doubt: doubtsOf(relation, origin).at(-1),
      };
    }),
  );
}

export const pathsOf: (node: PlanNode) => readonly Path[] = analysis<readonly Path[]>(({ operation, relation }, of) => {
  if (operation.kind === 'read') {
    const source = operation.collection;
    const [columns, formulas] = [
      sourceColumns(source, (column) => [column]),
      treeOf(source.node.relation.fields, (path) => JSON.stringify(path)),
    ];
    const copied = operation.copies ? pathsOf(operation.copies) : [];
    const own = { source, columns, formulas, slice: new Map(), isRow: true };
    const others = [
      ...sharedValues(own, relation),
      ...copied.map((path) => ({ ...keep(path, unchanged([...columns.fields.keys()])), isCopied: true })),
    ];
    return others.length === 0 ? [own] : bounded([own, ...others]);
  }
  const paths = of(operation.input);
  switch (operation.kind) {
    case 'filter': {
      const box = [...boxOf(operation.predicate)];
      charge('field', paths.length);
      return paths.map((path) => {
        const key = (name: string): string =>
          `${path.formulas.fields.get(name)} as ${formatType(fieldOf(relation, name).type)}`;
        const shown = box.filter(([name]) => path.formulas.fields.has(name));
        const known = new Map(shown.map(([name, is]) => [key(name), is]));
        return { ...path, slice: meet(meet(path.slice, known), outcomesOf(operation.predicate, path.formulas)) };
      });
    }
    case 'project': {
      const computed = paths.map((path) => compute(path, operation.outputs));
      const windows = paths.flatMap((path) => throughWindows(path, operation));
      return windows.length > 0 ? bounded([...computed, ...windows]) : computed;
    }
    case 'group':
      return paths.map((path) => {
        const [keys, outputs] = [keep(path, unchanged(operation.keys)), compute(path, operation.outputs)];
        return {
          ...path,
          columns: merge(keys.columns, outputs.columns),
          formulas: merge(keys.formulas, outputs.formulas),
          isRow: false,
        };
      });
    case 'join': {
      const equal = operation.pairs.map(({ left, right }) => ({ from: right, to: left }));
      const ours = paths.map((path) => afterMatch(path, operation));
      const theirs = of(operation.right).map((path) => keep(path, operation.added, equal));
      const isToOne = relation.row === operation.input.relation.row;
      const isToChildren =
        !isToOne &&
        isKey(
          operation.input.relation,
          operation.pairs.map(({ left }) => left),
        );
      return bounded([...ours.map(asRow(isToOne)), ...theirs.map(asRow(isToChildren))]);
    }
    case 'set': {
      if (takesBothSides(operation)) return bounded([...paths, ...of(operation.right)]);
      const pairs = relation.denotation.grain.map((name) => ({ left: name, right: name }));
      return paths.map((path) =>
        afterMatch(path, { ...operation, pairs, mode: operation.operator === 'diff' ? 'anti' : 'semi' }),
      );
    }
    case 'explode':
      return bounded(
        paths.flatMap((path) => [asRow(false)(keep(path, unchanged(operation.kept))), intoElements(path, operation)]),
      );
    default:
      return paths;
  }
});
