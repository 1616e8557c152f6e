// analysis/providers.ts has the search, and an example.
import { hasStates } from '../analysis/histories.js';
import { countsOnce } from '../analysis/origins.js';
import { holdsJustThePart, partialReadsOf, partialTotalsIn } from '../analysis/partial.js';
import { hasDriver, unwatchedCollections } from '../analysis/providers.js';
import type { Wording } from '../base/message.js';
import { quote, quotedList, spell } from '../base/names.js';
import { hasTime } from '../plan/denotation.js';
import type { Collection, PlanNode } from '../plan/plan.js';
import { defineRule, type Located } from './rule.js';
import type { Writing } from './subjects.js';

interface MissedChange extends Located {
  readonly target: string;
  readonly unwatched: readonly Collection[];
  readonly hasDriver: boolean;
}

/** A row that is stored once is meant to keep the state that it found. It is still lost if it was never read. */
function isMeantAsFound({ step, flow }: Writing, collection: Collection): boolean {
  const isStoredOnce = step.name === 'append' || partialReadsOf(flow.relation).some(({ isUnseen }) => isUnseen);
  const { denotation } = collection.node.relation;
  const isState = hasStates(denotation) || (collection.role === 'target' && !hasTime(denotation.class));
  return isStoredOnce && isState && !givesGrain(flow, collection);
}

/** Whether a new row of the collection makes a new row of the flow. */
function givesGrain({ relation }: PlanNode, { name }: Collection): boolean {
  return [...relation.identities].some(([attr, { of }]) => of === name && countsOnce(relation, [attr]));
}

function write(writing: Writing): MissedChange | undefined {
  const { step, flow, target } = writing;
  // What is wrong with a total of a part is said by `partial-aggregate`.
  if (
    holdsJustThePart(step.name, flow, target) ||
    (!hasDriver(flow) && partialTotalsIn(flow.relation, target.node.relation).some(({ period }) => !period))
  )
    return undefined;
  const unwatched = unwatchedCollections(flow, target).filter((it) => !isMeantAsFound(writing, it));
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
    'changes by, and is reported only if it goes into a `cdc`, or is a target that is loaded from rows with a time. Not reported is what a row is joined to at its own time, the state that an appended ' +
    'row is given, or a target when a provider may be what it is loaded from.',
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
  checks: { write },
  inDesign,
});
