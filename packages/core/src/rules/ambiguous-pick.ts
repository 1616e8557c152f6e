import type { Wording } from '../base/message.js';
import { columnSet, listed, quotedList, spellSet } from '../base/names.js';
import type { Span } from '../base/source.js';
import { isKey, shownNames, undetermined } from '../plan/relation.js';
import { defineRule, type Located, type SetWriter } from './rule.js';
import type { Picking } from './subjects.js';

interface AmbiguousPick extends Located {
  readonly partition: readonly string[];
  /** The fields of the grain in which two rows that tie can differ. */
  readonly differing: readonly string[];
  readonly grainSpan: Span;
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
  inSql: (finding) => ({
    ...describe(finding, columnSet),
    label: 'the engine may keep either',
    help: 'add a unique column to ORDER BY',
  }),
});
