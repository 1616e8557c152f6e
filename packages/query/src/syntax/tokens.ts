import { charge } from '@pdl/core';

export interface Token {
  /**
   * A `name` is in quotes. `unclosed` is a quote or a comment with no end. An `end` is what makes the client send what
   * it has read: `GO`, `\g`, or what `DELIMITER` names.
   */
  readonly kind: 'word' | 'name' | 'string' | 'symbol' | 'unclosed' | 'end';
  readonly text: string;
  /** What to know it by: a symbol, or a word in upper case. Empty for all else, and for a word after a dot. */
  readonly key: string;
  readonly start: number;
  readonly end: number;
}

/** How a token changes the depth of brackets. */
export const nesting = ({ key }: Token): number => (key === '(' ? 1 : key === ')' ? -1 : 0);

/** The index of the bracket that closes the one at `opening`, or of the last token. */
export function closing(tokens: readonly Token[], opening: number): number {
  let [index, depth] = [opening, 1];
  while (depth > 0 && index < tokens.length - 1) depth += nesting(tokens[++index]!);
  charge('comparison', index - opening);
  return index;
}

/** The index of the first token from `from` on that is outside brackets and passes the test, or -1. */
export function findOutside(
  tokens: readonly Token[],
  test: (token: Token, index: number) => boolean,
  from = 0,
): number {
  for (let index = from; index < tokens.length; index++) {
    if (test(tokens[index]!, index)) return index;
    if (tokens[index]!.key === '(') index = closing(tokens, index);
  }
  return -1;
}

/** The keys of so many tokens from `index` on, each with a space after it, for a pattern to test. */
export const keysAt = (tokens: readonly Token[], index: number, count: number): string =>
  tokens
    .slice(index, index + count)
    .map(({ key }) => `${key} `)
    .join('');

export const hasQuery = (tokens: readonly Token[]): boolean => tokens.some(({ key }) => key === 'SELECT');

/** `WITH name AS (` or `WITH name (a, b) AS (`, and not a hint or an option. */
export function startsCte(tokens: readonly Token[], index: number): boolean {
  if (tokens[index + 1]?.kind === 'symbol') return false;
  if (tokens[index + 1]?.key === 'XMLNAMESPACES' || tokens[index + 1]?.key === 'RECURSIVE') return true;
  const last = tokens[index + 2]?.key === '(' ? closing(tokens, index + 2) : index + 1;
  return keysAt(tokens, last + 1, 2) === 'AS ( ' && tokens[index + 1]?.key !== 'SCHEMABINDING';
}
