// analysis/providers.ts has the search, and an example.
import { hasStates } from '../analysis/histories.js';
import { filtersByPayload } from '../analysis/moves.js';
import { countsOnce } from '../analysis/origins.js';
import { holdsJustThePart, partialReadsOf, partialTotalsIn } from '../analysis/partial.js';
import { hasDriver, unwatchedCollections } from '../analysis/providers.js';
import type { Wording } from '../base/message.js';
import { quote, quotedList, spell } from '../base/names.js';
import { hasTime } from '../plan/denotation.js';
import type { Collection, PlanNode } from '../plan/plan.js';
import { comparesRows, inputsOf, nodesOf } from '../plan/walk.js';
import { nodesFeeding } from '../plan/writers.js';
import { defineRule, type Located } from './rule.js';
import type { Loading } from './subjects.js';

interface MissedChange extends Located {
  readonly target: string;
  readonly unwatched: readonly Collection[];
  readonly hasDriver: boolean;
}

/** A row that is stored once is meant to keep the state that it found. It is still lost if it was never read. */
function isMeantAsFound(loading: Loading, collection: Collection): boolean {
  const { step, flow } = loading;
  const isStoredOnce = step.name === 'append' || partialReadsOf(flow.relation).some(({ isUnseen }) => isUnseen);
  return isStoredOnce && isState(loading, collection) && !givesGrain(flow, collection);
}

/** A target that is made from a log is no mere state if it decides which rows are taken: a later event lets earlier rows in. */
function isState({ flow, writers }: Loading, collection: Collection): boolean {
  const { denotation } = collection.node.relation;
  if (collection.role !== 'target' || hasTime(denotation.class)) return hasStates(denotation);
  const isLog = ({ node: { relation } }: Collection): boolean =>
    hasTime(relation.denotation.class) && !hasStates(relation.denotation);
  if (![...writers.upstreamOf([collection.node])].some(isLog)) return true;
  // A mere copy of events has each one by the time that it is looked up.
  const sumsUp = nodesFeeding(writers.of(collection).map((write) => write.flow)).some(({ operation }) =>
    comparesRows(operation),
  );
  return !filtersByPayload(flow, collection) && !(sumsUp && needsMatchIn(flow, collection));
}

/** Whether the flow reads the collection other than by a left join. */
function needsMatchIn(flow: PlanNode, collection: Collection): boolean {
  return nodesOf([flow], undefined, ({ operation }) =>
    inputsOf(operation).slice(0, operation.kind === 'join' && operation.mode === 'left' ? 1 : 2),
  ).some(({ operation }) => operation.kind === 'read' && operation.collection === collection);
}

/** Whether a new row of the collection makes a new row of the flow. */
function givesGrain({ relation }: PlanNode, { name }: Collection): boolean {
  return [...relation.identities].some(([attr, { of }]) => of === name && countsOnce(relation, [attr]));
}

function load(writing: Loading): MissedChange | undefined {
  const { step, flow, target, writers } = writing;
  // What is wrong with a total of a part is said by `partial-aggregate`.
  if (
    holdsJustThePart(step.name, flow, target) ||
    (!hasDriver(flow) && partialTotalsIn(flow.relation, target.node.relation).some(({ period }) => !period))
  )
    return undefined;
  const unwatched = unwatchedCollections(flow, target, writers).filter((it) => !isMeantAsFound(writing, it));
  return unwatched.length > 0
    ? { span: step.span, target: target.name, unwatched, hasDriver: hasDriver(flow) }
    : undefined;
}

function inDesign({ target, unwatched, hasDriver }: MissedChange): Wording {
  const names = unwatched.map(({ name }) => name);
  const isTimed = hasTime(unwatched[0]!.node.relation.denotation.class);
  const changes = quote(`${spell(names[0]!)} |> ${isTimed ? 'delta(lo, hi)' : 'cdc(...)'}`);
  const reader = hasDriver ? 'provider' : 'capture';
  return {
    title: `a change in ${quotedList(names, 'or')} would not reach ${quote(target)}`,
    label: `only the rows that a ${reader} reaches are worked out again`,
    related: unwatched.map(({ span }) => ({ span, label: `the flow reads this, and no ${reader} does` })),
    help: hasDriver
      ? `add a provider such as ${changes}`
      : `also take the rows that ${changes} bears on, with \`reach\`${isTimed ? '; or join each row to the state at its own time, with `asof`' : ''}`,
  };
}

export const missedChange = defineRule({
  code: 'missed-change',
  severity: 'warning',
  layer: 'class',
  summary: 'Nothing reads the changes of something that an incremental flow uses.',
  explanation:
    'A flow works out only the rows that its captures give it, or the keys that `reach` or `complete` does, and reads ' +
    'a history, snapshot or log of events whose changes none of those brings. An `IsEntity` has no time to tell its ' +
    'changes by, and is reported only if it or a copy of it goes into a `cdc`, or if it is a target that is loaded from rows with a time. Not reported is what a row is joined to at its own time, the state that an appended ' +
    'row is given (unless totals of a log decide whether it is appended), or a target when a provider may be what it is loaded from.',
  examples: {
    wrong: `
      target segments { customer_id: int, segment: string, grain {customer_id} }
      changed = orders |> delta(lo, hi) |> reach segments
      pipeline p = customer_history |> checkout now |> semi-join changed |> declare-entity ek |> upsert segments -- warning: missed-change`,
    right: `
      target segments { customer_id: int, segment: string, grain {customer_id} }
      changed = customer_history |> delta(lo, hi) |> reach segments
      pipeline p = customer_history |> checkout now |> semi-join changed |> declare-entity ek |> upsert segments`,
  },
  checks: { load },
  inDesign,
});
