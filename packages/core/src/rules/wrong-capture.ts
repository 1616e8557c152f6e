import { hasStates, isHistory } from '../analysis/histories.js';
import { replace, type Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import { textOf, type Span } from '../base/source.js';
import { CLASSES, isTimeless, type ClassName } from '../plan/denotation.js';
import type { Relation } from '../plan/relation.js';
import { headOf, otherName, type Site, type Step } from '../plan/syntax.js';
import { replaceWith } from './fixes.js';
import { defineRule, type Located } from './rule.js';

type WrongCapture = Located &
  (
    | { readonly kind: 'step'; readonly step: Site; readonly relation: Relation; readonly at?: Span }
    | { readonly kind: 'bound'; readonly step: Site; readonly bound: ClassName }
    /** An `asof` clause on a join that takes none, or to rows that have no states. */
    | { readonly kind: 'join' | 'stateless'; readonly step: Step<'join'> }
  );

/** `full` on a history has a rule of its own, `missing-checkout`. */
const readsAllVersions = (step: Site, behavior: ClassName): boolean =>
  step.name === 'full' && behavior === 'IsMultiVersion';

function inDesign(finding: WrongCapture): Wording {
  const word = quote(finding.step.name);
  switch (finding.kind) {
    case 'step': {
      const { step, relation, at } = finding;
      const { denotation } = relation;
      const timeless = isTimeless(denotation);
      const suited = timeless ? 'full' : `${isHistory(relation) ? 'checkout' : 'asof'} ${at ? textOf(at) : 'now'}`;
      return {
        title: `${word} cannot read an ${denotation.class}`,
        label: CLASSES[denotation.class],
        related: [{ span: relation.grainSpan, label: 'the grain of these rows' }],
        help: `read it with ${quote(suited)}${timeless ? '' : ' or `delta(lo, hi)`'}`,
        fixes: [replaceWith(step.span, suited)],
      };
    }
    case 'bound':
      return {
        title: `${word} cannot read an ${finding.bound}`,
        label: CLASSES[finding.bound],
        help: "change the capture, or the bound of the pattern's parameter",
      };
    case 'join':
      return {
        title: `\`asof\` belongs to \`lookup\` and \`augment\`, not to ${word}`,
        help: 'use one of those, or take one state of the collection first',
      };
    case 'stateless': {
      const { step } = finding;
      const behavior = step.other.node.relation.denotation.class;
      return {
        title: `${quote(otherName(step))} has no versions or snapshots for \`asof\` to choose from`,
        label: `it is an ${behavior}: ${CLASSES[behavior]}`,
        help: 'leave `asof` out',
        fixes: [{ title: 'Remove `asof`', edits: [replace(step.asof!.span, '')] }],
      };
    }
  }
}

export const wrongCapture = defineRule({
  code: 'wrong-capture',
  severity: 'error',
  layer: 'class',
  summary: 'The capture does not suit the class of its input.',
  explanation: 'The capture is not for this class. The fix puts in one that is.',
  examples: {
    wrong: 'x = customers |> delta(lo, hi) -- error: wrong-capture',
    right: 'x = customers |> cdc(customer_copy)',
  },
  checks: {
    capture({ step, relation, admits, at }): WrongCapture | undefined {
      if (admits(relation.denotation) || readsAllVersions(step, relation.denotation.class)) return undefined;
      return { kind: 'step', span: headOf(step), step, relation, at };
    },
    bound({ step, role, bound, admits }): WrongCapture | undefined {
      if (role !== 'capture' || admits({ grain: [], class: bound }) || readsAllVersions(step, bound)) return undefined;
      return { kind: 'bound', span: headOf(step), step, bound };
    },
    asof({ step, isLookup }): WrongCapture | undefined {
      if (!hasStates(step.other.node.relation.denotation)) return { kind: 'stateless', span: headOf(step), step };
      return isLookup ? undefined : { kind: 'join', span: headOf(step), step };
    },
  },
  inDesign,
});
