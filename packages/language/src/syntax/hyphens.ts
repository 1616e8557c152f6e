import { PIPES, depthChange } from './layout.js';
import type { Scanner, Token } from './lexer.js';

/** Words whose parentheses hold values. */
const TAKES_VALUES = new Set(['filter', 'where', 'delta', 'checkout', 'snapshot', 'asof']);

function subtraction(token: Token, scanner: Scanner): Token[] {
  return Array.from(token.image.matchAll(/\w+|-/g), ({ 0: image, index }) =>
    scanner.token(image === '-' ? image : 'ID', image, {
      startOffset: token.startOffset + index,
      startLine: token.startLine,
      startColumn: token.startColumn + index,
    }),
  );
}

/**
 * The scanner reads a hyphenated step name as one token. Where only values can appear, it is split into a subtraction:
 * `a |> sym-diff b` has the step, but `enrich {d = sym-diff}` subtracts the field `diff` from the field `sym`.
 */
export function splitHyphens(tokens: readonly Token[], scanner: Scanner): Token[] {
  const split: Token[] = [];
  let depth = 0;
  // The depth of the outermost open bracket that holds values. Brackets inside it hold values too.
  let valuesFrom = Infinity;
  tokens.forEach((token, index) => {
    const { kind } = token;
    const previous = tokens[index - 1]?.kind ?? '';
    const change = depthChange(token);
    depth = Math.max(0, depth + change);
    if (change > 0 && (kind === '{' || TAKES_VALUES.has(previous))) valuesFrom = Math.min(valuesFrom, depth);
    // A bracket that was left open must not spoil the steps and declarations that follow.
    if (depth < valuesFrom || PIPES.has(kind) || (token.startColumn === 1 && change <= 0)) valuesFrom = Infinity;
    if (depth >= valuesFrom && kind.indexOf('-') > 0) split.push(...subtraction(token, scanner));
    else split.push(token);
  });
  return split;
}
