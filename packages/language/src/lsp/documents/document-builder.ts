// Langium's builder takes all documents through one phase before it starts the next, so a keystroke's diagnostics would
// wait for the whole workspace. This one takes each document through all phases, in the order that the user needs them.
// After an edit to model.pdl, which 500 files import and two of those are open:
//
//   1. model.pdl, then the two open importers
//   2. a pause, which the next keystroke cuts short
//   3. the other 498, one at a time, giving way to requests in between
//   4. files that have left the workspace lose their documents, and so their diagnostics
//   5. open files are validated again if one of their bindings has gained or lost its last use
import { Cancellation, DefaultDocumentBuilder, DocumentState } from 'langium';
import { delayNextTick, interruptAndCheck, isOperationCancelled } from 'langium';
import type { BuildOptions, LangiumDocument, URI } from 'langium';
import type { CancellationToken } from 'vscode-languageserver';
import type { PdlSharedServices } from '../../pdl-module.js';
import { logError } from '../log.js';
import { documentUriOf, pathOf } from '../positions.js';

const PAUSE_MS = 150;
const UNCANCELLABLE = Cancellation.CancellationToken.None;

function pause(token: CancellationToken): Promise<void> {
  return new Promise((resolve) => {
    setTimeout(resolve, PAUSE_MS);
    token.onCancellationRequested(() => resolve());
  });
}

export class PdlDocumentBuilder extends DefaultDocumentBuilder {
  /** The grammar has no cross-references to link: what a name means depends on a step's input, so the checker resolves it. */
  override updateBuildOptions: BuildOptions = { eagerLinking: false, validation: true };
  #lastEdited?: string;

  constructor(private readonly services: PdlSharedServices) {
    super(services);
  }

  /** `changed` has the edited file first, and includes its importers. */
  override async update(changed: URI[], deleted: URI[], token = UNCANCELLABLE): Promise<void> {
    if (changed[0] && this.#isOpen(changed[0])) this.#lastEdited = changed[0].toString();
    await super.update(changed, deleted, token);
    await pause(token);
    await interruptAndCheck(token);
    await this.#deleteAllBut(await this.#buildClosedFiles(token));
    await this.#refreshUnusedBindings(token);
  }

  /** A closed file gets its document when `#buildClosedFiles` reaches it. */
  protected override async findChangedUris(uri: URI): Promise<URI[]> {
    return this.langiumDocuments.hasDocument(uri) || this.#isOpen(uri) ? [uri] : [];
  }

  /** What `update` builds before the pause: the edited file, the other open designs, and the open SQL files. */
  protected override sortDocuments(documents: LangiumDocument[]): LangiumDocument[] {
    const { TextDocuments } = this.services.workspace;
    const rank = ({ uri }: LangiumDocument): number =>
      uri.toString() === this.#lastEdited ? 0 : TextDocuments.isSql(pathOf(uri)) ? 2 : 1;
    return documents.filter(({ uri }) => this.#isOpen(uri)).sort((a, b) => rank(a) - rank(b));
  }

  /** The importers of a changed file are already among the changed documents. */
  protected override shouldRelink(): boolean {
    return false;
  }

  /** There is one category of checks, so a validated document is complete. Asking each on every keystroke is slow. */
  protected override resultsAreIncomplete(): boolean {
    return false;
  }

  protected override async buildDocuments(
    documents: LangiumDocument[],
    options: BuildOptions,
    token: CancellationToken,
  ): Promise<void> {
    for (const document of documents) {
      await delayNextTick();
      try {
        await super.buildDocuments([document], options, token);
      } catch (error) {
        if (isOperationCancelled(error)) throw error;
        // A bug of ours in one file must not cost the others their diagnostics.
        logError(this.services, error);
      }
    }
  }

  /** A document reaches a state once. If cancelling skipped the listeners, its diagnostics would never be published. */
  protected override notifyDocumentPhase(document: LangiumDocument, state: DocumentState): Promise<void> {
    return super.notifyDocumentPhase(document, state, UNCANCELLABLE);
  }

  /** Providers read modules, which are checked on demand, so a request never waits for the builder. */
  protected override async awaitDocumentState(_state: DocumentState, uri: URI): Promise<URI> {
    return uri;
  }

  protected override awaitBuilderState(): Promise<void> {
    return Promise.resolve();
  }

  /** Returns the documents of all the files in the workspace. */
  async #buildClosedFiles(token: CancellationToken): Promise<Set<LangiumDocument>> {
    const { Modules, WorkspaceManager } = this.services.workspace;
    const documents = new Set<LangiumDocument>();
    for (const file of WorkspaceManager.files()) {
      const uri = documentUriOf(file);
      const document = await this.langiumDocuments.getOrCreateDocument(uri);
      if (!this.langiumDocuments.hasDocument(uri)) this.langiumDocuments.addDocument(document);
      documents.add(document);
      if (document.state < DocumentState.Validated) {
        await this.buildDocuments([document], this.updateBuildOptions, token);
        // Its diagnostics are published, and in a large workspace most closed files are never asked anything else.
        if (!this.#isOpen(uri)) Modules.workspace.release(file);
      }
      await interruptAndCheck(token);
    }
    return documents;
  }

  async #deleteAllBut(kept: ReadonlySet<LangiumDocument>): Promise<void> {
    const gone = this.langiumDocuments.all.filter((document) => !kept.has(document)).toArray();
    for (const document of gone) {
      this.langiumDocuments.deleteDocument(document.uri);
      this.cleanUpDeleted(document);
    }
    if (gone.length > 0)
      await this.emitUpdate(
        [],
        gone.map(({ uri }) => uri),
      );
  }

  async #refreshUnusedBindings(token: CancellationToken): Promise<void> {
    const files = this.services.workspace.UnusedBindings.workspaceValidated();
    const documents = files.flatMap((file) => this.langiumDocuments.getDocument(documentUriOf(file)) ?? []);
    for (const document of documents) this.resetToState(document, DocumentState.IndexedReferences);
    await this.buildDocuments(documents, this.updateBuildOptions, token);
  }

  #isOpen(uri: URI): boolean {
    return this.services.workspace.TextDocuments.at(pathOf(uri)) !== undefined;
  }
}
