import { partialChoicesIn } from '../analysis/choices.js';
import { holdsJustThePart, isOfOneLoad, partialReadsOf } from '../analysis/partial.js';
import type { Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import { excerpt } from '../base/source.js';
import { naturalApply } from '../plan/applies.js';
import type { Collection } from '../plan/plan.js';
import type { PartialRead } from '../plan/relation.js';
import { replaceWith } from './fixes.js';
import { defineRule, type Located } from './rule.js';
import type { ApplySite, Loading } from './subjects.js';

interface PartialReplace extends Located {
  readonly step: ApplySite;
  readonly target: Collection;
  readonly read: PartialRead;
}

function load({ step, flow, target, isRead }: Loading): PartialReplace | undefined {
  if (!holdsJustThePart(step.name, flow, target)) return undefined;
  // Changes that are put aside for another pipeline are judged where that one writes them.
  const isStaged = ({ before }: PartialRead): boolean =>
    before !== undefined && isRead && step.name === 'replace' && partialChoicesIn(flow).length === 0;
  const read = partialReadsOf(flow.relation).find((it) => isOfOneLoad(it) && (it.before === target || !isStaged(it)));
  return read && { span: step.span, step, target, read };
}

function inDesign({ step, target, read }: PartialReplace): Wording {
  const natural = naturalApply(target.node.relation.denotation);
  const where = read.through ? `, on the way into ${quote(read.through.name)}` : '';
  return {
    title: `${quote(step.name)} would leave ${quote(target.name)} with one run's rows alone`,
    label: `${quote(excerpt(read.span))} keeps just a part of the rows${where}`,
    related: [{ span: read.span, label: 'rows are left out here' }],
    help: `write the part with ${quote(natural)}; for a staging table, put \`-- pdl-allow: partial-replace\` above`,
    fixes: [replaceWith(step.keyword, natural)],
  };
}

export const partialReplace = defineRule({
  code: 'partial-replace',
  severity: 'warning',
  layer: 'class',
  summary: "One run's rows would take the place of all.",
  explanation:
    'The flow has only the rows of a window that a parameter starts, or only those that changed, here or in a ' +
    'target that it reads. The apply deletes the rest. That is right for a staging table, so changes that another ' +
    'pipeline reads are not reported until that one deletes by them.',
  examples: {
    wrong: 'pipeline p = orders |> delta(lo, hi) |> replace order_log -- warning: partial-replace',
    right: 'pipeline p = orders |> delta(lo, hi) |> append order_log',
  },
  checks: { load },
  inDesign,
});
