import type { Span } from '@pdl/core';
import type { LangiumDocument } from 'langium';
import type { DocumentLinkProvider } from 'langium/lsp';
import fs from 'node:fs';
import type { DocumentLink } from 'vscode-languageserver';
import { spanOf } from '../../syntax/parse.js';
import type { Module } from '../../workspace/module.js';
import { fileNamed } from '../../workspace/paths.js';
import { toRange, uriOf } from '../positions.js';
import { ModuleProvider } from '../provider.js';

function link(quoted: Span, file: string): DocumentLink {
  return { range: toRange({ ...quoted, start: quoted.start + 1, end: quoted.end - 1 }), target: uriOf(file) };
}

/** Links to the imports and the data files that exist. */
export function documentLinks({ file, links, definitions }: Module): DocumentLink[] {
  const imports = links.flatMap((found) => (found.module ? [link(found.path.span, found.file)] : []));
  const data = definitions.flatMap(({ declaration }) => {
    if (declaration.$type !== 'Stored' || !declaration.file?.text) return [];
    const target = fileNamed(file.path, declaration.file.text);
    return fs.existsSync(target) ? [link(spanOf(file, declaration.file), target)] : [];
  });
  return [...imports, ...data];
}

export class PdlDocumentLinkProvider extends ModuleProvider implements DocumentLinkProvider {
  getDocumentLinks(document: LangiumDocument): DocumentLink[] {
    return this.withModule(document, documentLinks);
  }
}
