// Which apply goes with which target.
import { isTimeless, type Denotation } from './denotation.js';
import type { Apply } from './plan.js';
import { storedFields, type Field, type Relation } from './relation.js';

export const isVersioned = (target: Denotation): boolean => target.class === 'IsMultiVersion';

export const marksEnds = (target: Denotation): boolean => target.until !== undefined || target.current !== undefined;

export function naturalApply(target: Denotation): Apply {
  if (isVersioned(target)) return marksEnds(target) ? 'commit-upsert' : 'commit-append';
  return isTimeless(target) ? 'upsert' : 'append';
}

export function isCommit(apply: string): boolean {
  return apply === 'commit-append' || apply === 'commit-upsert';
}

/** The target's fields that the flow must give: all but the `until` and `current` that `commit-upsert` sets itself. */
export function fieldsToGive(apply: Apply, target: Relation): Field[] {
  const { until, current } = target.denotation;
  return storedFields(target).filter(({ name }) => apply !== 'commit-upsert' || (name !== until && name !== current));
}

/** Whether the apply removes the stored rows that the flow lacks. */
export function deletesOthers(apply: string): boolean {
  return apply === 'merge-delete' || apply === 'replace';
}
