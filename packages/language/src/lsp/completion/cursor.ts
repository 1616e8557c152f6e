// Text that is being typed seldom parses, so the cursor's context is read from the tokens before it, as a stack of frames:
// one for the declaration, and one for each bracket that is still open. With the cursor at the end of
//
//   x = orders |> filter(a > 0) |> enrich {n = length(
//
// the frames hold [x = orders |> filter ( ) |> enrich], then [n = length] inside `{`, then nothing inside `(`.
import { OPERATIONS } from '@pdl/core';
import { HEADERS, PIPES, declarationEnd, depthChange, intendedEnd } from '../../syntax/layout.js';
import { BAD, isName, type Token } from '../../syntax/lexer.js';
import { tokenBefore } from '../../syntax/parse.js';
import type { Module } from '../../workspace/module.js';

/** The declaration itself, or a bracket that is open at the cursor. */
export interface Frame {
  readonly opener?: Token;
  /** Its own tokens before the cursor. A closed bracket within it is reduced to its opening and closing tokens. */
  readonly items: readonly Token[];
  readonly outer?: Frame;
  readonly inner?: Frame;
}

export interface Cursor {
  readonly module: Module;
  readonly offset: number;
  /** The word that a completion replaces. In a string, the string's text. */
  readonly start: number;
  readonly end: number;
  readonly inString: boolean;
  /** The whole declaration, also after the cursor. */
  readonly tokens: readonly Token[];
  readonly top: Frame;
  readonly innermost: Frame;
}

const HYPHENATED = [...OPERATIONS.keys(), 'subset-of', 'proper-subset-of', 'partitions-into'];
const HYPHENATED_HEADS = new Set(HYPHENATED.filter((word) => word.includes('-')).map((word) => word.split('-')[0]));
const LONGEST_WORD = 200;

function wordAt(text: string, offset: number): { start: number; end: number } {
  const before = text.slice(Math.max(0, offset - LONGEST_WORD), offset);
  const after = text.slice(offset, offset + LONGEST_WORD);
  const stretch = (part: string): [string, string] => [
    new RegExp(`(?:${part})*$`, 'u').exec(before)![0],
    new RegExp(`^(?:${part})*`, 'u').exec(after)![0],
  ];
  const letter = '[\\p{L}\\p{M}\\p{Nd}_]';
  const long = stretch(`${letter}|-(?!-)`);
  const [head, tail] = HYPHENATED_HEADS.has(long.join('').split('-')[0]) ? long : stretch(letter);
  return { start: offset - head.length, end: offset + tail.length };
}

/** A lone `source` or `target` parses as a name in the declaration above. If it is at the margin, it starts a new one. */
function lastDeclaration(tokens: readonly Token[], offset: number): readonly Token[] {
  let depth = 0;
  const headers = tokens.filter((token, index) => {
    depth += depthChange(token);
    const isAtMargin = token.startColumn <= tokens[0]!.startColumn && !isPipe(tokens[index - 1]);
    return depth === 0 && isAtMargin && token.startOffset < offset && Object.hasOwn(HEADERS, token.kind);
  });
  return tokens.slice(Math.max(0, tokens.indexOf(headers.at(-1)!)));
}

function declarationAround({ syntax }: Module, offset: number): readonly Token[] {
  const { tokens, declarations } = syntax;
  const known = declarations.findLast(({ $cstNode }) => $cstNode!.offset < offset);
  let start = known ? tokenBefore(tokens, known.$cstNode!.offset) + 1 : 0;
  // Declarations that did not parse may lie between that one and the cursor.
  while (tokens[start] && tokens[start]!.startOffset < offset) {
    const end = intendedEnd(tokens, start, declarationEnd(tokens, start));
    if (!tokens[end] || tokens[end].startOffset >= offset) return lastDeclaration(tokens.slice(start, end), offset);
    start = end;
  }
  return [];
}

function framesOf(tokens: readonly Token[], offset: number): Pick<Cursor, 'top' | 'innermost'> {
  interface Open extends Frame {
    readonly items: Token[];
    readonly outer?: Open;
    inner?: Open;
  }
  const top: Open = { items: [] };
  let frame = top;
  for (const token of tokens.filter(({ startOffset }) => startOffset < offset)) {
    if (depthChange(token) > 0) frame = frame.inner = { opener: token, items: [], outer: frame };
    else if (depthChange(token) < 0 && frame.outer) {
      frame.outer.items.push(frame.opener!, token);
      frame = frame.outer;
      frame.inner = undefined;
    } else frame.items.push(token);
  }
  return { top, innermost: frame };
}

/** Returns nothing inside a comment. */
export function cursorAt(module: Module, offset: number): Cursor | undefined {
  const { tokens: all, comments } = module.syntax;
  const comment = comments.all[tokenBefore(comments.all, offset)];
  if (comment && offset <= comment.endOffset + 1) return undefined;
  const token = all[tokenBefore(all, offset)];
  const isUnclosed = token?.kind === BAD;
  const mark = token && offset <= token.endOffset + (isUnclosed ? 1 : 0) ? token.image[0] : undefined;
  const inString = mark === '"' || mark === "'";
  const { start, end } = inString
    ? { start: token!.startOffset + 1, end: isUnclosed ? offset : token!.endOffset }
    : mark === '`' || (token?.image[0] === '`' && offset === token.endOffset + 1)
      ? { start: token!.startOffset, end: isUnclosed ? offset : token!.endOffset + 1 }
      : wordAt(module.file.text, offset);
  const limit = inString ? start - 1 : start;
  const tokens = declarationAround(module, limit);
  return { module, offset, start, end, inString, tokens, ...framesOf(tokens, limit) };
}

/** What follows the last of the items that passes the test; all of them, if none does. */
export function after(items: readonly Token[], test: (token: Token, index: number) => boolean): readonly Token[] {
  return items.slice(items.findLastIndex(test) + 1);
}

export const isComma = ({ kind }: Token): boolean => kind === ',';
export const isPipe = (token: Token | undefined): boolean => PIPES.has(token?.kind ?? '');

/** The name in front of a `(`. */
export function calleeOf({ opener, outer }: Frame): Token | undefined {
  const token = opener?.kind === '(' ? outer!.items.at(-1) : undefined;
  return isName(token) ? token : undefined;
}

export function framesFrom(frame: Frame | undefined): Frame[] {
  return frame ? [frame, ...framesFrom(frame.inner)] : [];
}

/** The step that the cursor is in, among the items of a flow. A comma ends one, unless it is between sort keys. */
export function currentStep(items: readonly Token[]): readonly Token[] {
  const step = after(items, isPipe);
  return step[0]?.kind === 'pick' ? step : after(step, isComma);
}

/** The declaration's items, cut into its header, its flow and the claim that the cursor is in. */
export function partsOfDeclaration({ top }: Cursor): { flow?: readonly Token[]; claim?: readonly Token[] } {
  const { items } = top;
  if (items[0]?.kind === 'assert' && items[2]?.kind === ':') return { claim: items.slice(3) };
  const equals = items.findIndex(({ kind }) => kind === '=');
  if (equals < 0 || (equals > 1 && !/^(pipeline|pattern)$/.test(items[0]!.kind))) return {};
  const startsClause = ({ kind }: Token, index: number): boolean =>
    index > equals && /^(pre|post|intra)$/.test(kind) && items[index + 2]?.kind === ':';
  const [first, last] = [items.findIndex(startsClause), items.findLastIndex(startsClause)];
  return first < 0
    ? { flow: items.slice(equals + 1) }
    : { flow: items.slice(equals + 1, first), claim: items.slice(last + 3) };
}
