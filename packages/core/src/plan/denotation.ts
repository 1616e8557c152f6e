import { listed, quote, spell, spellSet } from '../base/names.js';
import { sameSet, unique } from '../base/sets.js';
import { comparable, hasOrder, isTemporal, type Column } from './types.js';

export const CLASSES = {
  IsEntity: 'each row stands alone, and has no history',
  IsEvent: 'each row is something that happened, and never changes',
  IsMultiVersion: 'each row is one version of an entity, in force from its time until the next',
  IsSeqEvent: 'one series of events, with one row for each point in time',
  IsSnapshot: 'each point in time holds the whole population',
  IsOrdered: "each row is one position in an entity's sequence",
  IsSeqOrdered: 'one sequence, with one row for each position',
  IsNMRelation: 'each row links two things',
} as const;

export type ClassName = keyof typeof CLASSES;

const SUPERCLASS: Partial<Record<ClassName, ClassName>> = {
  IsMultiVersion: 'IsEvent',
  IsSeqEvent: 'IsEvent',
  IsSnapshot: 'IsSeqEvent',
};

/** What one row is and how rows behave. The entity key follows from it. */
export interface Denotation {
  readonly grain: readonly string[];
  readonly class: ClassName;
  /** The time or order field. Only IsEntity and IsNMRelation have none. */
  readonly time?: string;
  readonly until?: string;
  readonly current?: string;
  readonly per?: readonly string[];
  readonly parts?: readonly [readonly string[], readonly string[]];
}

export function isClassName(word: string): word is ClassName {
  return Object.hasOwn(CLASSES, word);
}

export function hasTime(name: ClassName): boolean {
  return name !== 'IsEntity' && name !== 'IsNMRelation';
}

export function isTimeless(denotation: Denotation): boolean {
  return !hasTime(denotation.class);
}

export function isSubclass(sub: ClassName | undefined, sup: ClassName): boolean {
  return sub !== undefined && (sub === sup || isSubclass(SUPERCLASS[sub], sup));
}

export function entity(grain: readonly string[]): Denotation {
  return { grain, class: 'IsEntity' };
}

export function entityKey({ grain, time }: Denotation): readonly string[] {
  const rest = grain.filter((name) => name !== time);
  return rest.length === 0 && time !== undefined ? [time] : rest;
}

/** The grain and the fields that the class names: what no step may drop or overwrite. */
export function structuralFields({ grain, time, until, current }: Denotation): string[] {
  return unique([...grain, time, until, current].filter((name) => name !== undefined));
}

export function renameDenotation(denotation: Denotation, to: (name: string) => string): Denotation {
  const { grain, time, until, current, per, parts } = denotation;
  return {
    grain: unique(grain.map(to)),
    class: denotation.class,
    time: time && to(time),
    until: until && to(until),
    current: current && to(current),
    per: per?.map(to),
    parts: parts && [parts[0].map(to), parts[1].map(to)],
  };
}

/** The class as it is written after `class`. */
export function formatClass({ class: name, time, until, current, per, parts }: Denotation): string {
  const words = [
    name,
    time && `on ${spell(time)}`,
    until && `until ${spell(until)}`,
    current && `current ${spell(current)}`,
    per?.length && `per ${spellSet(per)}`,
    parts?.map(spellSet).join(' '),
  ];
  return words.filter(Boolean).join(' ');
}

export function grainInWords(grain: readonly string[]): string {
  return grain.length === 0 ? 'one row in all' : `one row per ${listed(grain)}`;
}

/** Why the grain does not admit the class; nothing when it does. */
export function inadmissible(denotation: Denotation, column: (name: string) => Column): string | undefined {
  const { grain, class: name, time, until, current, per = [], parts } = denotation;
  if (parts) {
    const [a, b] = parts;
    const splits = a.length > 0 && b.length > 0 && !a.some((field) => b.includes(field));
    return splits && sameSet([...a, ...b], grain) ? undefined : 'its grain must be two non-empty, disjoint parts';
  }
  if (time === undefined) return undefined;
  const { type } = column(time);
  if (!hasOrder(type) || type.kind === 'bool') return `${quote(time)} has no order to read as time`;
  if ((name === 'IsEvent' || name === 'IsSeqEvent') && !isTemporal(type) && type.kind !== 'unknown') {
    return `${quote(time)} must be a date or a timestamp`;
  }
  if (name === 'IsEvent') return undefined;
  if (name === 'IsSeqEvent' || name === 'IsSeqOrdered') {
    return sameSet(grain, [time]) ? undefined : `its grain must be ${spellSet([time])} alone`;
  }
  const outside = [time, ...per].find((field) => !grain.includes(field));
  if (outside !== undefined) return `${quote(outside)} must be in the grain`;
  if (name === 'IsSnapshot') return per.includes(time) ? `${quote(time)} cannot be in \`per\`` : undefined;
  if (grain.length < 2) return `the grain needs a field beside ${quote(time)}, to say whose row it is`;
  const marker = [until, current].find((field) => field !== undefined && grain.includes(field));
  if (marker !== undefined) return `${quote(marker)} changes when a version ends, so it cannot be in the grain`;
  if (until !== undefined && !comparable(column(until).type, type)) {
    return `${quote(until)} must have the type of ${quote(time)}`;
  }
  if (current !== undefined && !['bool', 'unknown'].includes(column(current).type.kind)) {
    return `${quote(current)} must be a bool`;
  }
  return undefined;
}
