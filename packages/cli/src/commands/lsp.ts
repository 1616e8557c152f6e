import { startServer } from '@pdl/language/server';
import { createConnection } from 'vscode-languageserver/node.js';
import { SQL_DIALECTS } from '../usage.js';

/** The connection reads its transport from the command line, where the client has put it. */
export function lsp({ nodeIpc }: { readonly nodeIpc?: boolean }): void {
  const connection = nodeIpc ? createConnection() : createConnection(process.stdin, process.stdout);
  startServer(connection, async () => (await import('../editor/query-checker.js')).createQueryReader(), SQL_DIALECTS);
}
