import type { Connection, TextDocumentIdentifier } from 'vscode-languageserver';
import type { PdlSharedServices } from '../pdl-module.js';
import type { Module } from '../workspace/module.js';
import { graphOfModule } from '../workspace/sketch.js';
import { designSummary } from './design-summary.js';
import { certificateFor, withinLimits } from './generated.js';
import { pathOf } from './positions.js';
import type { Requests } from './protocol.js';

/** Answers the custom requests of protocol.ts, from which a client draws its panels. */
export function addPanelRequestHandlers(connection: Connection, { workspace }: PdlSharedServices): void {
  function answer<M extends keyof Requests>(
    method: M,
    provider: (module: Module, uri: string) => Requests[M] | Promise<Requests[M]>,
  ): void {
    connection.onRequest(method, ({ textDocument: { uri } }: { textDocument: TextDocumentIdentifier }): unknown => {
      const module = workspace.Modules.at(pathOf(uri));
      return module ? provider(module, uri) : null;
    });
  }

  answer('pdl/graph', (module) => withinLimits(module, () => graphOfModule(module)));
  answer('pdl/design', async (module) => ({
    ...withinLimits(module, () => designSummary(module)),
    project: await workspace.Projects.summaryFor(module.file.path),
  }));
  answer('pdl/evidence', async (module, uri) => {
    const dialect = await workspace.ConfigurationProvider.dialectFor(uri);
    return withinLimits(module, () => certificateFor(module, dialect));
  });
}
