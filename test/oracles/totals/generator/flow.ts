import { DeadEnd, type Random } from '../../../soundness/generator/random.js';
import type { Role, Table } from '../model.js';
import type { Term } from '../oracle.js';

export interface Column {
  readonly name: string;
  readonly role: Role;
  readonly isNullable?: boolean;
  /** For a key, its name in the sources. */
  readonly id?: string;
  /** The table whose rows have this very field. */
  readonly home?: string;
  /** For an amount, what its author means by it. */
  readonly terms?: readonly Term[];
  /** An aggregate went into it. */
  readonly isTotal?: boolean;
  /** Fields that probably have it once. Steps lean towards them, so that right designs are common. */
  readonly once?: readonly string[];
}

/** A flow as text, with what the generator must know to go on. */
export interface Flow {
  readonly text: string;
  readonly columns: readonly Column[];
  /** The amount that was computed last. Later steps work on it, so that all of a design bears on its final total. */
  readonly focus?: string;
  /** The table whose rows a `count(*)` would count, if there is one. */
  readonly counted?: string;
  /** It still has the class of a history or snapshot. */
  readonly timeline?: Table['timeline'];
}

export function read({ name, fields, grain, timeline }: Table): Flow {
  const columns = fields.map((field): Column => ({
    name: field.name,
    role: field.role,
    isNullable: field.type.endsWith('?'),
    id: field.role === 'key' ? field.name : undefined,
    home: field.per || timeline ? undefined : name,
    once: field.per ?? grain,
    terms: field.role === 'amount' ? [{ causes: [{ table: name, field: field.name }], factor: 1 }] : undefined,
  }));
  return { text: name, columns, counted: grain.length > 0 ? name : undefined, timeline };
}

export const piped = (flow: Flow, step: string, changed: Partial<Flow> = {}): Flow => ({
  ...flow,
  ...changed,
  text: `${flow.text} |> ${step}`,
});

export const withFocus = (flow: Flow, step: string, column: Column): Flow =>
  piped(flow, step, { columns: [...flow.columns, column], focus: column.name });

export const withRole = ({ columns }: Flow, ...roles: Role[]): Column[] =>
  columns.filter(({ role }) => roles.includes(role));

export const columnOf = ({ columns }: Flow, name?: string): Column | undefined =>
  columns.find((it) => it.name === name);

export const listOf = (columns: readonly Column[]): string => columns.map(({ name }) => name).join(', ');

export function need(condition: unknown): asserts condition {
  if (!condition) throw new DeadEnd();
}

/** In a random order that depends on the names alone. So a step keeps its choice when another step is left out. */
export function shuffled<T extends { name: string }>(items: readonly T[], random: Random): T[] {
  const salt = random.between(0, 2 ** 30);
  const rank = ({ name }: T) => {
    let hash = salt;
    for (let at = 0; at < name.length; at++) hash = Math.imul(hash ^ (hash >>> 15) ^ name.charCodeAt(at), 0x9e3779b1);
    return hash;
  };
  return items.toSorted((a, b) => rank(a) - rank(b));
}

export function choose<T extends { name: string }>(items: readonly T[], random: Random): T {
  need(items.length > 0);
  return shuffled(items, random)[0];
}

export function amountOf(flow: Flow, random: Random): Column {
  const any = choose(withRole(flow, 'amount'), random);
  return columnOf(flow, flow.focus) ?? any;
}

/** Fields to group or partition by: those that have the amount once, those and one more, or any. */
export function keysFor(flow: Flow, random: Random, amount?: Column): Column[] {
  const usable = shuffled(withRole(flow, 'key', 'tag', 'time'), random).filter(({ isNullable }) => !isNullable);
  const once = usable.filter(({ name }) => amount?.once?.includes(name));
  const others = usable.filter((column) => !once.includes(column));
  const any = usable.slice(0, random.between(1, 2));
  const keys = random.pick([once, once, [...once, ...others.slice(0, 1)], any, any]);
  need(usable.length > 0);
  return keys.length > 0 ? keys : any;
}

/** An ordering with no ties within the partition. */
export function orderWithin(flow: Flow, partition: readonly Column[], random: Random): string {
  const direction = random.pick(['asc', 'desc']);
  const columns = [...withRole(flow, 'time'), ...withRole(flow, 'position', 'key')];
  const rest = (columns.length > 0 ? columns : withRole(flow, 'tag')).filter((column) => !partition.includes(column));
  need(rest.length > 0);
  return rest.map(({ name }) => `${name} ${direction}`).join(', ');
}
