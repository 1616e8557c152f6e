import type { Connection, PublishDiagnosticsParams } from 'vscode-languageserver';
import type { PdlSharedServices } from '../pdl-module.js';
import { pathOf } from './positions.js';

/**
 * The connection that Langium gets. Langium publishes diagnostics under its own spelling of a URI, and with no version.
 * This sends them under the client's spelling, with the buffer's version, and leaves out empty lists that say nothing.
 */
export function withClientUris(connection: Connection, services: PdlSharedServices): Connection {
  const published = new Map<string, { readonly uri: string; readonly isEmpty: boolean }>();

  async function sendDiagnostics({ uri: normalized, diagnostics }: PublishDiagnosticsParams): Promise<void> {
    const { TextDocuments, Queries } = services.workspace;
    const file = pathOf(normalized);
    const { uri, version } = TextDocuments.identify(file);
    const last = published.get(file);
    const isEmpty = diagnostics.length === 0;
    const isChecked = !TextDocuments.isSql(file) || Queries.namesModel(file);
    const wasEmpty = last?.isEmpty ?? !isChecked;
    if (isEmpty && wasEmpty && (version === undefined || !isChecked)) return;
    published.set(file, { uri, isEmpty });
    // Opening or closing a file can change its spelling, and an editor may keep a list for each spelling.
    if (last && last.uri !== uri && !last.isEmpty) void connection.sendDiagnostics({ uri: last.uri, diagnostics: [] });
    await connection.sendDiagnostics({ uri, version, diagnostics });
  }

  return { ...connection, sendDiagnostics };
}
