import { DefaultLanguageServer } from 'langium/lsp';
import type { ClientCapabilities, InitializeParams, InitializeResult, ServerCapabilities } from 'vscode-languageserver';
import { CODE_ACTION_KINDS } from './code-actions.js';
import type { ClientOptions } from './protocol.js';

/** Keeps what the client can do, and announces the capabilities that Langium cannot tell from the providers. */
export class PdlLanguageServer extends DefaultLanguageServer {
  clientCapabilities: ClientCapabilities = {};
  clientOptions: ClientOptions = {};

  override initialize(params: InitializeParams): Promise<InitializeResult> {
    this.clientCapabilities = params.capabilities;
    this.clientOptions = params.initializationOptions ?? {};
    return super.initialize(params);
  }

  protected override buildInitializeResult(params: InitializeParams): InitializeResult {
    const derived = super.buildInitializeResult(params).capabilities;
    const capabilities: ServerCapabilities = {
      ...derived,
      codeActionProvider: { codeActionKinds: CODE_ACTION_KINDS },
      completionProvider: { ...derived.completionProvider, resolveProvider: true },
      documentRangeFormattingProvider: false,
      workspace: { ...derived.workspace, workspaceFolders: { supported: true, changeNotifications: true } },
    };
    const offered = Object.entries(capabilities).filter(([, value]) => value);
    return { capabilities: Object.fromEntries(offered), serverInfo: { name: 'pdl' } };
  }
}
