import { lineText, positionAt } from '@pdl/core';
import type { LangiumDocument } from 'langium';
import type { FoldingRangeProvider } from 'langium/lsp';
import { FoldingRangeKind, type FoldingRange } from 'vscode-languageserver';
import { depthChange, startsLine } from '../../syntax/layout.js';
import { spanOf } from '../../syntax/parse.js';
import type { Module } from '../../workspace/module.js';
import { ModuleProvider } from '../provider.js';

/** Brackets, declarations, and runs of comments and of imports. A closing bracket that starts its line stays in view. */
export function foldingRanges({ file, syntax: { tokens, declarations, comments } }: Module): FoldingRange[] {
  const byStart = new Map<number, FoldingRange>();
  const fold = (first: number, last: number, kind?: string): void => {
    if (last > first) byStart.set(first, { startLine: first - 1, endLine: last - 1, kind });
  };
  const foldRuns = (lines: readonly number[], kind: string): void => {
    let first = lines[0]!;
    lines.forEach((line, index) => {
      if (lines[index + 1] === line + 1) return;
      fold(first, line, kind);
      first = lines[index + 1]!;
    });
  };

  const open: number[] = [];
  tokens.forEach((token, index) => {
    const change = depthChange(token);
    if (change > 0) open.push(token.startLine);
    else if (change < 0 && open.length > 0) fold(open.pop()!, token.startLine - Number(startsLine(tokens, index)));
  });
  const imports: number[] = [];
  for (const declaration of declarations) {
    const { start, end } = spanOf(file, declaration);
    const [first, last] = [positionAt(file, start).line, positionAt(file, end).line];
    if (declaration.$type === 'Import') imports.push(first);
    else fold(first, last - Number(/^\s*[)}\]]\s*(--.*)?$/.test(lineText(file, last))));
  }
  foldRuns(imports, FoldingRangeKind.Imports);
  const commented = comments.all
    .map(({ startLine }) => startLine)
    .filter((line) => /^\s*--/.test(lineText(file, line)));
  foldRuns(commented, FoldingRangeKind.Comment);
  return [...byStart.values()].sort((a, b) => a.startLine - b.startLine);
}

export class PdlFoldingRangeProvider extends ModuleProvider implements FoldingRangeProvider {
  getFoldingRanges(document: LangiumDocument): FoldingRange[] {
    return this.withModule(document, foldingRanges);
  }
}
