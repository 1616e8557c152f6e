// A field that grows from its own stored value takes the same rows again when a load is repeated:
//
//   ... |> augment totals prefix old_ |> set {total = total + coalesce(old_total, 0)} |> upsert totals
//
// Each stored field is followed through the flow: `old_total` is a copy of `total`, and the sum has grown from it.
import type { Span } from '../base/source.js';
import { fieldsRead, isOperator, isTotal, valueArgs, type Expr } from '../plan/expr/expr.js';
import { unchanged, type Carried, type Collection, type PlanNode } from '../plan/plan.js';
import { inputsOf, isUnion, nodesOf } from '../plan/walk.js';

/** A value that comes from a field of the target, and where something was added to it. */
interface Descent {
  readonly stored: string;
  readonly grown?: Span;
  /** What was added is more than a constant. */
  readonly takesAmounts?: boolean;
}

type Descents = ReadonlyMap<string, readonly Descent[]>;

const NONE: Descents = new Map();

const GROWING = ['+', '-', '*', '/', '||'] as const;

function descentsOf(expr: Expr, known: Descents): Descent[] {
  if (expr.kind === 'field') return [...(known.get(expr.name) ?? [])];
  if (isTotal(expr) && expr.name !== 'sum') return [];
  const values = valueArgs(expr);
  // A `case` that looks at what is stored may well know a repeat when it sees one.
  const tested = expr.args.filter((arg) => !values.includes(arg) && !isOperator(arg, 'is-null'));
  if (tested.some((test) => readsStored(test, known))) return [];
  const grows = isTotal(expr) || GROWING.some((operator) => isOperator(expr, operator));
  const all = values.flatMap((value) => descentsOf(value, known));
  if (!grows) return all;
  const takesAmounts = isTotal(expr) || fieldsRead(expr).some((name) => !known.get(name)?.length);
  return all.map((it) => ({ ...it, grown: it.grown ?? expr.span, takesAmounts: it.takesAmounts || takesAmounts }));
}

/** Whether the condition compares something with a stored value. To ask whether there is one is no comparison. */
function readsStored(test: Expr, known: Descents): boolean {
  return fieldsRead(test, (part) => isOperator(part, 'is-null')).some((name) => known.get(name)?.length);
}

/** One of each stored field, grown if any is. */
function distinct(descents: readonly Descent[]): Descent[] {
  const sorted = descents.toSorted((a, b) => Number(a.grown !== undefined) - Number(b.grown !== undefined));
  return [...new Map(sorted.map((it) => [it.stored, it])).values()];
}

const carried = (known: Descents, fields: readonly Carried[]): [string, readonly Descent[]][] =>
  fields.map(({ from, to }) => [to, known.get(from) ?? []]);

export interface Growth {
  readonly field: string;
  readonly span: Span;
  readonly takesAmounts?: boolean;
  /** A filter compares the rows with what is stored, as one does with the time of the last load. */
  readonly isGuarded: boolean;
}

/** The fields of the target that the flow makes by adding to them. */
export function growthsIn(flow: PlanNode, target: Collection): Growth[] {
  const results = new Map<PlanNode, Descents>();
  let isGuarded = false;
  const at = ({ operation, relation }: PlanNode): Descents => {
    if (operation.kind === 'read')
      return operation.collection === target
        ? new Map(relation.fields.map(({ name }) => [name, [{ stored: name }]]))
        : NONE;
    const [ours = NONE, theirs = NONE] = inputsOf(operation).map((input) => results.get(input)!);
    if (ours === NONE && theirs === NONE) return NONE;
    if (isUnion(operation))
      return new Map(
        relation.fields.map(({ name }) => [name, distinct([ours, theirs].flatMap((it) => it.get(name) ?? []))]),
      );
    if (operation.kind === 'project' || operation.kind === 'group') {
      const keys = carried(ours, unchanged(operation.kind === 'group' ? operation.keys : []));
      // The highest stored time is a stored value too, to a filter.
      const computed = operation.outputs.map(({ name, expr }): [string, Descent[]] => {
        const descents = distinct(descentsOf(expr, ours));
        return [name, descents.length === 0 && readsStored(expr, ours) ? [{ stored: '' }] : descents];
      });
      return new Map([...keys, ...computed]);
    }
    const known = operation.kind === 'join' ? new Map([...ours, ...carried(theirs, operation.added)]) : ours;
    if ('predicate' in operation && operation.predicate && readsStored(operation.predicate, known)) isGuarded = true;
    return known;
  };
  for (const node of nodesOf([flow])) results.set(node, at(node));
  return [...results.get(flow)!].flatMap(([field, descents]) =>
    descents.flatMap(({ stored, grown, takesAmounts }) =>
      stored === field && grown ? [{ field, span: grown, takesAmounts, isGuarded }] : [],
    ),
  );
}
