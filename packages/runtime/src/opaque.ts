// The column that holds a target's opaque field. Inside a run such a value is the engine's text for it, which the engine
// reads back unchanged into the type that it came from. So for `extras: opaque`:
//
//   read from                   a new target's column    an existing one may be
//   a jsonb column              jsonb                    jsonb or text
//   jsonb and int[] columns     text                     text
//   a file, or a text column    text                     text, or a type that no field has, which then reads the text
import { fieldOf, fieldsRead, quote, storedFields, unique, type Collection, type PlanNode } from '@pdl/core';
import type { StoredColumn } from './engines/engine.js';

export interface StoredField {
  readonly collection: Collection;
  readonly name: string;
}

/** The fields of a step's inputs that one of its own can take its value from. */
function inputsFor({ operation }: PlanNode, name: string): [PlanNode, string][] {
  if (operation.kind === 'read') return [];
  const { input } = operation;
  if (operation.kind === 'set') {
    const unites = operation.operator === 'union' || operation.operator === 'sym-diff';
    return (unites ? [input, operation.right] : [input]).map((side) => [side, name]);
  }
  const expr = 'outputs' in operation && operation.outputs.find((output) => output.name === name)?.expr;
  if (expr)
    return fieldsRead(expr, ({ type }) => type.kind !== 'opaque').flatMap((read) =>
      fieldOf(input.relation, read).type.kind === 'opaque' ? [[input, read]] : [],
    );
  const added = 'added' in operation && operation.added.find(({ to }) => to === name);
  if (!added) return [[input, name]];
  // A list holds its elements' opaque fields as text.
  return operation.kind === 'join' ? [[operation.right, added.from]] : [];
}

/** The stored fields whose values can reach an opaque field of the flow. */
export function storedFieldsBehind(flow: PlanNode, field: string): StoredField[] {
  const seen = new Map<PlanNode, Set<string>>();
  const pending: [PlanNode, string][] = [[flow, field]];
  const found: StoredField[] = [];
  for (const [node, name] of pending) {
    const names = seen.get(node) ?? new Set();
    if (names.has(name)) continue;
    seen.set(node, names.add(name));
    if (node.operation.kind === 'read') found.push({ collection: node.operation.collection, name });
    pending.push(...inputsFor(node, name));
  }
  return found;
}

export const opaqueFields = ({ node }: Collection): string[] =>
  storedFields(node.relation).flatMap(({ name, type }) => (type.kind === 'opaque' ? name : []));

const TEXT = /^(text|varchar|character varying)$/i;
/** Their text does not say which of several types a value has. */
const UNTAGGED = /\bUNION\(|\bVARIANT\b/;
/** A cast to one of these can round or cut a value. */
const ROUNDS =
  /^(u?(tiny|small|big|huge)int|u?integer|decimal|numeric|real|float|double|date|timestamp\w*|character|varchar)\b|\(\d/i;

/** The type to cast a column's text back to, or nothing if it stays text. */
export type NativeType = string | undefined;

export function nativeType({ type, base = type }: StoredColumn): NativeType {
  const native = base === 'enum' ? type : base;
  return TEXT.test(native) || UNTAGGED.test(native) ? undefined : native;
}

/** `given` has the type of each column that the values come from. */
export function commonNativeType(given: readonly NativeType[]): NativeType {
  return unique(given).length === 1 ? given[0] : undefined;
}

/** Why an existing column could harm the values, if it could. */
export function misfit(stored: StoredColumn, given: readonly NativeType[]): string | undefined {
  if (TEXT.test(stored.type)) return undefined;
  const own = nativeType(stored);
  const readsText = own !== undefined && (own.endsWith('[]') ? !/\(\d/.test(own) : !ROUNDS.test(own));
  const other = given.findIndex((type) => (type === undefined ? !readsText : type !== own));
  if (other < 0) return undefined;
  return `${quote(stored.name)} is stored as ${stored.type}, which may change values that are read as ${given[other] ?? 'text'}`;
}
