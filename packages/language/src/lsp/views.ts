import { lineOf, listed, quote } from '@pdl/core';
import { DIALECTS, SqlError, type DialectName } from '@pdl/emit';
import { ErrorCodes, ResponseError } from 'vscode-languageserver';
import type { Connection, InitializeParams, TextDocumentIdentifier } from 'vscode-languageserver';
import { withImports } from '../workspace/design.js';
import type { Module } from '../workspace/module.js';
import { madeFrom } from '../workspace/output.js';
import { graphOfModule } from '../workspace/sketch.js';
import { codeLenses } from './code-lenses.js';
import { designSummary } from './design-summary.js';
import type { Documents } from './documents.js';
import { GENERATE_EVIDENCE, GENERATE_FLOW_SQL, GENERATE_GRAPH } from './generated.js';
import { certificateFor, evidenceDocument, flowDocument, graphDocument } from './generated.js';
import { pathOf } from './positions.js';
import type { ClientOptions, Requests, ShownDocument } from './protocol.js';
import { Viewer } from './show.js';
import { GENERATE_SQL, verificationDocument } from './verification.js';

type Generator = (module: Module, dialect: DialectName, ...args: unknown[]) => ShownDocument;

const GENERATORS: Readonly<Record<string, Generator>> = {
  [GENERATE_SQL]: (module, dialect, name) =>
    verificationDocument(module, dialect, typeof name === 'string' ? name : undefined),
  [GENERATE_FLOW_SQL]: (module, dialect, name, isPipeline) =>
    flowDocument(module, dialect, String(name), isPipeline === true),
  [GENERATE_GRAPH]: graphDocument,
  [GENERATE_EVIDENCE]: evidenceDocument,
};

function withinLimits<T>(module: Module, make: () => T): T {
  return madeFrom(withImports([module]), make, ({ code, title, span }) => {
    throw new ResponseError(ErrorCodes.InvalidRequest, `${code}: ${title} (line ${lineOf(span)}).`);
  });
}

export const COMMANDS = Object.keys(GENERATORS);

/** Serves the lenses and what they lead to: generated documents, and the data of a client's panels. */
export function serveViews(connection: Connection, documents: Documents, client: InitializeParams): void {
  const options: ClientOptions = client.initializationOptions ?? {};
  const viewer = new Viewer(connection, {
    showsDocuments: options.showsDocuments === true,
    opensFiles: client.capabilities.window?.showDocument?.support === true,
  });

  async function dialectFor(scopeUri: string): Promise<DialectName> {
    const setting: unknown =
      client.capabilities.workspace?.configuration &&
      (await connection.workspace.getConfiguration({ scopeUri, section: 'pdl.dialect' }));
    const name = (typeof setting === 'string' && setting) || String(options.dialect ?? 'duckdb');
    if (Object.hasOwn(DIALECTS, name)) return name as DialectName;
    const choices = listed(Object.keys(DIALECTS), 'or');
    throw new ResponseError(
      ErrorCodes.InvalidParams,
      `There is no dialect ${quote(name)}: set pdl.dialect to ${choices}.`,
    );
  }

  function answer<M extends keyof Requests>(
    method: M,
    provider: (module: Module, uri: string) => Requests[M] | Promise<Requests[M]>,
  ): void {
    connection.onRequest(method, ({ textDocument: { uri } }: { textDocument: TextDocumentIdentifier }) => {
      const module = documents.module(pathOf(uri));
      return module ? provider(module, uri) : null;
    });
  }

  answer('pdl/graph', (module) => withinLimits(module, () => graphOfModule(module)));
  answer('pdl/design', (module) => withinLimits(module, () => designSummary(module)));
  answer('pdl/evidence', async (module, uri) => {
    const dialect = await dialectFor(uri);
    return withinLimits(module, () => certificateFor(module, dialect));
  });

  connection.onCodeLens(({ textDocument: { uri } }) => {
    const module = documents.module(pathOf(uri));
    return module ? codeLenses(module, uri, options.showsPanels === true) : null;
  });

  connection.onExecuteCommand(async ({ command, arguments: [uri, ...args] = [] }) => {
    if (!COMMANDS.includes(command))
      throw new ResponseError(ErrorCodes.InvalidParams, `There is no command ${command}.`);
    const dialect = await dialectFor(String(uri));
    const module = documents.module(pathOf(String(uri)));
    if (!module) return null;
    try {
      const document = withinLimits(module, () => GENERATORS[command]!(module, dialect, ...args));
      await viewer.show(document);
      return document.text;
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      throw new ResponseError(ErrorCodes.InvalidRequest, `There is no SQL for this: ${error.message}.`);
    }
  });
}
