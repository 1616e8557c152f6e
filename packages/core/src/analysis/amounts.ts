// Which stored values a field adds up, so that a union can tell whether its two sides hold the same money.
//
//   amount + tax       two amounts: [amount] and [tax]
//   quantity * price   one amount: [price, quantity], which is not the same as [cost, quantity]
//   amount * 1.2       [amount], as a constant factor does not make it another amount
import { fingerprint, isOperator, isPerRow, isTotal, valueArgs, type Expr } from '../plan/expr/expr.js';
import { unchanged, type Collection, type Operation, type PlanNode } from '../plan/plan.js';
import { fieldOf } from '../plan/relation.js';
import { isNumeric } from '../plan/types.js';
import { analysis } from '../plan/walk.js';
import { carry, derive, elementsOf, isCollect, merge, treeOf, valuesIn, type FieldTree } from './field-tree.js';
import { isOnes, onesAt } from './ones.js';

/** A column of a stored collection, as a value takes it in. */
export interface SourceColumn {
  /** Equal for one column, or for one factor that is computed from no column. It is only ever compared. */
  readonly id: string;
  /** As a part of a total over several rows. */
  readonly isTotalled: boolean;
}

/** The columns that are multiplied in one addend of a value, in the order of their ids. */
export type Amount = readonly SourceColumn[];

/** What `count(*)` adds up: the rows themselves, of whichever collection they are. */
export const ROWS: SourceColumn = { id: 'rows', isTotalled: true };

export const isOfRows = (amount: Amount): boolean => amount.some((column) => isSameColumn(column, ROWS));

/** Past this many columns in a value its factors are kept apart. */
const MOST_COLUMNS = 64;

/** Each field of the collection and of its lists' elements. */
export function sourceColumns<T>({ span, name, node }: Collection, as: (column: SourceColumn) => T): FieldTree<T> {
  return treeOf(node.relation.fields, (path) =>
    as({ id: JSON.stringify([span.file.path, name, path]), isTotalled: false }),
  );
}

export const totalled = ({ id }: SourceColumn): SourceColumn => ({ id, isTotalled: true });

export const isSameColumn = (a: SourceColumn, b: SourceColumn): boolean =>
  a.id === b.id && a.isTotalled === b.isTotalled;

const inOrder = (a: SourceColumn, b: SourceColumn): number =>
  a.id < b.id ? -1 : a.id > b.id ? 1 : Number(a.isTotalled) - Number(b.isTotalled);

export function distinctColumns(columns: readonly SourceColumn[]): SourceColumn[] {
  return columns
    .toSorted(inOrder)
    .filter((column, index, all) => index === 0 || !isSameColumn(column, all[index - 1]!));
}

/** Whether the value is made of several rows' values. An ordered window's result counts as its own row's. */
export function spansRows(expr: Expr): boolean {
  return expr.kind === 'aggregate' || (expr.kind === 'window' && expr.order.length === 0);
}

export function takesBothSides({ operator }: Operation & { kind: 'set' }): boolean {
  return operator === 'union' || operator === 'sym-diff';
}

function distinctAmounts(amounts: readonly Amount[]): Amount[] {
  const kept = [...new Map(amounts.map((amount) => [JSON.stringify(amount), amount])).values()];
  return kept.flat().length <= MOST_COLUMNS ? kept : distinctColumns(kept.flat()).map((column) => [column]);
}

/** As for origins, a `case` is made of its values alone. */
function variesByRow(expr: Expr, varies: (field: string) => boolean): boolean {
  if (expr.kind === 'field') return varies(expr.name);
  return isTotal(expr) || isPerRow(expr) || valueArgs(expr).some((arg) => variesByRow(arg, varies));
}

/** `count(*)`, a count of what is never NULL, or a sum of ones. */
function countsEveryRow(total: Expr, input: PlanNode): boolean {
  const [value] = total.args;
  if (!isTotal(total) || (total.kind === 'aggregate' && total.distinct)) return false;
  if (total.name === 'count') return !value?.nullable;
  return total.name === 'sum' && isOnes(value!, onesAt(input));
}

/** A field that is made of literals and parameters alone is not `known`. */
function amountsOf(expr: Expr, known: FieldTree<readonly Amount[]>, input: PlanNode): readonly Amount[] {
  const { fields } = known;
  const isConstant = (name: string): boolean =>
    input.relation.dependencies.determines([], fieldOf(input.relation, name).attr);
  if (expr.kind === 'field') return fields.get(expr.name) ?? [];
  if (isPerRow(expr)) return [];
  const parts = isCollect(expr) ? valuesIn(known) : valueArgs(expr).map((arg) => amountsOf(arg, known, input));
  if (spansRows(expr)) {
    const held = parts.flat().map((amount) => amount.map(totalled));
    return distinctAmounts(countsEveryRow(expr, input) ? [...held, [ROWS]] : held);
  }
  if (expr.kind === 'window' && countsEveryRow(expr, input)) return distinctAmounts([...parts.flat(), [ROWS]]);
  const isProduct =
    (isOperator(expr, '*') || isOperator(expr, '/')) &&
    expr.args.every((arg) => variesByRow(arg, (name) => fields.has(name)));
  if (!isProduct || parts.flat().length === 0) return distinctAmounts(parts.flat());
  const [left = [], right = []] = parts.map((part, index) =>
    part.length > 0 ? part : [[{ id: fingerprint(expr.args[index]!, (name) => name) ?? '', isTotalled: false }]],
  );
  // A factor that is constant here may vary on the other side of a union, so the product counts with and without it.
  // So does a share, which is an amount divided by a count.
  const isShare = isOperator(expr, '/') && parts[1]!.some(isOfRows);
  const scaled = expr.args.flatMap((factor, index) =>
    (isShare && index === 1) || !variesByRow(factor, (name) => fields.has(name) && !isConstant(name))
      ? parts[1 - index]!
      : [],
  );
  return distinctAmounts([...left.flatMap((a) => right.map((b) => [...a, ...b].sort(inOrder))), ...scaled]);
}

/** What each field of a node adds up. */
export const amountsAt: (node: PlanNode) => FieldTree<readonly Amount[]> = analysis<FieldTree<readonly Amount[]>>(
  ({ operation }, of) => {
    if (operation.kind === 'read') {
      const own = sourceColumns(operation.collection, (column): readonly Amount[] => [[column]]);
      const copied = operation.copies && carry(amountsAt(operation.copies), unchanged([...own.fields.keys()]));
      return copied ? merge(own, copied, (a, b) => distinctAmounts([...a, ...b])) : own;
    }
    const known = of(operation.input);
    switch (operation.kind) {
      case 'project':
      case 'group': {
        const outputs = derive(known, operation.outputs, (expr) =>
          variesByRow(expr, (name) => known.fields.has(name)) ? amountsOf(expr, known, operation.input) : undefined,
        );
        return operation.kind === 'group' ? merge(carry(known, unchanged(operation.keys)), outputs) : outputs;
      }
      case 'join':
        return merge(known, carry(of(operation.right), operation.added));
      case 'set':
        return takesBothSides(operation)
          ? merge(known, of(operation.right), (a, b) => distinctAmounts([...a, ...b]))
          : known;
      case 'explode':
        return merge(
          carry(known, unchanged(operation.kept)),
          carry(elementsOf(known, operation.list), operation.added),
        );
      default:
        return known;
    }
  },
);

/** Whether a number is worked out from a total of several rows. */
export function isMadeOfTotals(node: PlanNode, name: string): boolean {
  const amounts = amountsAt(node).fields.get(name) ?? [];
  return amounts.flat().some(({ isTotalled }) => isTotalled) && isNumeric(fieldOf(node.relation, name).type);
}
