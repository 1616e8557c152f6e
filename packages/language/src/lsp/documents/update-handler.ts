// Turns each change into two things: the modules that it affects are dropped at once, so that the next request sees the
// new text, and their documents are queued for the builder. Changes come from the editor's buffers, from its file
// watcher, and from polling, as not every editor has a watcher and none looks outside its folders.
import { DocumentState, type TextDocument, type URI } from 'langium';
import { DefaultDocumentUpdateHandler } from 'langium/lsp';
import { DidChangeWatchedFilesNotification, WatchKind } from 'vscode-languageserver';
import type { DidChangeWatchedFilesParams, FileSystemWatcher, TextDocumentChangeEvent } from 'vscode-languageserver';
import type { PdlSharedServices } from '../../pdl-module.js';
import { PROJECT_FILE, isWithin } from '../../project/find.js';
import { withImports } from '../../workspace/design.js';
import { logError } from '../log.js';
import { documentUriOf, pathOf } from '../positions.js';

/** The disk is polled at this interval, or less often if polling would take more than this share of the time. */
const POLL_INTERVAL_MS = 2000;
const POLL_SHARE = 0.02;

export class PdlDocumentUpdateHandler extends DefaultDocumentUpdateHandler {
  #isWatched = false;
  #edited?: string;

  constructor(private readonly services: PdlSharedServices) {
    super(services);
    services.lsp.LanguageServer.onInitialized(() => {
      this.#followFolders();
      this.#pollAfter(POLL_INTERVAL_MS);
    });
    this.documentBuilder.onDocumentPhase(DocumentState.Parsed, ({ uri }) => {
      if (pathOf(uri) !== this.#edited) return;
      this.#edited = undefined;
      this.refreshImports(pathOf(uri));
    });
  }

  override didChangeContent({ document }: TextDocumentChangeEvent<TextDocument>): void {
    this.#edited = pathOf(document.uri);
    this.#invalidate([this.#edited]);
  }

  /** A closed design is read from the disk again. A closed SQL file is no longer checked. */
  didCloseDocument({ document }: TextDocumentChangeEvent<TextDocument>): void {
    const { WorkspaceManager, TextDocuments } = this.services.workspace;
    const file = pathOf(document.uri);
    WorkspaceManager.onDisk.update(file);
    this.#invalidate([file]);
    if (TextDocuments.isSql(file)) this.fireDocumentUpdate([], [documentUriOf(file)]);
  }

  /** An event may name a folder. Its type is ignored: events come late, so only the disk says what is there now. */
  override didChangeWatchedFiles(params: DidChangeWatchedFilesParams): void {
    this.onWatchedFilesChangeEmitter.fire(params);
    const { FileSystemProvider: disk, WorkspaceManager } = this.services.workspace;
    const files = params.changes.flatMap(({ uri }) => {
      const entry = pathOf(uri);
      const read = disk.wasRead(entry) ? [entry] : disk.filesRead.filter((file) => isWithin(entry, file));
      return [...read, ...WorkspaceManager.onDisk.update(entry)];
    });
    this.#changedOnDisk(files);
  }

  /** Looks for any change that no watcher has reported. For requests, such as a rename, that a stale file would spoil. */
  refresh(): void {
    const { FileSystemProvider, WorkspaceManager } = this.services.workspace;
    WorkspaceManager.onDisk.forget();
    this.#poll(FileSystemProvider.filesRead);
    this.fireDocumentUpdate([], []);
  }

  /** The same for one file and its imports. */
  refreshImports(file: string): void {
    const module = this.services.workspace.Modules.at(file);
    const imported = withImports(module ? [module] : []).flatMap(({ links }) => links.map((link) => link.file));
    this.#poll([file, ...imported]);
  }

  /** A folder that is moved or deleted is reported as one event, under the folder's name. */
  protected override getWatchers(): FileSystemWatcher[] {
    return [
      { globPattern: '**/*.pdl', kind: WatchKind.Change },
      { globPattern: `**/${PROJECT_FILE}`, kind: WatchKind.Change },
      { globPattern: '**/*', kind: WatchKind.Create | WatchKind.Delete },
    ];
  }

  /** If the client refuses, polling also looks for new files. */
  protected override registerFileWatcher(): void {
    const connection = this.services.lsp.Connection;
    connection?.client.register(DidChangeWatchedFilesNotification.type, { watchers: this.getWatchers() }).then(
      () => (this.#isWatched = true),
      (error: Error) => connection.console.warn(`files are not watched: ${error.message}`),
    );
  }

  /** A build that throws is logged. Left to Langium, it would end the process. */
  protected override fireDocumentUpdate(changed: URI[], deleted: URI[]): void {
    this.workspaceManager.ready
      .then(() => this.workspaceLock.write((token) => this.documentBuilder.update(changed, deleted, token)))
      .catch((error) => logError(this.services, error));
  }

  #followFolders(): void {
    const { lsp, workspace } = this.services;
    if (!lsp.LanguageServer.clientCapabilities.workspace?.workspaceFolders) return;
    lsp.Connection?.workspace.onDidChangeWorkspaceFolders((event) => {
      workspace.WorkspaceManager.changeFolders(event);
      this.refresh();
    });
  }

  #pollAfter(delay: number, lastTook = 0): void {
    const { FileSystemProvider, WorkspaceManager } = this.services.workspace;
    setTimeout(() => {
      const start = performance.now();
      this.#poll(FileSystemProvider.filesRead);
      if (!this.#isWatched && WorkspaceManager.onDisk.rescan()) this.fireDocumentUpdate([], []);
      // One slow poll may only mean that the machine was busy.
      const took = performance.now() - start;
      this.#pollAfter(Math.max(POLL_INTERVAL_MS, Math.min(took, lastTook) / POLL_SHARE), took);
    }, delay).unref();
  }

  #poll(files: readonly string[]): void {
    this.#changedOnDisk(files.filter((file) => this.services.workspace.FileSystemProvider.hasChanged(file)));
  }

  /** An open file is its buffer, whatever happens on the disk. */
  #changedOnDisk(files: readonly string[]): void {
    const closed = files.filter((file) => !this.services.workspace.TextDocuments.at(file));
    if (closed.length > 0) this.#invalidate(closed);
  }

  #invalidate(files: readonly string[]): void {
    const { FileSystemProvider, Modules, Queries } = this.services.workspace;
    for (const file of files) FileSystemProvider.forget(file);
    Queries.changed(files);
    const stale = new Set(files.flatMap((file) => [...Modules.workspace.changed(file)]));
    this.fireDocumentUpdate([...stale].map(documentUriOf), []);
  }
}
