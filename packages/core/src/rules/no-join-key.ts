import type { KeySearch } from '../analysis/join-key.js';
import { replace, type Wording } from '../base/message.js';
import { quote, quotedList, spell } from '../base/names.js';
import type { JoinPair } from '../plan/plan.js';
import { headOf, otherName, type Step } from '../plan/syntax.js';
import { defineRule, type Located } from './rule.js';
import type { Joining } from './subjects.js';

interface NoJoinKey extends Located {
  readonly step: Step<'join'>;
  readonly search: KeySearch;
}

function join({ step, search, unique }: Joining): NoJoinKey | undefined {
  // A join that needs a unique side and finds no key there is a `fan-out`.
  return search.kind === 'found' || (unique && search.kind === 'none')
    ? undefined
    : { span: headOf(step), step, search };
}

function spellPairs(pairs: readonly JoinPair[]): string {
  const written = pairs.map(({ left, right }) => (left === right ? spell(left) : `${spell(left)} = ${spell(right)}`));
  return `{${written.join(', ')}}`;
}

function inDesign({ step, search }: NoJoinKey): Wording {
  const other = quote(otherName(step));
  if (search.kind === 'ambiguous') {
    const choices = search.references.map(({ pairs }) => `on ${spellPairs(pairs)}`);
    return {
      title: `there is more than one way to join ${other}`,
      related: search.references.map(({ span }) => ({ span, label: 'one reference' })),
      help: `say which: ${quotedList(choices, 'or')}`,
      fixes: choices.map((choice) => ({
        title: `Join ${quote(choice)}`,
        edits: [replace(step.asofPlace, ` ${choice}`)],
      })),
    };
  }
  return {
    title: `nothing says how these rows match those of ${other}`,
    label:
      search.kind === 'only-id'
        ? `both have ${quote(search.name)}, but that is usually each table's own`
        : step.name === 'natural-join'
          ? 'they share no field name'
          : undefined,
    help: step.name.endsWith('-on')
      ? 'add `on {field = their_field}`'
      : 'declare the `references`, or join `on {field = their_field}`',
  };
}

export const noJoinKey = defineRule({
  code: 'no-join-key',
  severity: 'error',
  layer: 'grain',
  summary: 'The fields to join on cannot be inferred.',
  explanation: 'No reference or key says how to join, or two references do.',
  examples: {
    wrong: 'x = lines |> semi-join payments -- error: no-join-key',
    right: 'x = lines |> semi-join payments on {order_id}',
  },
  checks: { join },
  inDesign,
});
