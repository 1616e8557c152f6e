import { AGGREGATE_FUNCTIONS, FUNCTIONS, RANKING_FUNCTIONS, SCALAR_FUNCTIONS, TIME_UNITS } from '@pdl/core';
import type { FunctionContract, Relation } from '@pdl/core';
import { CompletionItemKind as Kind } from 'vscode-languageserver';
import { isName, type Token } from '../../syntax/lexer.js';
import { after, calleeOf, framesFrom, isComma, type Cursor, type Frame } from './cursor.js';
import { SCALAR_TYPES, accessors, declared, fieldsOf, keywords, parameters, type Suggestion } from './suggestions.js';

export interface Surroundings {
  readonly fields: readonly Suggestion[];
  /** The functions over several rows that can stand here. */
  readonly totals?: 'group' | 'window';
  /** In a claim: the rows that its variables stand for. */
  readonly rows?: ReadonlyMap<string, Relation | undefined>;
}

type Documentation = Pick<FunctionContract, 'signature' | 'doc'>;

const COLLECT: Documentation = { signature: 'collect(*)', doc: "The group's rows, as a list." };
const CAST: Documentation = { signature: 'cast(x as type)', doc: 'The value, converted to another type.' };
const VALUE_ENDS = new Set([')', '}', 'NUMBER', 'STRING', 'now', 'null', 'true', 'false', 'end']);

export function functionNamed(word: string): Documentation | undefined {
  const name = word.toLowerCase();
  return name === 'collect' ? COLLECT : name === 'cast' ? CAST : FUNCTIONS.get(name);
}

const takesUnit = (word = ''): boolean => functionNamed(word)?.signature.includes('(unit') ?? false;

function functions(names: readonly string[], suffix = ''): Suggestion[] {
  return names.map((label) => {
    const { signature, doc } = functionNamed(label)!;
    const fixed = /\(\*?\)$/.exec(signature)?.[0];
    const call = fixed ?? (label === 'cast' ? '($1 as $2)' : '($1)');
    return { label, kind: Kind.Function, detail: signature, doc, snippet: call + suffix };
  });
}

export function timeUnits(spell: (unit: string) => string): Suggestion[] {
  return TIME_UNITS.map((unit) => ({ label: spell(unit), kind: Kind.Unit }));
}

/** Whether the cursor is on the first argument of a function that takes a unit of time. */
export function wantsUnit({ innermost }: Cursor): boolean {
  return takesUnit(calleeOf(innermost)?.image) && innermost.items.length === 0;
}

export function endsValue(items: readonly Token[]): boolean {
  const last = items.at(-1);
  const isWord =
    isName(last) && !(/^(check|implies|asof|checkout|snapshot)$/.test(last!.kind) && items.at(-2)?.kind !== '.');
  return isWord || VALUE_ENDS.has(last?.kind ?? '');
}

/** A field's name, or in a pattern whatever stands for one. */
export function fieldNames(cursor: Cursor, fields: readonly Suggestion[]): readonly Suggestion[] {
  const [owner, dot] = cursor.innermost.items.slice(-2);
  return dot?.kind === '.' ? accessors(cursor, owner!.image) : [...fields, ...parameters(cursor, 'fields')];
}

/** Suggestions after a sort key or between two. */
export function ordering(cursor: Cursor, keys: readonly Token[], fields: readonly Suggestion[]): readonly Suggestion[] {
  const last = after(keys, isComma).at(-1);
  return !last || last.kind === '.' ? fieldNames(cursor, fields) : isName(last) ? keywords('desc', 'asc') : [];
}

function afterValue(items: readonly Token[], callee: string | undefined, { totals, rows }: Surroundings): Suggestion[] {
  const count = (word: string): number => items.filter(({ kind }) => kind === word).length;
  return keywords(
    ...(totals === 'window' && items.at(-1)!.kind === ')' ? ['over {$1}'] : []),
    ...(callee === 'cast' ? ['as '] : []),
    ...(count('case') > count('end') ? ['then ', 'when ', 'else ', 'end'] : []),
    ...['and ', 'or ', 'is ', 'not ', 'in ($1)', 'between $1 and $2', 'like '],
    ...(rows ? ['implies '] : []),
  );
}

/** Suggestions in the expression whose items so far, in `frame`, are `own`. */
export function expression(
  cursor: Cursor,
  frame: Frame,
  own: readonly Token[],
  surroundings: Surroundings,
): readonly Suggestion[] {
  const { innermost } = cursor;
  const { fields, rows } = surroundings;
  const items = frame === innermost ? own : innermost.items;
  const [second, last] = [items.at(-2), items.at(-1)];
  const callees = framesFrom(frame.inner).map((inner) => calleeOf(inner)?.image.toLowerCase() ?? '');
  const totals = callees.some((name) => FUNCTIONS.has(name) && !Object.hasOwn(SCALAR_FUNCTIONS, name))
    ? undefined
    : surroundings.totals;

  if (last?.kind === '.' && second)
    return rows?.has(second.image) ? fieldsOf(rows.get(second.image)) : accessors(cursor, second.image);
  if (frame !== innermost && innermost.opener!.kind === '{') return fieldNames(cursor, fields);
  if (totals === 'window' && items.some(({ kind }) => kind === 'over')) {
    const window = after(items, ({ kind }) => kind === 'over');
    if (window.length === 0) return fieldNames(cursor, fields);
    if (last!.kind === 'order') return keywords('by ');
    const keys = after(window, ({ kind }) => kind === 'by');
    return keys.length < window.length
      ? ordering(cursor, keys, fields)
      : [{ label: 'order by', kind: Kind.Keyword, snippet: ' ' }];
  }
  if (last?.kind === 'as') return SCALAR_TYPES;
  if (last?.kind === 'is') return [...keywords('null'), { label: 'not null', kind: Kind.Keyword }];
  if (last?.kind === 'not' && second?.kind === 'is') return keywords('null');
  if (last?.kind === 'not' && endsValue(items.slice(0, -1))) return keywords('in ($1)', 'between $1 and $2', 'like ');
  if (endsValue(items)) return afterValue(items, callees.at(-1), { ...surroundings, totals });

  const aggregates = Object.keys(AGGREGATE_FUNCTIONS);
  return [
    ...(wantsUnit(cursor) ? timeUnits((unit) => `'${unit}'`) : []),
    ...(totals === 'group' ? functions([...aggregates, 'collect']) : []),
    ...(totals === 'window' ? functions([...aggregates, ...Object.keys(RANKING_FUNCTIONS)], ' over {$2}') : []),
    ...fields,
    ...parameters(cursor, 'value'),
    ...declared(cursor, 'param', ({ name }) => !fields.some(({ label }) => label === name.text)),
    ...(callees.at(-1) === 'count' && !last ? keywords('distinct ') : []),
    ...keywords('now'),
    ...functions([...Object.keys(SCALAR_FUNCTIONS), 'cast']),
    ...keywords('case when $1 then $2 else $3 end', 'not ', 'null', 'true', 'false'),
  ];
}
