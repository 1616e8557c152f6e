// Rows that move from one group to another, as an order does when it is given to another customer. Its old group can
// go on counting it in two ways:
//
//   orders |> semi-join (orders |> cdc(seen)) on {customer_id} |> ...    a changed row names only its new group
//   history |> checkout now |> groupby-entity {tier} {...} |> upsert t   a group that it leaves empty is not deleted
//
// A field is taken to move if it is payload of a history, a snapshot or an IsEntity. An incremental flow, though, takes it
// for granted that an IsEntity which no `cdc` watches stays as it is, as it would not even see the change.
import type { Span } from '../base/source.js';
import { fieldsRead } from '../plan/expr/expr.js';
import { isTimeOfRun } from '../plan/maker.js';
import type { Collection, PlanNode } from '../plan/plan.js';
import { findField, isKey } from '../plan/relation.js';
import { comparesRows, inputsOf, isUnion, nodesGivingRows, spineOf } from '../plan/walk.js';
import { collectionsFeeding, nodesFeeding } from '../plan/writers.js';
import { hasStates } from './histories.js';
import { partialReadsOf } from './partial.js';
import { isFixed, joinsByTime, withStaging } from './providers.js';
import { shiftIn, type Shift } from './shifts.js';

/** A field of a step, on the way back from a flow's field to the stored ones. */
interface Ancestor {
  readonly node: PlanNode;
  readonly name: string;
  /** It comes from the changed rows alone. */
  readonly isCaptured: boolean;
}

/** A stored field that a flow's field is made from. */
interface Root {
  readonly collection: Collection;
  readonly field: string;
  readonly isCaptured: boolean;
  /** The collection is a copy of a flow, whose own roots say whether it changes. */
  readonly isCopy: boolean;
}

export const isGrouped = (flow: PlanNode): boolean => spineOf(flow).some(({ operation }) => operation.kind === 'group');

/** What a step makes a field from, less what it takes as it was at a fixed time, which no later row alters. */
function parentsOf({ operation }: PlanNode, name: string): [node: PlanNode, names: readonly string[]][] {
  if (operation.kind === 'read')
    return operation.copies && findField(operation.copies.relation, name) ? [[operation.copies, [name]]] : [];
  if (operation.kind === 'state' && isFixed(operation.at)) return [];
  if (isUnion(operation)) return inputsOf(operation).map((side) => [side, [name]]);
  if (operation.kind === 'repeat' && operation.name === name) return [];
  if (operation.kind === 'explode' && operation.added.some(({ to }) => to === name))
    return [[operation.input, [operation.list]]];
  if (operation.kind === 'join') {
    const added = operation.added.find(({ to }) => to === name);
    if (added) return joinsByTime(operation) ? [] : [[operation.right, [added.from]]];
  }
  const output = 'outputs' in operation ? operation.outputs.find((it) => it.name === name) : undefined;
  return [[operation.input, output ? fieldsRead(output.expr) : [name]]];
}

/**
 * The same, and the other side of a join's key where that side has the rows that are grouped. A payment that is given to
 * another order moves in `orders |> lookup-low payments` too.
 */
function parentsAndPartnersOf(node: PlanNode, name: string): ReturnType<typeof parentsOf> {
  const { operation } = node;
  if (operation.kind !== 'join' || operation.mode !== 'inner' || joinsByTime(operation)) return parentsOf(node, name);
  const { right, pairs } = operation;
  const key = pairs.map((pair) => pair.right);
  const partners = pairs.filter(({ left }) => left === name).map((pair) => pair.right);
  const isLookedUp = isKey(right.relation, key) && !isGrouped(right);
  return [...parentsOf(node, name), [right, isLookedUp ? [] : partners]];
}

function ancestorsOf(flow: PlanNode, names: readonly string[], parents = parentsOf): Ancestor[] {
  const ancestors = names.map((name) => ({ node: flow, name, isCaptured: false }));
  const seen = new Map<PlanNode, Set<string>>();
  for (const { node, name, isCaptured: wasCaptured } of ancestors) {
    const visited = seen.get(node) ?? seen.set(node, new Set()).get(node)!;
    if (visited.size === visited.add(`${wasCaptured} ${name}`).size) continue;
    const isCaptured = wasCaptured || node.step === 'delta' || node.step === 'cdc';
    for (const [parent, fields] of parents(node, name))
      ancestors.push(...fields.map((field) => ({ node: parent, name: field, isCaptured })));
  }
  return ancestors;
}

function rootsAmong(ancestors: readonly Ancestor[]): Root[] {
  return ancestors.flatMap(({ node: { operation, relation }, name, isCaptured }) =>
    operation.kind === 'read'
      ? {
          collection: operation.collection,
          field: name,
          isCaptured: isCaptured || relation.partialReads.length > 0,
          isCopy: operation.copies !== undefined,
        }
      : [],
  );
}

export interface Move {
  readonly collection: Collection;
  readonly field: string;
}

function moveAmong(roots: readonly Root[], flow: PlanNode, watchesAll = false): Move | undefined {
  const watched = nodesFeeding(withStaging(flow)).flatMap(({ relation }) =>
    relation.partialReads.some(({ before }) => before) ? [relation.readFrom?.collection] : [],
  );
  return roots.find(({ collection, field, isCopy }) => {
    const { denotation, fields } = collection.node.relation;
    if (denotation.grain.includes(field) || !fields.some(({ name }) => name === field)) return false;
    // A group of one time is made of rows that never change.
    const isDated = roots.some((it) => it.collection === collection && it.field === denotation.time);
    if (hasStates(denotation)) return !isDated;
    return denotation.time === undefined && ((watchesAll && !isCopy) || watched.includes(collection));
  });
}

/** Whether each run works out all rows again, and under the same names: with the time of the run, each has its own. */
export function seesAll(flow: PlanNode, names: readonly string[]): boolean {
  return partialReadsOf(flow.relation).length === 0 && !names.some((name) => isTimeOfRun(flow, name));
}

/** A field that shifts, among those that these are made from. */
export function shiftBehind(flow: PlanNode, names: readonly string[]): Shift | undefined {
  const ancestors = seesAll(flow, names) ? ancestorsOf(flow, names, parentsAndPartnersOf) : [];
  return ancestors.map(({ node, name }) => shiftIn(node, name)).find(Boolean);
}

/** The same for one that moves or shifts. */
export function moveIn(flow: PlanNode, names: readonly string[]): Move | Shift | undefined {
  const roots = rootsAmong(ancestorsOf(flow, names, parentsAndPartnersOf));
  return moveAmong(roots, flow, seesAll(flow, names)) ?? shiftBehind(flow, names);
}

/** Whether a filter of the flow reads the collection's payload, so that a change in it can bring a row in. */
export function filtersByPayload(flow: PlanNode, collection: Collection): boolean {
  const { grain } = collection.node.relation.denotation;
  return nodesFeeding([flow])
    .flatMap(({ operation }) =>
      operation.kind === 'filter' ? rootsAmong(ancestorsOf(operation.input, fieldsRead(operation.predicate))) : [],
    )
    .some((root) => root.collection === collection && !grain.includes(root.field));
}

/** A join that finds the groups to work out again by a field that moves, and knows only its new values. */
export function forgottenGroupIn(flow: PlanNode): (Move & { readonly join: Span }) | undefined {
  const content = withStaging(flow, nodesGivingRows).flatMap(nodesGivingRows);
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
      const roots = rootsAmong(ancestorsOf(changes, key));
      const recallsOld = roots.some(
        ({ collection, isCaptured }) => !isCaptured || reads.some(({ before }) => before === collection),
      );
      const move = recallsOld ? undefined : moveAmong(roots, flow);
      if (move && collectionsFeeding([rows]).includes(move.collection)) return { ...move, join: span };
    }
  }
  return undefined;
}
