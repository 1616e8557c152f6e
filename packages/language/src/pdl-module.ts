// Every service of the language, by the slot that Langium has for it. pdl-core-module.ts has the lexer and the parser.
import { inject, type Module } from 'langium';
import { createDefaultModule, createDefaultSharedModule } from 'langium/lsp';
import type {
  LangiumServices,
  LangiumSharedServices,
  PartialLangiumServices,
  PartialLangiumSharedServices,
} from 'langium/lsp';
import type { Connection } from 'vscode-languageserver';
import { PdlGeneratedModule, PdlGeneratedSharedModule } from './generated/module.js';
import { PdlCodeActionProvider } from './lsp/code-actions.js';
import { PdlCodeLensProvider } from './lsp/code-lenses.js';
import { PdlExecuteCommandHandler } from './lsp/commands.js';
import { PdlCompletionProvider } from './lsp/completion/index.js';
import { PdlConfigurationProvider } from './lsp/configuration.js';
import { PdlDocumentBuilder } from './lsp/documents/document-builder.js';
import { PdlDocumentFactory } from './lsp/documents/document-factory.js';
import { PdlFileSystemProvider } from './lsp/documents/file-system.js';
import { PdlDocuments } from './lsp/documents/langium-documents.js';
import { Modules } from './lsp/documents/modules.js';
import { PdlScopeComputation } from './lsp/documents/scope-computation.js';
import { PdlServiceRegistry } from './lsp/documents/service-registry.js';
import { PdlTextDocuments } from './lsp/documents/text-documents.js';
import { PdlDocumentUpdateHandler } from './lsp/documents/update-handler.js';
import { PdlWorkspaceManager } from './lsp/documents/workspace-manager.js';
import { PdlFormatter } from './lsp/formatting.js';
import { PdlHoverProvider } from './lsp/hover.js';
import { PdlInlayHintProvider } from './lsp/inlay-hints.js';
import { PdlLanguageServer } from './lsp/language-server.js';
import { PdlFileOperationHandler } from './lsp/navigation/file-operations.js';
import { PdlFoldingRangeProvider } from './lsp/navigation/folding.js';
import { PdlDocumentLinkProvider } from './lsp/navigation/links.js';
import {
  PdlDefinitionProvider,
  PdlDocumentHighlightProvider,
  PdlReferencesProvider,
} from './lsp/navigation/references.js';
import { PdlRenameProvider } from './lsp/navigation/rename-provider.js';
import { PdlSemanticTokenProvider } from './lsp/navigation/semantic-tokens.js';
import { PdlDocumentSymbolProvider, PdlWorkspaceSymbolProvider } from './lsp/navigation/symbols.js';
import { Projects } from './lsp/projects.js';
import { withClientUris } from './lsp/publisher.js';
import { Queries } from './lsp/queries.js';
import type { QueryReader } from './lsp/query-reader.js';
import { PdlSignatureHelpProvider } from './lsp/signature-help.js';
import { PdlCoreModule, type PdlParserServices } from './pdl-core-module.js';
import { PdlDocumentValidator } from './validation/document-validator.js';
import { PdlValidator, registerValidationChecks } from './validation/pdl-validator.js';
import { UnusedBindings } from './validation/unused-bindings.js';

/** Our own shared services, and those of Langium's whose overrides have more methods. */
export type PdlAddedSharedServices = {
  ServiceRegistry: PdlServiceRegistry;
  workspace: {
    ConfigurationProvider: PdlConfigurationProvider;
    FileSystemProvider: PdlFileSystemProvider;
    Modules: Modules;
    Projects: Projects;
    Queries: Queries;
    TextDocuments: PdlTextDocuments;
    UnusedBindings: UnusedBindings;
    WorkspaceManager: PdlWorkspaceManager;
  };
  lsp: { DocumentUpdateHandler: PdlDocumentUpdateHandler; LanguageServer: PdlLanguageServer };
};

export type PdlAddedServices = {
  validation: { PdlValidator: PdlValidator };
  lsp: { CompletionProvider: PdlCompletionProvider };
};

export type PdlSharedServices = PdlAddedSharedServices & LangiumSharedServices;
export type PdlServices = { shared: PdlSharedServices } & PdlAddedServices & PdlParserServices & LangiumServices;

export interface PdlContext {
  readonly connection?: Connection;
  /** Loads the SQL front end, when a SQL file first needs it. */
  readonly loadQueryReader?: () => Promise<QueryReader>;
  /** The dialects that it reads, which a project file may name. */
  readonly queryDialects?: readonly string[];
}

export const PdlModule: Module<PdlServices, PartialLangiumServices & PdlAddedServices> = {
  references: {
    ScopeComputation: () => new PdlScopeComputation(),
  },
  validation: {
    DocumentValidator: (services) => new PdlDocumentValidator(services),
    PdlValidator: ({ shared }) => new PdlValidator(shared),
  },
  lsp: {
    CodeActionProvider: ({ shared }) => new PdlCodeActionProvider(shared),
    CodeLensProvider: ({ shared }) => new PdlCodeLensProvider(shared),
    CompletionProvider: ({ shared }) => new PdlCompletionProvider(shared),
    DefinitionProvider: ({ shared }) => new PdlDefinitionProvider(shared),
    DocumentHighlightProvider: ({ shared }) => new PdlDocumentHighlightProvider(shared),
    DocumentLinkProvider: ({ shared }) => new PdlDocumentLinkProvider(shared),
    DocumentSymbolProvider: ({ shared }) => new PdlDocumentSymbolProvider(shared),
    FoldingRangeProvider: ({ shared }) => new PdlFoldingRangeProvider(shared),
    Formatter: ({ shared }) => new PdlFormatter(shared),
    HoverProvider: ({ shared }) => new PdlHoverProvider(shared),
    InlayHintProvider: ({ shared }) => new PdlInlayHintProvider(shared),
    ReferencesProvider: ({ shared }) => new PdlReferencesProvider(shared),
    RenameProvider: ({ shared }) => new PdlRenameProvider(shared),
    SemanticTokenProvider: ({ shared }) => new PdlSemanticTokenProvider(shared),
    SignatureHelp: ({ shared }) => new PdlSignatureHelpProvider(shared),
  },
};

function createPdlSharedModule({
  connection,
  loadQueryReader,
  queryDialects,
}: PdlContext): Module<PdlSharedServices, PartialLangiumSharedServices & PdlAddedSharedServices> {
  return {
    ServiceRegistry: (services) => new PdlServiceRegistry(services),
    workspace: {
      ConfigurationProvider: (services) => new PdlConfigurationProvider(services),
      DocumentBuilder: (services) => new PdlDocumentBuilder(services),
      FileSystemProvider: fileSystemProvider,
      LangiumDocumentFactory: (services) => new PdlDocumentFactory(services),
      LangiumDocuments: (services) => new PdlDocuments(services),
      Modules: (services) => new Modules(services),
      Projects: (services) => new Projects(services, queryDialects),
      Queries: (services) => new Queries(services, loadQueryReader),
      TextDocuments: () => new PdlTextDocuments(),
      UnusedBindings: (services) => new UnusedBindings(services),
      WorkspaceManager: (services) => new PdlWorkspaceManager(services),
    },
    lsp: {
      Connection: (services) => connection && withClientUris(connection, services),
      DocumentUpdateHandler: (services) => new PdlDocumentUpdateHandler(services),
      ExecuteCommandHandler: (services) => new PdlExecuteCommandHandler(services),
      FileOperationHandler: (services) => new PdlFileOperationHandler(services),
      LanguageServer: (services) => new PdlLanguageServer(services),
      WorkspaceSymbolProvider: (services) => new PdlWorkspaceSymbolProvider(services),
    },
  };
}

const fileSystemProvider = (): PdlFileSystemProvider => new PdlFileSystemProvider();

/** Langium's defaults, then what its generator made from the grammar, then our overrides. */
export function createPdlServices(context: PdlContext = {}): { shared: PdlSharedServices; Pdl: PdlServices } {
  const shared = inject(
    createDefaultSharedModule({ fileSystemProvider }),
    PdlGeneratedSharedModule,
    createPdlSharedModule(context),
  );
  const Pdl = inject(createDefaultModule({ shared }), PdlGeneratedModule, PdlCoreModule, PdlModule);
  shared.ServiceRegistry.register(Pdl);
  registerValidationChecks(Pdl);
  return { shared, Pdl };
}
