import { uncheckedHash, type Hash } from '../analysis/hashes.js';
import { replace, type Wording } from '../base/message.js';
import { columnSet, listed, quote, spellSet } from '../base/names.js';
import { endOf, excerpt, type Span } from '../base/source.js';
import { isTotal, partsOf } from '../plan/expr/expr.js';
import { fieldOf, shownName, shownNames } from '../plan/relation.js';
import { defineRule, type Located, type SetWriter } from './rule.js';
import type { Subjects } from './subjects.js';

interface NotAggregated extends Located {
  readonly field: string;
  readonly keys: readonly string[];
  /** The keys would determine it, but for a hash that may collide. */
  readonly unchecked?: { readonly hash: Hash; readonly step: Span };
}

function groupOutput({ expr, input, keys, groups }: Subjects['groupOutput']): NotAggregated | undefined {
  const loose = partsOf(expr, isTotal).find((part) => part.kind === 'field' && !groups.determine([part.name]));
  if (loose?.kind !== 'field') return undefined;
  return {
    span: loose.span,
    field: shownName(fieldOf(input.relation, loose.name)),
    keys: shownNames(input.relation, keys),
    unchecked: uncheckedHash(input, keys, loose.name),
  };
}

function describe({ field, keys }: NotAggregated, set: SetWriter): Wording {
  return keys.length > 0
    ? {
        title: `${quote(field)} can have several values for one ${listed(keys)}`,
        label: `${set(keys)} does not determine it`,
      }
    : { title: `${quote(field)} can have several values among these rows` };
}

function inDesign(finding: NotAggregated): Wording {
  const { span, keys, unchecked } = finding;
  const fault = describe(finding, spellSet);
  if (!unchecked)
    return {
      ...fault,
      help: `aggregate it, as in max(${excerpt(span)})${keys.length > 0 ? ', or add it to the grouping' : ''}`,
    };
  const { hash, step } = unchecked;
  return {
    ...fault,
    help: 'write `checked` after that `enrich`, to have the data verified to be free of collisions',
    related: [{ span: hash.span, label: `two values of ${spellSet(hash.of)} can have one hash` }],
    fixes:
      step.file === span.file
        ? [{ title: 'Verify the hash, with `checked`', edits: [replace(endOf(step), ' checked')] }]
        : [],
  };
}

export const notAggregated = defineRule({
  code: 'not-aggregated',
  severity: 'error',
  layer: 'grain',
  summary: 'A field with several values in a group is read outside an aggregate.',
  explanation: 'The field can differ within a group.',
  examples: {
    wrong: 'x = lines |> groupby-entity {order_id} {a = amount} -- error: not-aggregated',
    right: 'x = lines |> groupby-entity {order_id} {a = max(amount)}',
  },
  checks: { groupOutput },
  inDesign,
  inSql: (finding) => ({ ...describe(finding, columnSet), help: 'put it in an aggregate, or in GROUP BY' }),
});
