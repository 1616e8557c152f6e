import v8 from 'node:v8';
import { DiagnosticTag, TextDocumentSyncKind } from 'vscode-languageserver';
import type { Connection, InitializeParams, InitializeResult, TextDocumentIdentifier } from 'vscode-languageserver';
import type { Module } from '../workspace/module.js';
import { CODE_ACTION_KINDS, codeActions } from './code-actions.js';
import { COMPLETION_OPTIONS, completion, resolveCompletion } from './completion/index.js';
import { Documents } from './documents.js';
import { formatting } from './formatting.js';
import { hover } from './hover.js';
import { importActions } from './navigation/add-import.js';
import { NAVIGATION_CAPABILITIES, serveNavigation } from './navigation/index.js';
import { inlayHints } from './inlay-hints.js';
import { pathOf, toOffset } from './positions.js';
import { Publisher } from './publisher.js';
import { Queries, type QueryReader } from './queries.js';
import { COMMANDS, serveViews } from './views.js';
import { SIGNATURE_OPTIONS, signatureHelp } from './signature-help.js';

export { describeRows } from './describe.js';
export type { CheckedQueries, QueryReader } from './queries.js';

const CAPABILITIES: InitializeResult['capabilities'] = {
  textDocumentSync: TextDocumentSyncKind.Incremental,
  ...NAVIGATION_CAPABILITIES,
  hoverProvider: true,
  documentFormattingProvider: true,
  completionProvider: COMPLETION_OPTIONS,
  signatureHelpProvider: SIGNATURE_OPTIONS,
  inlayHintProvider: true,
  codeActionProvider: { codeActionKinds: CODE_ACTION_KINDS },
  codeLensProvider: {},
  executeCommandProvider: { commands: COMMANDS },
};

/** Wires each request to its provider. A provider is a function of a checked module, and keeps no state. */
export function startServer(connection: Connection, loadQueryReader: () => Promise<QueryReader>): void {
  // Left alone, V8 lets the heap of a large workspace double before it collects old versions of files.
  v8.setFlagsFromString('--heap-growing-percent=25');
  const documents = new Documents(connection, (file) => {
    publisher.schedule(file);
    queries.schedule();
  });
  const publisher = new Publisher(connection, documents);
  const queries = new Queries(connection, documents, loadQueryReader);
  let client: InitializeParams;

  const provide =
    <P extends { textDocument: TextDocumentIdentifier }, R>(provider: (module: Module, params: P) => R) =>
    (params: P): R | null => {
      const module = documents.module(pathOf(params.textDocument.uri));
      return module ? provider(module, params) : null;
    };

  connection.onInitialize((params) => {
    client = params;
    serveViews(connection, documents, params);
    return { capabilities: CAPABILITIES, serverInfo: { name: 'pdl' } };
  });
  connection.onInitialized(() => {
    const tags = client.capabilities.textDocument?.publishDiagnostics?.tagSupport?.valueSet;
    publisher.dims = tags?.includes(DiagnosticTag.Unnecessary) === true;
    documents.start(client);
  });

  serveNavigation(connection, documents, queries, () => client.capabilities);
  connection.onHover(({ textDocument, position }) => {
    const file = pathOf(textDocument.uri);
    const module = documents.module(file);
    return module ? hover(module, toOffset(module.file, position)) : queries.hover(file, position);
  });
  connection.onDocumentFormatting(provide(formatting));
  connection.onCodeAction(
    provide((module, params) => [
      ...importActions(documents, module, params),
      ...codeActions(documents.workspace, module, params),
    ]),
  );
  connection.onCompletion(provide((module, params) => completion(module, params, client.capabilities)));
  connection.onCompletionResolve((item) => resolveCompletion(item, (file) => documents.module(file)));
  connection.onSignatureHelp(provide((module, { position }) => signatureHelp(module, toOffset(module.file, position))));
  connection.languages.inlayHint.on(provide((module, { range }) => inlayHints(module, range)));

  connection.listen();
}
