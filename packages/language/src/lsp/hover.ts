import type { Hover } from 'vscode-languageserver';
import { spanOfToken } from '../syntax/messages.js';
import { tokenBefore } from '../syntax/parse.js';
import type { Module } from '../workspace/module.js';
import { describe } from './describe.js';
import { toRange } from './positions.js';

export function hover(module: Module, offset: number): Hover | null {
  const { tokens } = module.syntax;
  const token = tokens[tokenBefore(tokens, offset + 1)];
  if (!token || offset > token.endOffset + 1) return null;
  const occurrence = module.occurrencesAt(token.startOffset)[0];
  const value = occurrence && describe(occurrence.subject);
  return value ? { contents: { kind: 'markdown', value }, range: toRange(spanOfToken(module.file, token)) } : null;
}
