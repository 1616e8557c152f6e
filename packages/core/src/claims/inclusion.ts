// Proves that one side's values are all among another's, as `subset-of` claims.
//
// Each operation says how its result lies among its inputs: a filter is below its input, a union above both sides, a
// stored field below the one that it refers to. To show that `lines |> filter(...)` has only order_ids of `orders`, the
// search climbs from the small side (filter, lines, orders by the reference) and descends from the large one, until the
// two meet. A union is below something only if both its sides are.
import { charge } from '../base/budget.js';
import { rowsOf, statedAt, type Side } from '../plan/claim.js';
import { isPerRow, type Expr } from '../plan/expr/expr.js';
import type { JoinOperation, Output, PlanNode } from '../plan/plan.js';
import { fieldOf, findField, isKey, namesOf } from '../plan/relation.js';
import { digitsOf, isNumeric, type Type } from '../plan/types.js';
import { idOf } from '../plan/walk.js';

function keyOf({ node, fields }: Side): string {
  charge('visit', 1 + fields.length);
  return `${idOf(node)} ${JSON.stringify(fields)}`;
}

/** Whether every value of one type is the same value in the other. */
function isLossless(from: Type, to: Type): boolean {
  if (!isNumeric(from) || !isNumeric(to))
    return from.kind === to.kind || (from.kind === 'date' && to.kind === 'timestamp');
  return from.kind === 'float' || to.kind === 'float'
    ? from.kind === to.kind
    : digitsOf(from).scale <= digitsOf(to).scale;
}

/** The field whose value the expression is. */
export function copiedName(expr: Expr): string | undefined {
  if (isPerRow(expr) || (expr.kind === 'cast' && isLossless(expr.args[0]!.type, expr.type)))
    return copiedName(expr.args[0]!);
  return expr.kind === 'field' ? expr.name : undefined;
}

/** The side in another node's names, if it has a name for each field. */
function translate(fields: readonly string[], node: PlanNode, to: (name: string) => string | undefined): Side[] {
  const names = fields.map(to);
  return names.every((name) => name !== undefined) ? [{ node, fields: names }] : [];
}

function through(outputs: readonly Output[], keys: readonly string[] = []): (name: string) => string | undefined {
  // An external field has no output.
  const sources = new Map(outputs.map(({ name, expr }) => [name, copiedName(expr)]));
  for (const key of keys) sources.set(key, key);
  return (name) => sources.get(name);
}

/** The same fields of the node's input, where the node only passes them on. */
export function inInput({ node, fields }: Side): Side[] {
  const { operation, relation } = node;
  const unless = (isNew: (name: string) => boolean): Side[] =>
    'input' in operation &&
    fields.every((name) => findField(relation, name) && findField(operation.input.relation, name) && !isNew(name))
      ? [{ node: operation.input, fields }]
      : [];
  switch (operation.kind) {
    case 'project':
      return translate(fields, operation.input, through(operation.outputs));
    case 'group':
      return operation.whole ? [] : translate(fields, operation.input, through(operation.outputs, operation.keys));
    case 'join':
    case 'explode':
      return unless((name) => operation.added.some(({ to }) => to === name));
    case 'repeat':
      return unless((name) => name === operation.name);
    case 'set':
      return unless(
        (name) => !isLossless(fieldOf(operation.input.relation, name).type, fieldOf(node.relation, name).type),
      );
    default:
      return unless(() => false);
  }
}

/** What the claims stated at the node put above (or with `below`, beneath) the side. */
function stated({ node, fields }: Side, below: boolean): Side[] {
  return statedAt(node).flatMap((claim) => {
    if ((claim.kind !== 'equal' && claim.kind !== 'subset' && claim.kind !== 'proper-subset') || claim.via) return [];
    const edges = [[claim.left, claim.right], ...(claim.kind === 'equal' ? [[claim.right, claim.left]] : [])] as [
      Side,
      Side,
    ][];
    return edges
      .map(([small, large]) => (below ? [large, small] : [small, large]) as [Side, Side])
      .filter(([from]) => rowsOf(from.node) === rowsOf(node))
      .flatMap(([from, to]) => translate(fields, to.node, (name) => to.fields[from.fields.indexOf(name)]));
  });
}

/** Ways to bound the side from above. Each lists sides that together hold all its values. */
function above(side: Side, neverNull: boolean): Side[][] {
  const { node, fields } = side;
  const { operation, relation } = node;
  const ways = [...inInput(side), ...stated(side, false)].map((other) => [other]);
  if (operation.kind === 'set' && (operation.operator === 'union' || operation.operator === 'sym-diff')) {
    const keeps = fields.every((name) =>
      isLossless(fieldOf(operation.right.relation, name).type, fieldOf(relation, name).type),
    );
    return keeps ? ways.map((way) => [...way, { node: operation.right, fields }]) : [];
  }
  if (
    operation.kind === 'set' &&
    operation.operator === 'intersect' &&
    fields.every((name) => relation.denotation.grain.includes(name))
  ) {
    ways.push([{ node: operation.right, fields }]);
  }
  if (operation.kind === 'join' && (operation.mode === 'inner' || operation.mode === 'semi')) {
    const onRight = (name: string): string | undefined =>
      operation.added.find(({ to }) => to === name)?.from ?? operation.pairs.find(({ left }) => left === name)?.right;
    ways.push(...translate(fields, operation.right, onRight).map((other) => [other]));
  }
  // A reference between sources is verified before anything runs. One with a NULL in it promises nothing.
  if (operation.kind === 'read' && operation.collection.role === 'source') {
    for (const { from, to, toFields } of relation.references.filter(({ to }) => to.role === 'source')) {
      const names = namesOf(relation, from)!;
      if (names.some((name) => fieldOf(relation, name).nullable && !(neverNull && fields.includes(name)))) continue;
      ways.push(...translate(fields, to.node, (name) => toFields[names.indexOf(name)]).map((other) => [other]));
    }
  }
  return ways;
}

/** Whether each of the primary's rows is in the join's result. */
export function keepsEveryRow({ mode, input, right, pairs, asof, predicate }: JoinOperation): boolean {
  if (mode === 'left') return true;
  const probe = { node: input, fields: pairs.map(({ left }) => left) };
  const canMatch =
    mode !== 'anti' && !asof && !predicate && probe.fields.every((name) => !fieldOf(input.relation, name).nullable);
  return canMatch && isIncluded(probe, { node: right, fields: pairs.map((pair) => pair.right) });
}

/** The sides all of whose values are certain to be in this one. */
function beneath(side: Side): Side[] {
  const { node, fields } = side;
  const { operation, relation } = node;
  switch (operation.kind) {
    case 'same':
      return [...inInput(side), ...stated(side, true)];
    case 'project':
    case 'group':
    case 'repeat':
      return inInput(side);
    case 'pick':
      return fields.every((name) => operation.partition.includes(name)) ? inInput(side) : [];
    case 'join':
      return inInput(side).length > 0 && keepsEveryRow(operation) ? inInput(side) : [];
    case 'set': {
      if (operation.operator !== 'union') return [];
      const byGrain = fields.every(
        (name) =>
          relation.denotation.grain.includes(name) &&
          isLossless(fieldOf(operation.right.relation, name).type, fieldOf(relation, name).type),
      );
      return [...inInput(side), ...(byGrain ? [{ node: operation.right, fields }] : [])];
    }
    default:
      return [];
  }
}

/** The answer is mostly a few steps away, so a search looks at this many sides before it goes through a whole flow. */
const REACHES = [32, Infinity];

function reachable(start: Side, next: (side: Side) => Side[], most = Infinity): Map<string, Side> {
  const found = new Map([[keyOf(start), start]]);
  for (const side of found.values()) {
    if (found.size >= most) break;
    for (const other of next(side)) found.set(keyOf(other), other);
  }
  return found;
}

const answers = new WeakMap<PlanNode, Map<string, boolean>>();

/** Whether every value of `small` is one of `large`, whatever the data. */
export function isIncluded(small: Side, large: Side): boolean {
  const known = answers.get(small.node) ?? answers.set(small.node, new Map()).get(small.node)!;
  const neverNull = small.fields.every((name) => !fieldOf(small.node.relation, name).nullable);
  const about = `${keyOf(large)} ${neverNull}`;
  const question = `${keyOf(small)} ${about}`;
  const isAnswered = (side: Side, key: string): boolean => answers.get(side.node)?.get(`${key} ${about}`) === true;
  if (!known.has(question)) {
    const search = (most: number): boolean => findsInclusion(small, large, { most, neverNull, isAnswered });
    known.set(question, REACHES.some(search));
  }
  return known.get(question)!;
}

interface Search {
  readonly most: number;
  readonly neverNull: boolean;
  /** An earlier search has found this side to be included, as each of a row of unions does for the next. */
  readonly isAnswered: (side: Side, key: string) => boolean;
}

function findsInclusion(small: Side, large: Side, { most, neverNull, isAnswered }: Search): boolean {
  const inside = new Set(reachable(large, beneath, most).keys());
  const next = (side: Side): Side[] => {
    const key = keyOf(side);
    if (isAnswered(side, key)) inside.add(key);
    return inside.has(key) ? [] : above(side, neverNull).flat();
  };
  const bounds = [...reachable(small, next, most).values()]
    .reverse()
    .map((side) => ({ key: keyOf(side), ways: above(side, neverNull).map((way) => way.map(keyOf)) }));
  for (let size = -1; size !== inside.size;) {
    size = inside.size;
    for (const { key, ways } of bounds)
      if (ways.some((way) => way.every((other) => inside.has(other)))) inside.add(key);
  }
  return inside.has(keyOf(small));
}

/** Whether the two take their values from the same fields somewhere upstream. */
export function haveOneSource(a: Side, b: Side): boolean {
  const upstream = (side: Side): Map<string, Side> => reachable(side, (current) => above(current, true).flat());
  const ours = upstream(a);
  return [...upstream(b).keys()].some((key) => ours.has(key));
}

/** Whether both are rows of one collection, in which their first `keySize` fields are a key. */
export function areRowsOfOne(a: Side, b: Side, keySize: number): boolean {
  return REACHES.some((most) => {
    const upstream = (side: Side): Map<string, Side> =>
      reachable(side, (current) => above(current, false).flat(), most);
    const theirs = upstream(b);
    const nearest = [...upstream(a)].find(
      ([key, { node, fields }]) => theirs.has(key) && isKey(node.relation, fields.slice(0, keySize)),
    );
    return nearest !== undefined && isIncluded(a, nearest[1]) && isIncluded(b, nearest[1]);
  });
}
