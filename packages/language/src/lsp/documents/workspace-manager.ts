import { DefaultWorkspaceManager, type Cancellation, type FileSystemNode, type WorkspaceFolder } from 'langium';
import path from 'node:path';
import type { InitializeParams, WorkspaceFoldersChangeEvent } from 'vscode-languageserver';
import type { PdlSharedServices } from '../../pdl-module.js';
import { Folders } from '../folders.js';
import { pathOf } from '../positions.js';

const rootOf = ({ uri }: WorkspaceFolder): string | undefined =>
  uri.startsWith('file:') ? path.resolve(pathOf(uri)) : undefined;

/** Says which files belong to the workspace. The builder loads them, after the open ones, so start-up waits for none. */
export class PdlWorkspaceManager extends DefaultWorkspaceManager {
  readonly onDisk = new Folders();

  constructor(private readonly services: PdlSharedServices) {
    super(services);
  }

  override initialize({ workspaceFolders, rootUri }: InitializeParams): void {
    this.#setFolders(workspaceFolders ?? (rootUri ? [{ uri: rootUri, name: '' }] : []));
  }

  override async initializeWorkspace(
    folders: WorkspaceFolder[],
    token?: Cancellation.CancellationToken,
  ): Promise<void> {
    this.#setFolders(folders);
    this._ready.resolve();
    await this.documentBuilder.update([], [], token);
  }

  override shouldIncludeEntry(entry: FileSystemNode): boolean {
    return super.shouldIncludeEntry(entry) && (entry.isDirectory || /\.pdl$/i.test(entry.uri.path));
  }

  changeFolders({ added, removed }: WorkspaceFoldersChangeEvent): void {
    const gone = removed.map(rootOf);
    this.#setFolders([...(this.folders ?? []).filter((folder) => !gone.includes(rootOf(folder))), ...added]);
  }

  /** The open files, then the designs in the folders. */
  rootFiles(): Set<string> {
    return new Set([...this.services.workspace.TextDocuments.paths, ...this.onDisk.designs]);
  }

  /** The files that get diagnostics: `rootFiles` and all that they import. Each is parsed only when it is reached. */
  *files(): Iterable<string> {
    const { Modules, TextDocuments } = this.services.workspace;
    const files = this.rootFiles();
    for (const file of files) {
      const module = Modules.at(file);
      for (const { file: imported } of module?.imports ?? [])
        if (!imported.path.startsWith('pdl:')) files.add(imported.path);
      if (module || TextDocuments.at(file)) yield file;
    }
  }

  #setFolders(folders: WorkspaceFolder[]): void {
    this.folders = folders;
    this.onDisk.roots = folders.flatMap((folder) => rootOf(folder) ?? []);
  }
}
