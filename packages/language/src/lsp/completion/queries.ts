import type { SourceFile } from '@pdl/core';
import { CompletionItemKind, type CompletionItem, type CompletionParams } from 'vscode-languageserver';
import { toOffset, toRange } from '../positions.js';
import type { CheckedQueries } from '../query-reader.js';

const KINDS = {
  column: CompletionItemKind.Field,
  table: CompletionItemKind.Class,
  alias: CompletionItemKind.Variable,
} as const;

/** Of the characters that open the list in a design, only the dot does in SQL. */
export function queryCompletion(
  { complete }: CheckedQueries,
  file: SourceFile,
  { position, context }: CompletionParams,
): CompletionItem[] {
  if (!complete || (context?.triggerCharacter ?? '.') !== '.') return [];
  return complete(toOffset(file, position)).map(({ kind, label, text, span, detail, doc }, index) => ({
    label,
    kind: KINDS[kind],
    detail,
    documentation: doc,
    sortText: String(index).padStart(6, '0'),
    // An editor matches what is typed so far, which may begin with a quote.
    filterText: /["`[]/.test(file.text.slice(span.start, span.end)) ? file.text[span.start] + label : undefined,
    textEdit: { range: toRange(span), newText: text },
  }));
}
