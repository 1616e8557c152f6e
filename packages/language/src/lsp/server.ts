import { startLanguageServer } from 'langium/lsp';
import type { Connection } from 'vscode-languageserver';
import { createPdlServices } from '../pdl-module.js';
import { addPanelRequestHandlers } from './panel-requests.js';
import type { QueryReader } from './query-reader.js';

export { describeRows } from './describe.js';
export type * from './query-reader.js';

/** Starts Langium's language server, with handlers for the requests that it has no provider slot for. */
export function startServer(
  connection: Connection,
  loadQueryReader: () => Promise<QueryReader>,
  queryDialects: readonly string[],
): void {
  const { shared, Pdl } = createPdlServices({ connection, loadQueryReader, queryDialects });
  connection.onCompletionResolve((item) => Pdl.lsp.CompletionProvider.resolveCompletion(item));
  addPanelRequestHandlers(connection, shared);
  startLanguageServer(shared);
}
