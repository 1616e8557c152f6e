import type { Wording } from '../base/message.js';
import { quote, spellSet } from '../base/names.js';
import { sameSet } from '../base/sets.js';
import { excerpt, type Span } from '../base/source.js';
import type { PlanNode } from '../plan/plan.js';
import type { Relation } from '../plan/relation.js';
import { headOf, type Step } from '../plan/syntax.js';
import { declareFixes } from './fixes.js';
import { defineRule, type Located } from './rule.js';
import type { Writing } from './subjects.js';

/** One side of a claim: its text, the fields that are compared, and where its grain is fixed. */
interface ClaimSide {
  readonly text: string;
  readonly fields: readonly string[];
  readonly grainSpan: Span;
}

type GrainMismatch = Located &
  (
    | { readonly kind: 'write'; readonly write: Writing }
    | { readonly kind: 'sides'; readonly step: Step<'collection'>; readonly left: Relation }
    | { readonly kind: 'claim'; readonly left: ClaimSide; readonly right: ClaimSide }
  );

const grainOf = ({ denotation }: Relation): string => spellSet(denotation.grain);

function inDesign(finding: GrainMismatch): Wording {
  switch (finding.kind) {
    case 'write': {
      const { flow, target } = finding.write;
      const wanted = grainOf(target.node.relation);
      const fixes = declareFixes(finding.write, true);
      return {
        title: `${quote(target.name)} holds one row per ${wanted}, but the flow has one per ${grainOf(flow.relation)}`,
        related: [
          { span: flow.relation.grainSpan, label: "the flow's grain" },
          { span: target.node.relation.grainSpan, label: "the target's grain" },
        ],
        help: fixes[0]?.preferred
          ? `${wanted} is a key here, so declare it`
          : `bring the flow to ${wanted} first, with a grouping, a \`pick\`, a \`checkout\` or a \`rename\``,
        fixes,
      };
    }
    case 'sides': {
      const { step, left } = finding;
      const right = step.other.node.relation;
      return {
        title: `${quote(step.name)} matches rows by grain, and the two grains differ`,
        label: `rows here are per ${grainOf(left)}; those of ${quote(excerpt(step.other.span))} are per ${grainOf(right)}`,
        related: [
          { span: left.grainSpan, label: 'one grain' },
          { span: right.grainSpan, label: 'the other grain' },
        ],
        help: 'bring both to one grain first, with `rename`, a grouping or a declare',
      };
    }
    case 'claim': {
      const sides = [finding.left, finding.right];
      const [left, right] = sides.map(({ text, fields }) => `${spellSet(fields)} of ${quote(text)}`);
      return {
        title: `nothing says how ${left} corresponds to ${right}`,
        related: sides.map(({ grainSpan }) => ({ span: grainSpan, label: 'its grain' })),
        help: '`rename` one side, or name a mapping collection with `via`',
      };
    }
  }
}

const differ = (a: PlanNode, b: PlanNode): boolean =>
  !sameSet(a.relation.denotation.grain, b.relation.denotation.grain);

export const grainMismatch = defineRule({
  code: 'grain-mismatch',
  severity: 'error',
  layer: 'grain',
  summary: 'Two collections that must have one grain do not.',
  explanation:
    'A flow and its target, or the two sides of a set step or a claim, have different grains. Where the grain ' +
    'that is wanted is a key, the fix declares it.',
  examples: {
    wrong: 'pipeline p = orders |> enrich {total = shipping} |> upsert spending -- error: grain-mismatch',
    right: 'pipeline p = orders |> groupby-entity {customer_id} {total = sum(shipping)} |> upsert spending',
  },
  checks: {
    write: (write): GrainMismatch | undefined =>
      differ(write.flow, write.target.node) ? { kind: 'write', span: write.step.span, write } : undefined,
    sides: ({ step, input }): GrainMismatch | undefined =>
      differ(input, step.other.node) ? { kind: 'sides', span: headOf(step), step, left: input.relation } : undefined,
  },
  inDesign,
});
