import { quote } from '../base/names.js';
import { excerpt, type Span } from '../base/source.js';
import type { Collection, PlanNode } from '../plan/plan.js';
import { collectionsRead, nodesOf, spineOf, wholeCollection } from '../plan/walk.js';
import { defineRule, type Located } from './rule.js';
import type { Loading } from './subjects.js';

interface AlreadyWritten extends Located {
  readonly comparison: Span;
  readonly stored: string;
}

/** The collection whose every row the flow's loads bring, whatever they do to the fields. */
function copiedBy(flow: PlanNode): Collection | undefined {
  const keepsAll = ({ step, operation }: PlanNode): boolean =>
    step === 'delta' || ['same', 'project', 'changed'].includes(operation.kind);
  return wholeCollection(spineOf(flow).find((node) => !keepsAll(node))!);
}

/** The target that the step looks for new or changed rows in, when this run has put them all there. */
function emptiedBy({ operation }: PlanNode, { target, isWritten, writers }: Loading): Collection | undefined {
  if (!('right' in operation)) return undefined;
  const { input, right } = operation;
  const stored = collectionsRead([right]).filter((it) => it !== target && isWritten(it));
  if (operation.kind === 'changed') return stored.find((it) => writers.isCopyOf(it, input));
  const excludes = operation.kind === 'join' ? operation.mode === 'anti' : operation.operator === 'diff';
  const source = input.relation.readFrom?.collection;
  const isCopy = (it: Collection): boolean => writers.of(it).some(({ flow }) => copiedBy(flow) === source);
  return excludes && source ? stored.find((it) => it === wholeCollection(right) && isCopy(it)) : undefined;
}

function load(loading: Loading): AlreadyWritten | undefined {
  for (const node of nodesOf([loading.flow])) {
    const stored = emptiedBy(node, loading);
    if (stored) return { span: loading.step.span, comparison: node.span, stored: stored.name };
  }
  return undefined;
}

export const alreadyWritten = defineRule({
  code: 'already-written',
  severity: 'warning',
  layer: 'class',
  summary: 'New rows are looked for in a target that this run has already given them.',
  explanation:
    'A pipeline runs after the writers of the targets that it reads, unless it only compares with them by `cdc`. ' +
    'Here it does run after, so the `cdc`, `anti-join` or `diff` finds nothing.',
  examples: {
    wrong: `
      target arrivals { customer_id: int, grain {customer_id} }
      pipeline copy = customers |> upsert customer_copy
      pipeline p = customers |> anti-join customer_copy |> upsert arrivals -- warning: already-written`,
    right: `
      target arrivals { customer_id: int, grain {customer_id} }
      pipeline p = customers |> upsert customer_copy <&&> (anti-join customer_copy >> upsert arrivals)`,
  },
  checks: { load },
  inDesign: ({ comparison, stored }) => ({
    title: `${quote(excerpt(comparison))} would find nothing, as ${quote(stored)} is written first`,
    related: [{ span: comparison, label: 'compared here' }],
    help: 'write both targets in one pipeline, with `<&&>`: all its writes see the state from before it',
  }),
});
