// Every way in which loads in steps may differ from one full load, and still be right. `data.ts` builds in two more:
// no event or version arrives late, and a load is only repeated straight after itself.
import type { Collection, Design, PlanNode, Write } from '@pdl/core';
import type { Allows, Change } from './data.js';
import { collectionsIn, isCapture, isCdc, isDelta, isStamp, isUnseen, storesTotal } from './flows.js';
import { mixesRows, partsOfFlow, spineOf } from './flows.js';

/** What a target is held to. */
export interface Standard {
  readonly target: Collection;
  readonly writes: readonly Write[];
  /**
   * What has an equal in a full load. Rows that are stamped with their run have none, but each entity's `latest` has.
   * Of a table that says what each load brought, only the `first-load` has, as that one is full.
   */
  readonly compared: 'rows' | 'latest' | 'first-load';
  /** Nothing deletes, so a key that is gone may stay, with a row that an earlier full load would have given it. */
  readonly keepsGone: boolean;
  /** Nothing overwrites, so a key may have the row that an earlier full load would have given it. */
  readonly keepsFirst: boolean;
  /** The rows are totals that all hold at once, so no row may be counted in two of them. A log's hold in turn. */
  readonly isTotals: boolean;
  /** The writes whose rows must outlast the other writers. One that reads the target may mean to change them. */
  readonly lasting: readonly Write[];
}

const deletes = ({ apply }: Write) => apply === 'replace' || apply === 'merge-delete';
const isCommit = ({ apply }: Write) => apply === 'commit-append' || apply === 'commit-upsert';
const isStamped = ({ flow }: Write) => spineOf(flow).some(isStamp);
const isEntity = ({ operation, relation }: PlanNode) =>
  operation.kind === 'read' && relation.denotation.class === 'IsEntity';
/** An `anti-join` that a `delta` or a `cdc` has hidden rows from only drops what is read again, and watches nothing. */
const isAfterCapture = (node: PlanNode) => isUnseen(node) && partsOfFlow(node).some((it) => isDelta(it) || isCdc(it));
const buildsOnItself = ({ flow, target }: Write) => collectionsIn(partsOfFlow(flow)).includes(target);

/** It replaces a table with the rows that differ from another or that another lacks, for a later write to read. */
function isStaging(write: Write, writes: readonly Write[]): boolean {
  const { apply, flow, target } = write;
  const isChanges = (node: PlanNode) =>
    (isCdc(node) || isUnseen(node)) &&
    'right' in node.operation &&
    !collectionsIn(spineOf(node.operation.right)).includes(target);
  const isRead = writes.some((it) => it.target !== target && collectionsIn(partsOfFlow(it.flow)).includes(target));
  return apply === 'replace' && isRead && partsOfFlow(flow).some(isChanges);
}

const writesOf = (design: Design) => design.pipelines.flatMap(({ writes }) => writes);

/** The parts of a flow, and of the flows that fill those of its targets that `follows` picks. */
function partsBehind(flow: PlanNode, writes: readonly Write[], follows: (write: Write) => boolean): PlanNode[] {
  const parts = new Set(partsOfFlow(flow));
  for (const part of parts) {
    for (const write of writes)
      if (write.target.node === part && follows(write)) for (const node of partsOfFlow(write.flow)) parts.add(node);
  }
  return [...parts];
}

/** It logs something other than the changed rows themselves, such as the total of each load. */
function logsEachLoad(write: Write, writes: readonly Write[]): boolean {
  const parts = partsBehind(write.flow, writes, (it) => isStaging(it, writes));
  const isMore = (node: PlanNode) => mixesRows(node) || node.operation.kind === 'join' || isDelta(node);
  return write.apply === 'append' && isStamped(write) && parts.some(isCapture) && parts.some(isMore);
}

export function standardsOf(design: Design): Standard[] {
  const all = writesOf(design);
  return [...new Set(all.map(({ target }) => target))].map((target) => {
    const writes = all.filter((write) => write.target === target);
    const isOfOneLoad = writes.some((write) => isStaging(write, all) || logsEachLoad(write, all));
    const appends = (write: Write) =>
      (write.apply === 'append' || write.apply === 'commit-append') && !isStamped(write);
    return {
      target,
      writes,
      compared: isOfOneLoad ? 'first-load' : writes.some(isStamped) ? 'latest' : 'rows',
      keepsGone: writes.some((write) => !deletes(write) || buildsOnItself(write)),
      keepsFirst: writes.some((write) => appends(write) || partsOfFlow(write.flow).some(isUnseen)),
      isTotals: writes.every((write) => storesTotal(write) && !isStamped(write)),
      lasting: writes.length < 2 || writes.some(buildsOnItself) ? [] : writes,
    };
  });
}

/**
 * What a target rightly keeps goes on to its readers. So in the full load they read the target as the loads left it,
 * and each target answers for its own writers. A table of one load's rows is no such stand-in.
 */
export function standsIn({ compared, keepsGone, keepsFirst }: Standard): boolean {
  return compared !== 'first-load' && (keepsGone || keepsFirst);
}

/** The changes that a design cannot be asked to follow, and that its data therefore lacks. */
export function allowedChanges(design: Design): Allows {
  const writes = writesOf(design);
  const banned = new Set<string>();
  const ban = (nodes: readonly PlanNode[], ...changes: Change[]) => {
    for (const { name } of collectionsIn(nodes.flatMap((node) => partsBehind(node, writes, () => true))))
      for (const change of changes) banned.add(`${change} ${name}`);
  };

  for (const write of writes) {
    const parts = partsBehind(write.flow, writes, (it) => isStaging(it, writes));
    // A target that keeps the rows which a flow does not bring again is an `upsert` written out, and captures nothing.
    const captures = parts.filter((node) => isCapture(node) && spineOf(node).at(-1) !== write.target.node);
    const watched = (is: (node: PlanNode) => boolean) => captures.filter(is).map((node) => spineOf(node).at(-1)!);
    // An entity that no capture watches does not change, where only some rows are worked out, or where a change would
    // rewrite past versions.
    if (captures.length > 0 || (isCommit(write) && !isStamped(write))) {
      const seen = watched((node) => !isAfterCapture(node)).flatMap((root) =>
        isEntity(root) ? partsBehind(root, writes, () => true) : [],
      );
      const entities = partsBehind(write.flow, writes, () => true).filter(isEntity);
      const unwatched = collectionsIn(entities.filter((node) => !seen.includes(node)));
      for (const { name } of unwatched)
        for (const change of ['insert', 'update', 'delete']) banned.add(`${change} ${name}`);
    }
    // A row that is stored once finds its partner in a history or a snapshot when it is read, or never.
    if (captures.length > 0 && (write.apply === 'append' || captures.some(isUnseen))) {
      const isState = ({ operation, relation }: PlanNode) =>
        operation.kind === 'read' && ['IsMultiVersion', 'IsSnapshot'].includes(relation.denotation.class);
      const partners = parts.flatMap(({ operation }) =>
        operation.kind === 'join' && operation.mode !== 'left' && !operation.asof
          ? [operation.input, operation.right].flatMap((side) => partsBehind(side, writes, () => true))
          : [],
      );
      ban(
        partners.filter((node) => isState(node) && !watched(isDelta).includes(node)),
        'update',
      );
    }
    // An `anti-join` with a target takes each row once, as it first is.
    ban(watched(isUnseen).filter(isEntity), 'update', 'delete');
    // `cdc` shows no deletion, so a row that is gone may stay in what was worked out from it.
    if (parts.some((node) => mixesRows(node) || node.operation.kind === 'join')) ban(watched(isCdc), 'delete');
    // `delta` shows the start of a version and not its end, which with no next version is a deletion.
    ban(watched(isDelta), 'delete');
  }
  return (source, change) => !banned.has(`${change} ${source}`);
}
