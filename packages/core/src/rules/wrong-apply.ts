import { isHistory, isOpen } from '../analysis/histories.js';
import type { Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import { isVersioned, naturalApply } from '../plan/applies.js';
import { CLASSES, formatClass, type ClassName } from '../plan/denotation.js';
import { fieldOf, type Field, type Relation } from '../plan/relation.js';
import type { Site } from '../plan/syntax.js';
import { replaceWith } from './fixes.js';
import { defineRule, type Located } from './rule.js';

type WrongApply = Located & { readonly step: Site } & (
    | { readonly kind: 'class' | 'loses-history'; readonly target: Relation; readonly name?: string }
    | { readonly kind: 'external'; readonly field: Field; readonly name: string }
    | { readonly kind: 'bound'; readonly bound: ClassName }
  );

function inDesign(finding: WrongApply): Wording {
  const { step } = finding;
  if (finding.kind === 'bound') {
    return {
      title: `${quote(step.name)} cannot write to an ${finding.bound}`,
      help: "write `load`, which takes the apply that the target's class calls for",
    };
  }
  if (finding.kind === 'external') {
    return {
      title: `${quote(step.name)} cannot tell which rows ${quote(finding.name)} already has`,
      label: `${quote(finding.field.name)} is in its grain, and is not stored`,
      related: [{ span: finding.field.span, label: 'declared here' }],
      help: 'store the whole grain, or write all the rows with `replace`',
      fixes: [replaceWith(step.keyword, 'replace')],
    };
  }
  const { denotation, grainSpan } = finding.target;
  const name = finding.name === undefined ? 'the intermediate result' : quote(finding.name);
  const natural = naturalApply(denotation);
  const advice = {
    related: [{ span: grainSpan, label: "the target's grain" }],
    help: `write to it with ${quote(natural)}`,
    fixes: [replaceWith(step.keyword, natural, true)],
  };
  if (finding.kind === 'loses-history')
    return {
      title: `\`replace\` would throw away the history in ${name}`,
      label: 'the flow does not hold every version',
      ...advice,
    };
  const leavesOpen = step.name === 'commit-append' && isVersioned(denotation);
  return {
    title: `${quote(step.name)} cannot write to ${name}, which is ${formatClass(denotation)}`,
    label: leavesOpen ? 'it never updates a row, so an old version would stay open' : CLASSES[denotation.class],
    ...advice,
  };
}

export const wrongApply = defineRule({
  code: 'wrong-apply',
  severity: 'error',
  layer: 'class',
  summary: 'The apply does not suit the class of its target.',
  explanation:
    "The apply is not for the target's class, and the fix puts in the one that is. Only `replace` can write a " +
    'target with an `external` field in its grain.',
  examples: {
    wrong: 'pipeline p = customers |> append customer_copy -- error: wrong-apply',
    right: 'pipeline p = customers |> upsert customer_copy',
  },
  checks: {
    apply({ step, flow, target, name, admits }): WrongApply | undefined {
      const losesHistory = step.name === 'replace' && isHistory(target) && !isOpen(flow);
      const { span } = step;
      if (losesHistory || !admits(target.denotation))
        return { kind: losesHistory ? 'loses-history' : 'class', span, step, target, name };
      const field = target.denotation.grain.map((it) => fieldOf(target, it)).find(({ role }) => role === 'external');
      return field && name !== undefined && step.name !== 'replace'
        ? { kind: 'external', span, step, field, name }
        : undefined;
    },
    bound({ step, role, bound, admits }): WrongApply | undefined {
      if (role !== 'apply' || admits({ grain: [], class: bound })) return undefined;
      return { kind: 'bound', span: step.span, step, bound };
    },
  },
  inDesign,
});
