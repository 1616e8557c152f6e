import type { Wording } from '../base/message.js';
import { quote, quotedList, spellSet } from '../base/names.js';
import { excerpt } from '../base/source.js';
import { entityKey } from '../plan/denotation.js';
import type { PlanNode } from '../plan/plan.js';
import { findField } from '../plan/relation.js';
import type { Step } from '../plan/syntax.js';
import { defineRule, type Located } from './rule.js';

/** What `reach` and `complete` report when their search for a route finds none. */
interface MissingProvider extends Located {
  readonly step: Step<'navigate'>;
  readonly input: PlanNode;
}

function inDesign({ step, input }: MissingProvider): Wording {
  const target = step.other.node.relation;
  const keys = entityKey(target.denotation);
  const provider = input.name ?? input.relation.readFrom?.collection.name;
  const lacking = keys.filter((name) => !findField(input.relation, name));
  return {
    title: `nothing leads from ${provider ? quote(provider) : 'these rows'} to the ${spellSet(keys)} of ${quote(excerpt(step.other.span))}`,
    label: `it has no ${quotedList(lacking, 'or')}, and no chain of ${step.name === 'complete' ? 'to-one ' : ''}links adds that`,
    related: [{ span: target.grainSpan, label: "the target's grain" }],
    help: 'list the collections in between as links, and declare the `references` that join them',
  };
}

export const missingProvider = defineRule({
  code: 'missing-provider',
  severity: 'error',
  layer: 'grain',
  summary: "Nothing leads from a provider to the target's entity key.",
  explanation: "No chain of links leads from the rows to the target's entity key.",
  examples: {
    wrong: 'x = payments |> reach spending -- error: missing-provider',
    right: 'x = payments |> reach spending via [orders]',
  },
  inDesign,
});
