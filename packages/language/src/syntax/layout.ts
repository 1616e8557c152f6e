// Finds where each declaration ends. No separator or indentation marks that, and every keyword can be a name, so a
// declaration ends where a header (`name =`, `source name {`, …) follows, outside brackets, a token that can end one:
//
//   x = orders |> lookup source y = x
//
// Here `source y =` is not a header of a source, so `source` is the collection to look up. `y =` is a header and follows
// a name, so the second declaration starts at `y`. Only after a syntax error do lines count: see `intendedEnd`.
import { OPERATIONS } from '@pdl/core';
import { isName, type Token } from './lexer.js';

export const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '{': '}', '[': ']' };
export const PIPES: ReadonlySet<string> = new Set(['|>', '>>', '>>>', '>>p', '<*>', '<×>', '<&&>', '=>']);

/** What follows the name in the header of each kind of declaration. */
export const HEADERS: Readonly<Record<string, readonly string[]>> = {
  source: ['{', ':', 'table', 'file', 'stream'],
  target: ['{', ':', 'table', 'file'],
  type: ['{'],
  param: [':'],
  pipeline: ['=', ':'],
  pattern: ['('],
  assert: [':'],
  import: [],
};

const CLOSING = new Set(Object.values(CLOSERS));
/** Besides names, the tokens with which a declaration can end. */
const CAN_END = new Set([
  ...CLOSING,
  '?',
  '>',
  'NUMBER',
  'STRING',
  'now',
  'null',
  'true',
  'false',
  'end',
  'asc',
  'desc',
]);

export function depthChange({ kind }: Token): number {
  return kind === '(' || kind === '{' || kind === '[' ? 1 : kind === ')' || kind === '}' || kind === ']' ? -1 : 0;
}

export function startsLine(tokens: readonly Token[], index: number): boolean {
  return tokens[index - 1]?.startLine !== tokens[index]?.startLine;
}

function isHeaderWord(token: Token): boolean {
  return Object.hasOwn(HEADERS, token.kind);
}

function isClaim(tokens: readonly Token[], start: number, index: number): boolean {
  for (let at = start; at < index; at++) if (['forall', 'exists', 'assert'].includes(tokens[at]!.kind)) return true;
  return false;
}

function startsDeclaration(tokens: readonly Token[], index: number, start: number): boolean {
  const [token, next, third] = [tokens[index]!, tokens[index + 1], tokens[index + 2]];
  const isBinding = next?.kind === '=' && isName(token);
  if (!isBinding && !isHeaderWord(token)) return false;
  const previous = tokens[index - 1]!;
  if (index === start + 1 && isHeaderWord(previous)) return false;
  const canEnd =
    isName(previous) || CAN_END.has(previous.kind) || previous.kind === ',' || OPERATIONS.has(previous.kind);
  const isInside =
    previous.kind === 'implies'
      ? isClaim(tokens, start, index)
      : previous.kind === 'window' && ['tumbling', 'hopping'].includes(third?.kind ?? '');
  if (isBinding || !canEnd) return canEnd && !isInside;
  if (token.kind === 'import') return next?.kind === 'STRING';
  // In `lookup source on {...}` and `groupby-event type at {...}`, `source` and `type` are arguments, not headers.
  const isArgument =
    OPERATIONS.has(previous.kind) &&
    OPERATIONS.get(previous.kind)!.signature !== previous.kind &&
    (PIPES.has(tokens[index - 2]?.kind ?? '') || next?.kind === 'on' || /^(groupby|declare)-/.test(previous.kind));
  return !isArgument && isName(next) && HEADERS[token.kind]!.includes(third?.kind ?? '');
}

/** Where the declaration at `start` ends, if it is well formed. Line breaks are ignored. */
export function declarationEnd(tokens: readonly Token[], start: number): number {
  let depth = 0;
  for (let index = start; index < tokens.length; index++) {
    if (depth === 0 && index > start && startsDeclaration(tokens, index, start)) return index;
    depth = Math.max(0, depth + depthChange(tokens[index]!));
  }
  return tokens.length;
}

/** Where a declaration that does not parse was meant to end: at the next line that looks like the start of one. */
export function intendedEnd(tokens: readonly Token[], start: number, end: number): number {
  const unclosed = tokens.slice(start, end).reduce((depth, token) => depth + depthChange(token), 0) > 0;
  let depth = 0;
  for (let index = start; index < end; index++) {
    const [token, next] = [tokens[index]!, tokens[index + 1]];
    const atTop = depth <= 0 || (unclosed && token.startColumn <= tokens[start]!.startColumn);
    const opens = isHeaderWord(token) && (isName(next) || next?.kind === 'STRING');
    if (index > start && atTop && startsLine(tokens, index) && (opens || (isName(token) && next?.kind === '=')))
      return index;
    depth += depthChange(token);
  }
  return end;
}
