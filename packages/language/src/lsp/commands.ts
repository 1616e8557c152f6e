import { SqlError, type DialectName } from '@pdl/emit';
import type { ExecuteCommandHandler } from 'langium/lsp';
import { ErrorCodes, ResponseError } from 'vscode-languageserver';
import type { PdlSharedServices } from '../pdl-module.js';
import type { Module } from '../workspace/module.js';
import { GENERATE_EVIDENCE, GENERATE_FLOW_SQL, GENERATE_GRAPH } from './generated.js';
import { evidenceDocument, flowDocument, graphDocument, withinLimits } from './generated.js';
import { pathOf } from './positions.js';
import type { ShownDocument } from './protocol.js';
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

/** Each command takes a design's URI first, generates a document from the design, shows it and returns its text. */
export class PdlExecuteCommandHandler implements ExecuteCommandHandler {
  readonly commands = Object.keys(GENERATORS);
  readonly #viewer: Viewer;

  constructor(private readonly services: PdlSharedServices) {
    this.#viewer = new Viewer(services);
  }

  async executeCommand(command: string, [uri, ...args]: unknown[]): Promise<string | null> {
    if (!this.commands.includes(command))
      throw new ResponseError(ErrorCodes.InvalidParams, `There is no command ${command}.`);
    const { ConfigurationProvider, Modules } = this.services.workspace;
    const dialect = await ConfigurationProvider.dialectFor(String(uri));
    const module = Modules.at(pathOf(String(uri)));
    if (!module) return null;
    try {
      const document = withinLimits(module, () => GENERATORS[command]!(module, dialect, ...args));
      await this.#viewer.show(document);
      return document.text;
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      throw new ResponseError(ErrorCodes.InvalidRequest, `There is no SQL for this: ${error.message}.`);
    }
  }
}
