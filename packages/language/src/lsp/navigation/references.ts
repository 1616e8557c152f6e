import type { Name } from '@pdl/core';
import type { LangiumDocument, MaybePromise } from 'langium';
import type { DefinitionProvider, DocumentHighlightProvider, ReferencesProvider } from 'langium/lsp';
import { DocumentHighlightKind, type DocumentHighlight, type Location } from 'vscode-languageserver';
import type { DefinitionParams, DocumentHighlightParams, LocationLink, ReferenceParams } from 'vscode-languageserver';
import type { Module } from '../../workspace/module.js';
import { toLocation, toOffset, toRange, uriOf } from '../positions.js';
import { Names, keyOf, type NameUse } from './names.js';
import { Project, nameAt } from './project.js';
import { ModuleProvider, inOtherLegalForm } from '../provider.js';

const START = { line: 0, character: 0 };

export function inOrder(names: readonly Name[]): Name[] {
  return [...new Map(names.map((name) => [keyOf(name), name])).values()].sort(({ span: a }, { span: b }) =>
    a.file.path === b.file.path ? a.start - b.start : a.file.path < b.file.path ? -1 : 1,
  );
}

/** A field that a pattern's argument names is declared there, and has no `NameUse` of its own. */
function declares(uses: readonly NameUse[]): boolean {
  return uses.length === 0 || uses.some(({ name, origin }) => keyOf(name) === keyOf(origin));
}

/** `project` is asked only for a name that other files give its meaning, as in a reusable step. */
export function definition(module: Module, offset: number, project: () => Project): Location[] {
  const link = module.links.find(({ path: { span } }) => span.start <= offset && offset < span.end);
  if (link) return link.module ? [{ uri: uriOf(link.file), range: { start: START, end: START } }] : [];
  const name = nameAt(module, offset);
  if (!name) return [];
  const names = Names.of(module);
  const isUnresolved = names.unresolved.some(({ span }) => span.start === name.span.start);
  const found = isUnresolved ? project().uses(name) : names.at(name);
  // A call is first resolved by name, and then to the pattern that its arguments fit.
  const chosen = found.at(-1)?.meaning.kind === 'field' ? found : found.slice(-1);
  return inOrder(chosen.map(({ origin }) => origin)).map(({ span }) => toLocation(span));
}

export function references(module: Module, offset: number, project: Project, withDeclarations: boolean): Location[] {
  const name = nameAt(module, offset);
  if (!name || project.uses(name).length === 0) return [];
  return inOrder(project.family(name).map((reached) => reached.name))
    .filter((found) => withDeclarations || !declares(project.uses(found)))
    .map(({ span }) => toLocation(span));
}

/** These come with every move of the cursor, so they look no further than the file and its imports. */
export function highlights(module: Module, offset: number): DocumentHighlight[] {
  const name = nameAt(module, offset);
  const names = Names.of(module);
  if (!name || names.at(name).length === 0) return [];
  return inOrder(new Project([module]).family(name).map((reached) => reached.name))
    .filter(({ span }) => span.file === module.file)
    .map((found) => ({
      range: toRange(found.span),
      kind: declares(names.at(found)) ? DocumentHighlightKind.Write : DocumentHighlightKind.Read,
    }));
}

export class PdlDefinitionProvider extends ModuleProvider implements DefinitionProvider {
  getDefinition(document: LangiumDocument, { position }: DefinitionParams): MaybePromise<LocationLink[]> {
    const { Modules } = this.shared.workspace;
    if (this.isSql(document))
      return this.withQueries(document, ({ definition: find }, file) => {
        const found = find?.(toOffset(file, position));
        return inOtherLegalForm<LocationLink[]>(found ? [toLocation(found)] : []);
      });
    return this.atCursor(document, position, (module, offset) =>
      inOtherLegalForm(definition(module, offset, () => new Project([module, ...Modules.all()]))),
    );
  }
}

export class PdlReferencesProvider extends ModuleProvider implements ReferencesProvider {
  findReferences(document: LangiumDocument, { position, context }: ReferenceParams): Location[] {
    const { Modules } = this.shared.workspace;
    this.shared.lsp.DocumentUpdateHandler.refresh();
    return this.atCursor(document, position, (module, offset) =>
      references(module, offset, new Project([module, ...Modules.all()]), context.includeDeclaration),
    );
  }
}

export class PdlDocumentHighlightProvider extends ModuleProvider implements DocumentHighlightProvider {
  getDocumentHighlight(document: LangiumDocument, { position }: DocumentHighlightParams): DocumentHighlight[] {
    return this.atCursor(document, position, highlights);
  }
}
