import type { Wording } from '../base/message.js';
import { columnSet, listed, quote, quotedList, spellSet } from '../base/names.js';
import type { Span } from '../base/source.js';
import { isKey, shownNames, undetermined } from '../plan/relation.js';
import { fewNames } from './joins.js';
import { defineRule, type Located, type SetWriter } from './rule.js';
import type { Picking } from './subjects.js';

interface AmbiguousPick extends Located {
  readonly partition: readonly string[];
  /** The fields of the grain in which two rows that tie can differ. */
  readonly differing: readonly string[];
  readonly grainSpan: Span;
  /** In SQLite: the column that a grouped query selects with no aggregate. */
  readonly bare?: string;
}

function pick({ span, relation, partition, order, keepsTies }: Picking): AmbiguousPick | undefined {
  const decided = [...partition, ...order.map(({ field }) => field)];
  if (keepsTies || isKey(relation, decided)) return undefined;
  const differing = shownNames(relation, undetermined(relation, decided));
  return { span, partition: shownNames(relation, partition), differing, grainSpan: relation.grainSpan };
}

function describe({ partition, grainSpan }: AmbiguousPick, set: SetWriter): Wording {
  return {
    title: `two rows of one ${set(partition)} can tie`,
    related: [{ span: grainSpan, label: 'the grain of these rows' }],
  };
}

export const ambiguousPick = defineRule({
  code: 'ambiguous-pick',
  severity: 'warning',
  layer: 'grain',
  summary: 'The ordering of a pick leaves ties.',
  explanation: 'Two rows can tie in the ordering. The one with the lowest grain would win.',
  examples: {
    wrong: 'x = orders |> pick {customer_id} ordered_at desc -- warning: ambiguous-pick',
    right: 'x = orders |> pick {customer_id} ordered_at desc, order_id desc',
  },
  checks: { pick },
  inDesign: (finding) => ({
    ...describe(finding, spellSet),
    label: `the one with the lowest ${listed(finding.differing)} would win`,
    help: `add ${quotedList(finding.differing)} to the ordering`,
  }),
  inSql: (finding) =>
    finding.bare
      ? {
          title: `${quote(finding.bare)} can have several values in one group`,
          label: 'the engine takes it from any of the rows',
          help: 'put it in an aggregate, or in GROUP BY',
        }
      : {
          ...describe(finding, (names) => columnSet(fewNames(names))),
          label: 'the engine may keep either',
          help: 'add a unique column to ORDER BY',
        },
});
