import type { Type } from '@pdl/core';

const WIDTH = 88;

/** What no name of a design may become: Python's keywords, and the names that a generated module uses itself. */
export const RESERVED = `and as assert async await break class continue def del elif else except finally for from global
  if import in is lambda nonlocal not or pass raise return try while with yield annotations bool col dataclass date
  datetime element f field float flows int job left lit main params pdl right run str sys tuple verify`.split(/\s+/);

export function str(text: string): string {
  return JSON.stringify(text).replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (found) =>
    `\\U${found.codePointAt(0)!.toString(16).padStart(8, '0')}`.replace('U0000', 'u'),
  );
}

export function indent(code: string): string {
  return code.replace(/^(?=.)/gm, '    ');
}

export function docstring(...paragraphs: readonly (string | undefined)[]): string {
  const lines = paragraphs.filter(Boolean).join('\n\n').split('\n');
  return `"""${lines.map((line) => str(line).slice(1, -1)).join('\n')}${lines.length > 1 ? '\n' : ''}"""`;
}

export function comment(text: string): string {
  return `# ${text.replace(/[\s\p{C}]+/gu, ' ')}`;
}

function bracketed(open: string, items: readonly string[], close: string): string {
  const line = `${open}${items.join(', ')}${close}`;
  if (items.length === 0 || (line.length <= WIDTH && !line.includes('\n'))) return line;
  return `${open}\n${indent(items.join(',\n'))},\n${close}`;
}

export const call = (name: string, ...args: readonly string[]): string => name + bracketed('(', args, ')');
const list = (items: readonly string[]): string => bracketed('[', items, ']');
export const strings = (items: readonly string[]): string => list(items.map(str));

export function dict(entries: readonly (readonly [string, string])[]): string {
  return bracketed(
    '{',
    entries.map(([key, value]) => `${str(key)}: ${value}`),
    '}',
  );
}

/** Keyword arguments, less those that have no value. */
export function keywords(values: Readonly<Record<string, string | undefined>>): string[] {
  return Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
}

export const optional = (text: string | undefined): string | undefined => (text === undefined ? text : str(text));

/** The code as an operand of any operator. Python's `&` and `|` bind tighter than its comparisons. */
export function atom(code: string): string {
  let depth = 0;
  for (const character of code.replace(/"(?:[^"\\]|\\.)*"/g, 'x')) {
    if ('([{'.includes(character)) depth++;
    else if (')]}'.includes(character)) depth--;
    else if (depth === 0 && /[^\w.]/.test(character)) return `(${code})`;
  }
  return code;
}

export const method = (value: string, name: string, ...args: readonly string[]): string =>
  `${atom(value)}.${call(name, ...args)}`;

export function infix(operator: string, ...operands: readonly string[]): string {
  if (operands.length === 1) return operands[0]!;
  const line = operands.map(atom).join(` ${operator} `);
  return line.length <= WIDTH ? line : `(\n${indent(operands.map(atom).join(`\n${operator} `))}\n)`;
}

export const allOf = (conditions: readonly string[]): string =>
  conditions.length > 0 ? infix('&', ...conditions) : 'lit(True)';

export const not = (condition: string): string => `~${atom(condition)}`;

/** A column of the one input, or of a join's side. */
export const column = (name: string, side: 'col' | 'left' | 'right' = 'col'): string => `${side}(${str(name)})`;

const KINDS: Partial<Record<Type['kind'], string>> = {
  int: 'bigint',
  float: 'double',
  bool: 'boolean',
  date: 'date',
  timestamp: 'timestamp',
  opaque: 'opaque',
};

/** A type as a `Kind` of pdl_spark.py. That of the literal NULL is stored as text. */
export function kind(type: Type): string {
  if (type.kind === 'list') return dict(type.columns.map(({ name, type }) => [name, kind(type)]));
  return str(type.kind === 'decimal' ? `decimal(${type.precision},${type.scale})` : (KINDS[type.kind] ?? 'string'));
}
