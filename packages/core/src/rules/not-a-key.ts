import type { Wording } from '../base/message.js';
import { listed, spellSet } from '../base/names.js';
import { isKey, shownNames, undetermined } from '../plan/relation.js';
import { defineRule } from './rule.js';
import type { DeclaredKey } from './subjects.js';

interface NotAKey extends DeclaredKey {
  /** The fields of the present grain in which two rows with the same key can differ. */
  readonly differing: readonly string[];
}

function key(subject: DeclaredKey): NotAKey | undefined {
  const { relation, denotation } = subject;
  return isKey(relation, denotation.grain)
    ? undefined
    : { ...subject, differing: undetermined(relation, denotation.grain) };
}

function inSql({ relation, declaration }: NotAKey): Wording {
  const { label, columns, grain } = declaration!;
  return {
    title: `${label} says that ${listed(columns)} ${columns.length === 1 ? 'is' : 'are'} unique, which the SQL does not guarantee`,
    label: grain
      ? `it has one row per ${listed(grain)}`
      : `no set of its columns is known to be unique: its rows are per ${listed(shownNames(relation, relation.denotation.grain))}`,
    help: 'group or deduplicate down to that key, test the key of a table that it reads, or declare the grain that it has',
  };
}

export const notAKey = defineRule({
  code: 'not-a-key',
  severity: 'error',
  layer: 'grain',
  summary: 'A declared grain is not known to be unique.',
  explanation: 'Nothing shows that the declared grain is unique. `checked` has it verified on the data instead.',
  examples: {
    wrong: 'x = payments |> declare-entity {order_id} -- error: not-a-key',
    right: 'x = payments |> declare-entity {order_id} checked',
  },
  checks: { key },
  inDesign: ({ relation, denotation, differing }) => ({
    title: `several rows can have the same ${spellSet(denotation.grain)}`,
    label: `rows here are per ${spellSet(relation.denotation.grain)}, so two can differ in ${listed(differing, 'or')} alone`,
    related: [{ span: relation.grainSpan, label: 'the grain of these rows' }],
    help: 'group or `pick` down to it first; or add `checked` to have it verified on the data',
  }),
  inSql,
});
