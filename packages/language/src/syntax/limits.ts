// The limits on a file's size, tokens, nesting and errors, which keep the parser from running out of heap or stack.
import { LIMITS, fitLimitsTo, heapLimit, withCommas, type Diagnostic, type SourceFile, type Span } from '@pdl/core';
import { getHeapStatistics } from 'node:v8';
import { depthChange } from './layout.js';
import type { Token } from './lexer.js';
import { spanOfToken } from './messages.js';

fitLimitsTo(getHeapStatistics().heap_size_limit);

/** The memory counted for a token, including its share of the syntax tree and of the name table. */
export const TOKEN_BYTES = 400;

const SPLIT = 'split it into several files';

export function tooLong(file: SourceFile): Diagnostic {
  const title = `this file is larger than ${LIMITS.fileSize / 2 ** 20} MB, so it is not checked`;
  return { code: 'too-large', span: { file, start: 0, end: 0 }, title, help: SPLIT };
}

export function tooManyTokens(file: SourceFile, first: Token): Diagnostic {
  return {
    code: 'too-large',
    span: spanOfToken(file, first),
    title: `this file has more than ${withCommas(heapLimit('tokens'))} tokens, so it is not checked`,
    label: 'the first one too many',
    help: `${SPLIT}, or give Node a larger heap with \`--max-old-space-size\``,
  };
}

/** If `count` errors are over the limit, the diagnostic to report in place of the last one. */
export function tooManyErrors(count: number, span: Span): Diagnostic | undefined {
  if (count <= LIMITS.errors) return undefined;
  const title = `this file has more than ${withCommas(LIMITS.errors)} errors, so the rest of it is not checked`;
  return { code: 'too-large', span, title, help: 'mend those that are shown' };
}

export function tooDeep(file: SourceFile, tokens: readonly Token[]): Diagnostic | undefined {
  // For each open bracket or `case`: the depth just inside it.
  const levels = [0];
  let prefixes = 0;
  for (const token of tokens) {
    const change = token.kind === 'case' ? 1 : token.kind === 'end' ? -1 : depthChange(token);
    if (change > 0) levels.push(levels.at(-1)! + prefixes + 1);
    else if (change < 0 && levels.length > 1) levels.pop();
    prefixes = token.kind === 'not' || token.kind === '-' || token.kind === '+' ? prefixes + 1 : 0;
    if (levels.at(-1)! + prefixes <= LIMITS.nesting) continue;
    return {
      code: 'too-large',
      span: spanOfToken(file, token),
      title: `this is nested more than ${LIMITS.nesting} levels deep`,
      help: 'give the inner part a name, with a binding or `enrich`',
    };
  }
  return undefined;
}
