import { losesPrecision } from '../analysis/filters.js';
import { quote, spell } from '../base/names.js';
import { deletesOthers } from '../plan/applies.js';
import { fieldOf, storedFields, type Field } from '../plan/relation.js';
import { formatType, type Type } from '../plan/types.js';
import { defineRule, type Located } from './rule.js';
import type { Writing } from './subjects.js';

interface RoundedKey extends Located {
  readonly ours: Field;
  readonly theirs: Field;
  readonly target: string;
}

function isRounded(from: Type, to: Type): boolean {
  if (to.kind !== 'decimal') return losesPrecision(from, to);
  return from.kind === 'float' || (from.kind === 'decimal' && from.scale > to.scale);
}

/** Two such keys in one load break the target's grain, which stops the run. So an apply that stores one load is safe. */
function write({ step, flow, target }: Writing): RoundedKey | undefined {
  if (deletesOthers(step.name)) return undefined;
  const { relation } = target.node;
  const theirs = storedFields(relation).find(
    ({ name, type }) => relation.denotation.grain.includes(name) && isRounded(fieldOf(flow.relation, name).type, type),
  );
  return theirs && { span: step.span, ours: fieldOf(flow.relation, theirs.name), theirs, target: target.name };
}

export const roundedKey = defineRule({
  code: 'rounded-key',
  severity: 'warning',
  layer: 'grain',
  summary: 'A field of the grain is rounded as it is stored, so two rows can become one.',
  explanation:
    "The target's type has fewer digits, and a row of a later load would be taken for one of an earlier load.",
  examples: {
    wrong: `
      source probes { depth: decimal(6, 3), grain {depth} }
      target depths { depth: decimal(6, 2), grain {depth} }
      pipeline p = probes |> upsert depths -- warning: rounded-key`,
    right: `
      source probes { depth: decimal(6, 3), grain {depth} }
      target depths { depth: decimal(6, 3), grain {depth} }
      pipeline p = probes |> upsert depths`,
  },
  checks: { write },
  inDesign: ({ ours, theirs, target }) => ({
    title: `${quote(ours.name)} is rounded on its way into the grain of ${quote(target)}, so two rows can become one`,
    related: [ours, theirs].map(({ span, type }) => ({ span, label: formatType(type) })),
    help: `declare it as ${quote(formatType(ours.type))} there, or group by ${quote(`cast(${spell(ours.name)} as ${formatType(theirs.type)})`)} first`,
  }),
});
