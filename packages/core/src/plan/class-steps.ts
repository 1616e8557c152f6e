import { spellSet } from '../base/names.js';
import type { ClassName, Denotation } from './denotation.js';

/** Each class has a `groupby-` and a `declare-` step: `groupby-event {entity} {time}` has the suffix and two sets. */
export interface ClassStep {
  readonly suffix: string;
  readonly class: ClassName;
  readonly sets: readonly string[];
}

export const CLASS_STEPS: readonly ClassStep[] = [
  { suffix: 'entity', class: 'IsEntity', sets: ['key'] },
  { suffix: 'event', class: 'IsEvent', sets: ['entity', 'time'] },
  { suffix: 'multiversion', class: 'IsMultiVersion', sets: ['entity', 'time'] },
  { suffix: 'seq-event', class: 'IsSeqEvent', sets: ['time'] },
  { suffix: 'snapshot', class: 'IsSnapshot', sets: ['entity', 'time'] },
  { suffix: 'ordered', class: 'IsOrdered', sets: ['entity', 'position'] },
  { suffix: 'seq-ordered', class: 'IsSeqOrdered', sets: ['position'] },
  { suffix: 'nm-relation', class: 'IsNMRelation', sets: ['one', 'other'] },
];

export function signatureOfSets(classStep: ClassStep): string {
  return classStep.sets.map((set) => `{${set}}`).join(' ');
}

/** The declare that gives a denotation, if one can: none leaves the time outside the grain. */
export function spellDeclare({ grain, class: behavior, time, parts }: Denotation): string | undefined {
  if (time !== undefined && !grain.includes(time)) return undefined;
  const classStep = CLASS_STEPS.find((candidate) => candidate.class === behavior)!;
  const sets = parts ?? (classStep.sets.length === 1 ? [grain] : [grain.filter((name) => name !== time), [time!]]);
  return `declare-${classStep.suffix} ${sets.map(spellSet).join(' ')}`;
}
