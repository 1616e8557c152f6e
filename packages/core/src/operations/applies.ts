import { Checker, type Host } from '../checker/checker.js';
import { isVersioned, marksEnds, naturalApply } from '../plan/applies.js';
import { isTimeless } from '../plan/denotation.js';
import type { Apply, Collection, PlanNode, Write } from '../plan/plan.js';
import type { Relation } from '../plan/relation.js';
import { statelessResult } from '../plan/result.js';
import type { Site } from '../plan/syntax.js';
import type { ApplySite } from '../rules/subjects.js';
import { alignmentObligations } from './alignment.js';
import { ADMITS_ALL, type Documented } from './contract.js';

export interface ApplyStep extends Site {
  readonly name: Apply | 'load';
}

const apply = (
  name: Apply,
  summary: string,
  [example, target]: readonly [string, string],
  admits?: Documented['admits'],
): Documented => ({
  name,
  family: 'apply',
  signature: `${name} target`,
  summary,
  rule: "The flow has the target's grain and class, and one row is stored for each grain.",
  example: `pipeline p = ${example} |> ${name} ${target}`,
  admits,
});

const CUSTOMERS = ['customers', 'customer_copy'] as const;
const VERSIONS = 'customers |> enrich {since = now} |> declare-multiversion {customer_id} {since}';

export const APPLIES: Readonly<Record<Apply, Documented>> = {
  append: apply(
    'append',
    'Adds the rows whose grain is not stored. For any class but IsEntity and IsMultiVersion.',
    ['orders |> delta(lo, hi)', 'order_log'],
    (target) => target.class !== 'IsEntity' && !isVersioned(target),
  ),
  upsert: apply(
    'upsert',
    'Adds new rows and overwrites stored ones. For an IsEntity or IsNMRelation.',
    CUSTOMERS,
    isTimeless,
  ),
  replace: apply(
    'replace',
    'The target becomes the flow. A history can only be replaced by a whole history.',
    CUSTOMERS,
  ),
  'merge-delete': apply(
    'merge-delete',
    'Upserts, and deletes the stored rows that the flow lacks. For an IsEntity or IsNMRelation.',
    CUSTOMERS,
    isTimeless,
  ),
  'commit-append': apply(
    'commit-append',
    'Adds each version that is not stored and differs from the one before it. For an IsMultiVersion with no `until` or `current`.',
    [VERSIONS, 'customer_versions'],
    (target) => isVersioned(target) && !marksEnds(target),
  ),
  'commit-upsert': apply(
    'commit-upsert',
    'Merges versions in time order, drops each that repeats the one before it, and sets `until` and `current` anew. An end that the flow gives is kept.',
    [VERSIONS, 'customer_versions'],
    isVersioned,
  ),
};

export const LOAD: Documented = {
  ...apply('upsert', '', CUSTOMERS),
  name: 'load',
  signature: 'load target',
  summary: "The apply that the target's class calls for: `upsert`, `append`, `commit-append` or `commit-upsert`.",
  example: 'pipeline p = customers |> load customer_copy',
};

function chosen(step: ApplyStep, target: Relation): ApplySite {
  return { ...step, name: step.name === 'load' ? naturalApply(target.denotation) : step.name };
}

function suits(checker: Checker, step: ApplySite, flow: Relation, target: Relation, name?: string): boolean {
  return checker.require('apply', { step, flow, target, name, admits: APPLIES[step.name].admits ?? ADMITS_ALL });
}

/** Returns nothing unless the write is sound. */
export function checkApply(written: ApplyStep, flow: PlanNode, target: Collection, host: Host): Write | undefined {
  const { relation } = target.node;
  if (flow.relation.tainted || relation.tainted) return undefined;
  const step = chosen(written, relation);
  const checker = new Checker(host);
  if (!suits(checker, step, flow.relation, relation, target.name) || !checker.require('write', { step, flow, target }))
    return undefined;
  return { apply: step.name, flow, target, span: step.span, obligations: alignmentObligations(step, flow, target) };
}

/** What the apply leaves in an empty target of the flow's own type. */
export function checkStateless(written: ApplyStep, flow: PlanNode, host: Host): PlanNode | undefined {
  const { relation } = flow;
  if (relation.tainted) return undefined;
  const step = chosen(written, relation);
  const isSound = step.name === 'replace' || suits(new Checker(host), step, relation, relation);
  return isSound ? statelessResult(step.name, flow) : undefined;
}
