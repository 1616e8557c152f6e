import { exclusionOf, holdsJustThePart, partialReadsOf } from '../analysis/partial.js';
import { quote } from '../base/names.js';
import { excerpt, type Span } from '../base/source.js';
import type { Site } from '../plan/syntax.js';
import { replaceWith } from './fixes.js';
import { defineRule, type Located } from './rule.js';
import type { Writing } from './subjects.js';

interface PartialDelete extends Located {
  readonly step: Site;
  readonly target: string;
  /** The step that leaves rows out. */
  readonly leftOut: Span;
}

function write({ step, flow, target }: Writing): PartialDelete | undefined {
  if (!holdsJustThePart(step.name, flow, target)) return undefined;
  // A `replace` may be meant to keep just a window, but hardly just the rows that differ from what it holds.
  const read = partialReadsOf(flow.relation).find(({ before }) => step.name === 'merge-delete' || before === target);
  const leftOut = (read ?? exclusionOf(flow, target))?.span;
  return leftOut && { span: step.span, step, target: target.name, leftOut };
}

export const partialDelete = defineRule({
  code: 'partial-delete',
  severity: 'error',
  layer: 'class',
  summary: 'Rows that were only left unread would be deleted.',
  explanation:
    'The flow has only the rows that changed, or that the target lacks, and the apply would delete all the others.',
  examples: {
    wrong: 'pipeline p = customers |> cdc(customer_copy) |> merge-delete customer_copy -- error: partial-delete',
    right: 'pipeline p = customers |> merge-delete customer_copy',
  },
  checks: { write },
  inDesign: ({ step, target, leftOut }) => ({
    title: `${quote(step.name)} would delete the rows of ${quote(target)} that were only left unread`,
    label: `${quote(excerpt(leftOut))} keeps just a part of the rows`,
    related: [{ span: leftOut, label: 'rows are left out here' }],
    help: 'write the part with `upsert`, or read the whole source',
    fixes: [replaceWith(step.keyword, 'upsert')],
  }),
});
