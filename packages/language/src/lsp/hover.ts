import type { LangiumDocument } from 'langium';
import type { HoverProvider } from 'langium/lsp';
import type { Hover, HoverParams } from 'vscode-languageserver';
import { spanOfToken } from '../syntax/messages.js';
import { tokenBefore } from '../syntax/parse.js';
import type { Module } from '../workspace/module.js';
import { describe } from './describe.js';
import { toOffset, toRange } from './positions.js';
import { ModuleProvider } from './provider.js';

export function hover(module: Module, offset: number): Hover | null {
  const { tokens } = module.syntax;
  const token = tokens[tokenBefore(tokens, offset + 1)];
  if (!token || offset > token.endOffset + 1) return null;
  const occurrence = module.occurrencesAt(token.startOffset)[0];
  const value = occurrence && describe(occurrence.subject, module);
  return value ? { contents: { kind: 'markdown', value }, range: toRange(spanOfToken(module.file, token)) } : null;
}

export class PdlHoverProvider extends ModuleProvider implements HoverProvider {
  async getHoverContent(document: LangiumDocument, { position }: HoverParams): Promise<Hover | undefined> {
    const module = this.shared.workspace.Modules.of(document);
    if (module) return hover(module, toOffset(module.file, position)) ?? undefined;
    return this.withQueries(document, async ({ describe }, file) => {
      const found = await describe?.(toOffset(file, position));
      return found && { contents: { kind: 'markdown', value: found.markdown }, range: toRange(found.span) };
    });
  }
}
