import { isHistory, isOpen } from '../analysis/histories.js';
import type { Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import { isVersioned, naturalApply } from '../plan/applies.js';
import { CLASSES, formatClass, type ClassName } from '../plan/denotation.js';
import type { Relation } from '../plan/relation.js';
import type { Site } from '../plan/syntax.js';
import { replaceWith } from './fixes.js';
import { defineRule, type Located } from './rule.js';

type WrongApply = Located & { readonly step: Site } & (
    | { readonly kind: 'class' | 'loses-history'; readonly target: Relation; readonly name?: string }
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
  explanation: "The apply is not for the target's class. The fix puts in the one that is.",
  examples: {
    wrong: 'pipeline p = customers |> append customer_copy -- error: wrong-apply',
    right: 'pipeline p = customers |> upsert customer_copy',
  },
  checks: {
    apply({ step, flow, target, name, admits }): WrongApply | undefined {
      const losesHistory = step.name === 'replace' && isHistory(target) && !isOpen(flow);
      if (!losesHistory && admits(target.denotation)) return undefined;
      return { kind: losesHistory ? 'loses-history' : 'class', span: step.span, step, target, name };
    },
    bound({ step, role, bound, admits }): WrongApply | undefined {
      if (role !== 'apply' || admits({ grain: [], class: bound })) return undefined;
      return { kind: 'bound', span: step.span, step, bound };
    },
  },
  inDesign,
});
