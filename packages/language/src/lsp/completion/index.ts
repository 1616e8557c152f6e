import { OPERATIONS } from '@pdl/core';
import type { LangiumDocument, MaybePromise } from 'langium';
import type { CompletionProvider } from 'langium/lsp';
import { InsertTextFormat, MarkupKind, type CompletionList } from 'vscode-languageserver';
import type { ClientCapabilities, CompletionItem, CompletionParams } from 'vscode-languageserver';
import type { Namespace } from '../../lowering/context.js';
import type { Module } from '../../workspace/module.js';
import { describeDefinition } from '../describe.js';
import { toOffset, toRange } from '../positions.js';
import { cursorAt, isPipe, type Cursor } from './cursor.js';
import { suggest } from './declarations.js';
import { queryCompletion } from './queries.js';
import { ModuleProvider, inOtherLegalForm } from '../provider.js';

/** Where an item's definition is to be found. */
type Address = readonly [file: string, namespace: Namespace, name: string];

const asMarkdown = (value: string): CompletionItem['documentation'] => ({ kind: MarkupKind.Markdown, value });

/** An open list captures the Enter key, so a trigger character opens it only where the line cannot end. */
function shouldOpen({ innermost, inString, module, start }: Cursor, trigger: string | undefined): boolean {
  const last = innermost.items.at(-1);
  switch (trigger) {
    case undefined:
    case '`':
      return !/^\d/.test(module.file.text[start] ?? '');
    case ' ': {
      const takesName = / (c|target)\b/.test(OPERATIONS.get(last?.kind ?? '')?.signature ?? '');
      const endsLine = /[\r\n]/.test(module.file.text.slice(last?.endOffset, start));
      return !inString && !endsLine && (isPipe(last) || takesName || last?.kind === '->' || last?.kind === 'class');
    }
    case '.':
      return inString || last?.kind === '.';
    case '{':
      return innermost.outer?.outer !== undefined || innermost.outer?.items.some(({ kind }) => kind === '=') === true;
    default:
      return inString;
  }
}

export function completion(
  module: Module,
  { position, context }: CompletionParams,
  client: ClientCapabilities,
): CompletionItem[] {
  const { file } = module;
  const cursor = cursorAt(module, toOffset(file, position));
  if (!cursor || !shouldOpen(cursor, context?.triggerCharacter)) return [];
  const { start, end } = cursor;
  const { snippetSupport, labelDetailsSupport } = client.textDocument?.completion?.completionItem ?? {};
  const range = toRange({ file, start, end });
  const rest = file.text.slice(end, end + 80);
  // A word that is being changed has its arguments already.
  const hasArguments = /^[({]/.test(rest) || (end > start && /^ +(?!--|\|>|>>|=>|<)[^\s)\]},]/.test(rest));
  const isQuoted = file.text[start] === '`' && end > start;
  const seen = new Set<string>();
  const distinct = suggest(cursor).filter(({ label, kind }) => !seen.has(kind + label) && seen.add(kind + label));

  return distinct.map(({ label, kind, detail, doc, text = label, snippet, definition }, index) => {
    const isSnippet = snippetSupport && snippet !== undefined && !hasArguments;
    const data: Address | undefined = definition && [file.path, definition.namespace, label];
    return {
      label,
      kind,
      detail,
      labelDetails: labelDetailsSupport && detail ? { description: detail } : undefined,
      documentation: doc ? asMarkdown(doc) : undefined,
      sortText: String(index).padStart(6, '0'),
      filterText: isQuoted ? `\`${label}\`` : undefined,
      textEdit: { range, newText: isSnippet ? text.replaceAll(/[$}\\]/g, '\\$&') + snippet : text },
      insertTextFormat: isSnippet ? InsertTextFormat.Snippet : undefined,
      data,
    };
  });
}

export class PdlCompletionProvider extends ModuleProvider implements CompletionProvider {
  readonly completionOptions = { triggerCharacters: [' ', '.', '{', '"', "'", '/', '`'] };

  getCompletion(document: LangiumDocument, params: CompletionParams): MaybePromise<CompletionList> {
    const { clientCapabilities } = this.shared.lsp.LanguageServer;
    if (this.isSql(document))
      return this.withQueries(document, (checked, file) =>
        inOtherLegalForm<CompletionList>(queryCompletion(checked, file, params)),
      );
    return inOtherLegalForm(this.withModule(document, (module) => completion(module, params, clientCapabilities)));
  }

  /** Adds a definition's documentation, which is too slow to work out for every item of a list. */
  resolveCompletion(item: CompletionItem): CompletionItem {
    if (!Array.isArray(item.data)) return item;
    const [file, namespace, name] = item.data as unknown as Address;
    const module = this.shared.workspace.Modules.at(file);
    const definitions = module?.findAll(namespace, name).map((definition) => describeDefinition(definition, module));
    const text = definitions?.join('\n\n---\n\n');
    return text ? { ...item, documentation: asMarkdown(text) } : item;
  }
}
