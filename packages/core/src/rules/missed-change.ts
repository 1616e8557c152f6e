// analysis/providers.ts has the search, and an example.
import { unwatchedCollections } from '../analysis/providers.js';
import type { Wording } from '../base/message.js';
import { quote, quotedList, spell } from '../base/names.js';
import { isCommit } from '../plan/applies.js';
import type { Collection } from '../plan/plan.js';
import { defineRule, type Located } from './rule.js';
import type { Writing } from './subjects.js';

interface MissedChange extends Located {
  readonly target: string;
  readonly unwatched: readonly Collection[];
}

function write({ step, flow, target }: Writing): MissedChange | undefined {
  const unwatched = isCommit(step.name) || step.name === 'upsert' ? unwatchedCollections(flow, target) : [];
  return unwatched.length > 0 ? { span: step.span, target: target.name, unwatched } : undefined;
}

function inDesign({ target, unwatched }: MissedChange): Wording {
  const names = unwatched.map(({ name }) => name);
  return {
    title: `a change in ${quotedList(names, 'or')} would not reach ${quote(target)}`,
    label: 'only the rows that a provider reaches are worked out again',
    related: unwatched.map(({ span }) => ({ span, label: 'the flow reads this, and no provider does' })),
    help: `add a provider such as ${quote(`${spell(names[0]!)} |> delta(lo, hi)`)}`,
  };
}

export const missedChange = defineRule({
  code: 'missed-change',
  severity: 'warning',
  layer: 'class',
  summary: 'No provider reads the changes of something that an incremental flow uses.',
  explanation:
    'A flow works out only the keys that `reach` or `complete` gives it, and reads a history, snapshot or log ' +
    'of events that none of those providers starts from. An `IsEntity` has no time to tell its changes by, ' +
    'and is not reported. Nor is what a row is joined to at its own time, or a target when a provider may be ' +
    'what it is loaded from.',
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
