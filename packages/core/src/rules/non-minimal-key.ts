import type { Wording } from '../base/message.js';
import { quote, spellSet } from '../base/names.js';
import type { Span } from '../base/source.js';
import { needlessField } from '../plan/relation.js';
import { defineRule, type Located } from './rule.js';
import type { DeclaredKey } from './subjects.js';

type NonMinimalKey = Located & { readonly needless: string } & (
    | { readonly kind: 'declare'; readonly grain: readonly string[]; readonly grainSpan: Span }
    | { readonly kind: 'claim' }
  );

function key({ span, relation, denotation }: DeclaredKey): NonMinimalKey | undefined {
  const needless = needlessField(relation, denotation);
  return needless === undefined
    ? undefined
    : { kind: 'declare', span, needless, grain: denotation.grain, grainSpan: relation.grainSpan };
}

function inDesign(finding: NonMinimalKey): Wording {
  const name = quote(finding.needless);
  const title = `${name} is not needed to tell these rows apart`;
  if (finding.kind === 'claim') return { title, help: `leave ${name} out, or claim \`IsSuperKeyOf\`` };
  return {
    title,
    label: `${spellSet(finding.grain.filter((field) => field !== finding.needless))} is already a key`,
    related: [{ span: finding.grainSpan, label: 'the grain of these rows' }],
    help: `leave ${name} out; it stays as a field`,
  };
}

export const nonMinimalKey = defineRule({
  code: 'non-minimal-key',
  severity: 'error',
  layer: 'grain',
  summary: 'A declared grain has a field that it does not need.',
  explanation: 'The grain would be unique with a field fewer.',
  examples: {
    wrong: 'x = customers |> declare-entity {customer_id, name} -- error: non-minimal-key',
    right: 'x = customers |> declare-entity {customer_id}',
  },
  checks: { key },
  inDesign,
});
