import type { Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import { sameSet } from '../base/sets.js';
import { excerpt } from '../base/source.js';
import { formatClass, isSubclass, type Denotation } from '../plan/denotation.js';
import { headOf, type Step } from '../plan/syntax.js';
import { declareFixes } from './fixes.js';
import { defineRule, type Located } from './rule.js';
import type { Writing } from './subjects.js';

type ClassMismatch = Located & { readonly ours: Denotation; readonly theirs: Denotation } & (
    { readonly kind: 'write'; readonly write: Writing } | { readonly kind: 'sides'; readonly step: Step<'collection'> }
  );

function inDesign(finding: ClassMismatch): Wording {
  const [ours, theirs] = [formatClass(finding.ours), formatClass(finding.theirs)];
  if (finding.kind === 'sides') {
    const { step } = finding;
    return {
      title: `${quote(step.name)} needs both sides to be of one class`,
      label: `rows here are ${ours}; those of ${quote(excerpt(step.other.span))} are ${theirs}`,
      help: 'give one side the class of the other, with a declare',
    };
  }
  const { target } = finding.write;
  const fixes = declareFixes(finding.write, false);
  return {
    title: `${quote(target.name)} is ${theirs}, but the flow is ${ours}`,
    related: [{ span: target.node.relation.grainSpan, label: "the target's grain" }],
    help: fixes.length > 0 ? 'declare the class of the flow first' : "change the target's class to the flow's",
    fixes,
  };
}

const timeInGrain = ({ grain, time }: Denotation): string | undefined => grain.find((field) => field === time);

export const classMismatch = defineRule({
  code: 'class-mismatch',
  severity: 'error',
  layer: 'class',
  summary: 'Two collections that must have one class do not.',
  explanation:
    'A flow and its target, or the two sides of a set step, have different classes; or an argument is outside ' +
    "its pattern's bound.",
  examples: {
    wrong: 'pipeline p = orders |> declare-entity grain |> append order_log -- error: class-mismatch',
    right: 'pipeline p = orders |> append order_log',
  },
  checks: {
    write(write): ClassMismatch | undefined {
      const [ours, theirs] = [write.flow.relation.denotation, write.target.node.relation.denotation];
      if (isSubclass(ours.class, theirs.class) && timeInGrain(ours) === timeInGrain(theirs)) return undefined;
      return { kind: 'write', span: write.step.span, write, ours, theirs };
    },
    sides({ step, operator, input }): ClassMismatch | undefined {
      const [ours, theirs] = [input.relation.denotation, step.other.node.relation.denotation];
      const isSame =
        ours.class === theirs.class && ours.time === theirs.time && sameSet(ours.per ?? [], theirs.per ?? []);
      return isSame || operator === 'cdc' ? undefined : { kind: 'sides', span: headOf(step), step, ours, theirs };
    },
  },
  inDesign,
});
