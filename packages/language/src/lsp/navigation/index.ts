import type { SourceFile } from '@pdl/core';
import { LSPErrorCodes, MessageType, ResponseError, ShowMessageNotification } from 'vscode-languageserver';
import type {
  ClientCapabilities,
  Connection,
  ServerCapabilities,
  TextDocumentIdentifier,
  TextDocumentPositionParams,
  TextEdit,
  WorkspaceEdit,
} from 'vscode-languageserver';
import { withImports } from '../../workspace/design.js';
import type { Module } from '../../workspace/module.js';
import type { Documents } from '../documents.js';
import { pathOf, toOffset, toRange, toTextEdit } from '../positions.js';
import type { Queries } from '../queries.js';
import { foldingRanges } from './folding.js';
import { documentLinks } from './links.js';
import { followMoves, pathsIn } from './moves.js';
import { Project } from './project.js';
import { definition, highlights, references } from './references.js';
import { RenameRefused, describeConsequences, rename, renameable, type Renaming } from './rename.js';
import { LEGEND, semanticTokens } from './semantic-tokens.js';
import { outline, workspaceSymbols } from './symbols.js';

export const NAVIGATION_CAPABILITIES: ServerCapabilities = {
  definitionProvider: true,
  referencesProvider: true,
  documentHighlightProvider: true,
  renameProvider: { prepareProvider: true },
  documentSymbolProvider: true,
  workspaceSymbolProvider: true,
  foldingRangeProvider: true,
  documentLinkProvider: {},
  semanticTokensProvider: { legend: LEGEND, full: true },
  workspace: {
    workspaceFolders: { supported: true, changeNotifications: true },
    fileOperations: { willRename: { filters: [{ scheme: 'file', pattern: { glob: '**' } }] } },
  },
};

const STORED = 'stored';

export function serveNavigation(
  connection: Connection,
  documents: Documents,
  queries: Queries,
  client: () => ClientCapabilities,
): void {
  const project = (module: Module): Project => new Project([module, ...documents.modules()]);
  const inFile =
    <P extends { textDocument: TextDocumentIdentifier }, R>(provider: (module: Module, params: P) => R) =>
    (params: P): R | null => {
      const module = documents.module(pathOf(params.textDocument.uri));
      return module ? provider(module, params) : null;
    };
  const atCursor = <P extends TextDocumentPositionParams, R>(
    provider: (module: Module, offset: number, params: P) => R,
  ): ((params: P) => R | null) =>
    inFile((module, params: P) => provider(module, toOffset(module.file, params.position), params));
  /** For an answer that a stale file would make wrong. */
  const afresh =
    <P, R>(handler: (params: P) => R) =>
    (params: P): R | ResponseError => {
      documents.refresh();
      try {
        return handler(params);
      } catch (error) {
        if (error instanceof RenameRefused) return new ResponseError(LSPErrorCodes.RequestFailed, error.message);
        throw error;
      }
    };
  const tell = (message: string): void =>
    void connection.sendNotification(ShowMessageNotification.type, { type: MessageType.Warning, message });

  function deliver({ edits, consequences, caveat }: Renaming, sourceOf: (file: string) => SourceFile): WorkspaceEdit {
    const { documentChanges, changeAnnotationSupport } = client().workspace?.workspaceEdit ?? {};
    const description = consequences.length > 0 ? describeConsequences(consequences) : undefined;
    const isAnnotated = description && documentChanges && changeAnnotationSupport;
    if (description && !isAnnotated) tell(description);
    if (caveat) tell(caveat);
    const files = [...edits].map(([file, some]) => ({
      ...documents.identify(file),
      edits: some.map((edit): TextEdit => toTextEdit(sourceOf(file), edit)),
    }));
    if (!documentChanges) return { changes: Object.fromEntries(files.map(({ uri, edits }) => [uri, edits])) };
    return {
      documentChanges: files.map(({ uri, version = null, edits }) => ({
        textDocument: { uri, version },
        edits: isAnnotated ? edits.map((edit) => ({ ...edit, annotationId: STORED })) : edits,
      })),
      changeAnnotations: isAnnotated
        ? { [STORED]: { label: 'Renames stored data', description, needsConfirmation: true } }
        : undefined,
    };
  }

  connection.onDefinition(atCursor((module, offset) => definition(module, offset, () => project(module))));
  connection.onDocumentHighlight(atCursor(highlights));
  connection.onReferences(
    afresh(
      atCursor((module, offset, { context }) =>
        references(module, offset, project(module), context.includeDeclaration),
      ),
    ),
  );
  connection.onPrepareRename(
    afresh(
      atCursor((module, offset) => {
        const { span, text } = renameable(module, offset, project(module))[0]!.name;
        return { range: toRange(span), placeholder: text };
      }),
    ),
  );
  connection.onRenameRequest(
    afresh(
      atCursor((module, offset, { newName }) => {
        const whole = project(module);
        const renaming = rename(documents.workspace, whole, renameable(module, offset, whole), newName);
        return deliver(renaming, (file) => documents.workspace.module(file).file);
      }),
    ),
  );
  connection.workspace.onWillRenameFiles(async ({ files }) => {
    const models = await queries.modelPaths();
    documents.refresh();
    const paths = [...withImports(documents.modules()).flatMap(pathsIn), ...models];
    const moves = files.map(({ oldUri, newUri }) => ({ from: pathOf(oldUri), to: pathOf(newUri) }));
    const edits = followMoves(paths, moves);
    const sources = new Map(paths.map(({ span }) => [span.file.path, span.file]));
    return edits.size === 0 ? null : deliver({ edits, consequences: [] }, (file) => sources.get(file)!);
  });
  connection.onDocumentSymbol(inFile(outline));
  connection.onWorkspaceSymbol(({ query }) => workspaceSymbols(documents.modules(), query));
  connection.onFoldingRanges(inFile(foldingRanges));
  connection.onDocumentLinks(inFile(documentLinks));
  connection.languages.semanticTokens.on((params) => inFile(semanticTokens)(params) ?? { data: [] });
}
