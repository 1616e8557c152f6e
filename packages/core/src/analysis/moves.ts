// Rows that move from one group to another, as an order does when it is given to another customer. Its old group can
// go on counting it in two ways:
//
//   orders |> semi-join (orders |> cdc(seen)) on {customer_id} |> ...    a changed row names only its new group
//   history |> checkout now |> groupby-entity {tier} {...} |> upsert t   a group that it leaves empty is not deleted
//
// A field is taken to move if it is payload of a history or a snapshot, or of rows that a `cdc` watches. Nothing says that
// any other IsEntity ever changes.
import type { Span } from '../base/source.js';
import { fieldsRead } from '../plan/expr/expr.js';
import { isTimeOfRun, makerOf } from '../plan/maker.js';
import type { Collection, PlanNode } from '../plan/plan.js';
import { fieldOf } from '../plan/relation.js';
import { comparesRows, inputsOf, isUnion, nodesGivingRows } from '../plan/walk.js';
import { collectionsFeeding, nodesFeeding } from '../plan/writers.js';
import { hasStates } from './histories.js';
import { partialReadsOf } from './partial.js';
import { isFixed, joinsByTime } from './providers.js';

/** A stored field that a flow's field is made from. */
interface Root {
  readonly collection: Collection;
  readonly field: string;
  /** It comes from the changed rows alone. */
  readonly isCaptured: boolean;
}

/** Without those that are taken as they were at a fixed time, which no later row alters. */
function rootsOf(flow: PlanNode, names: readonly string[]): Root[] {
  const roots: Root[] = [];
  const seen = new Map<PlanNode, Set<string>>();
  const pending = names.map((name) => ({ node: flow, name, isCaptured: false }));
  for (const { node, name, isCaptured: wasCaptured } of pending) {
    const visited = seen.get(node) ?? seen.set(node, new Set()).get(node)!;
    if (visited.size === visited.add(`${wasCaptured} ${name}`).size) continue;
    const { operation, step, relation } = node;
    const isCaptured = wasCaptured || step === 'delta' || step === 'cdc';
    const follow = (to: PlanNode, fields: readonly string[]): number =>
      pending.push(...fields.map((field) => ({ node: to, name: field, isCaptured })));
    if (operation.kind === 'read') {
      roots.push({
        collection: operation.collection,
        field: name,
        isCaptured: isCaptured || relation.partialReads.length > 0,
      });
      continue;
    }
    const added = operation.kind === 'join' ? operation.added.find(({ to }) => to === name) : undefined;
    const output = 'outputs' in operation ? operation.outputs.find((it) => it.name === name) : undefined;
    if (operation.kind === 'join' && added) {
      if (!joinsByTime(operation)) follow(operation.right, [added.from]);
    } else if (isUnion(operation)) for (const side of inputsOf(operation)) follow(side, [name]);
    else if (operation.kind !== 'state' || !isFixed(operation.at))
      follow(operation.input, output ? fieldsRead(output.expr) : [name]);
  }
  return roots;
}

export interface Move {
  readonly collection: Collection;
  readonly field: string;
}

function moveAmong(roots: readonly Root[], flow: PlanNode): Move | undefined {
  const watched = nodesFeeding([flow]).flatMap(({ relation }) =>
    relation.partialReads.some(({ before }) => before) ? [relation.readFrom?.collection] : [],
  );
  return roots.find(({ collection, field }) => {
    const { denotation, fields } = collection.node.relation;
    if (denotation.grain.includes(field) || !fields.some(({ name }) => name === field)) return false;
    // A group of one time is made of rows that never change.
    const isDated = roots.some((it) => it.collection === collection && it.field === denotation.time);
    return hasStates(denotation) ? !isDated : denotation.time === undefined && watched.includes(collection);
  });
}

/** A field that moves, among those that these are made from. */
export function moveIn(flow: PlanNode, names: readonly string[]): Move | undefined {
  return moveAmong(rootsOf(flow, names), flow);
}

/** A join that finds the groups to work out again by a field that moves, and knows only its new values. */
export function forgottenGroupIn(flow: PlanNode): (Move & { readonly join: Span }) | undefined {
  const content = nodesGivingRows(flow);
  if (!content.some(({ operation }) => comparesRows(operation))) return undefined;
  for (const { operation, span } of content) {
    if (operation.kind !== 'join' || (operation.mode !== 'semi' && operation.mode !== 'inner')) continue;
    const sides = [
      [operation.right, operation.input, operation.pairs.map(({ right }) => right)],
      [operation.input, operation.right, operation.pairs.map(({ left }) => left)],
    ] as const;
    for (const [changes, rows, key] of sides) {
      const reads = partialReadsOf(changes.relation);
      if (reads.length === 0 || partialReadsOf(rows.relation).length > 0) continue;
      const roots = rootsOf(changes, key);
      const recallsOld = roots.some(
        ({ collection, isCaptured }) => !isCaptured || reads.some(({ before }) => before === collection),
      );
      const move = recallsOld ? undefined : moveAmong(roots, flow);
      if (move && collectionsFeeding([rows]).includes(move.collection)) return { ...move, join: span };
    }
  }
  return undefined;
}

/** A rank among these fields that a later row can shift. None can if the rows are ranked by their time, or within it. */
export function shiftingRankIn(flow: PlanNode, names: readonly string[]): { field: string; span: Span } | undefined {
  if (names.some((name) => isTimeOfRun(flow, name))) return undefined;
  for (const field of names) {
    const { node, expr } = makerOf(flow, field);
    if (expr?.kind !== 'window' || !('input' in node.operation)) continue;
    const { input } = node.operation;
    // What a capture does to a rank is for `partial-aggregate` to say.
    if (input.relation.partialReads.some(({ bounds }) => bounds)) continue;
    const first = expr.order.slice(0, 1).flatMap((key) => (key.descending ? [] : [key.field]));
    const isTime = (name: string): boolean =>
      name === input.relation.denotation.time && !fieldOf(input.relation, name).truncates;
    if (![...expr.partition, ...first].some(isTime)) return { field, span: expr.span };
  }
  return undefined;
}
