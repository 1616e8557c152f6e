import type { Name, SourceFile } from '@pdl/core';
import { Cancellation, interruptAndCheck, isOperationCancelled } from 'langium';
import { MessageType, ShowMessageNotification, type CancellationToken } from 'vscode-languageserver';
import type { PdlSharedServices } from '../pdl-module.js';
import type { Rated } from '../project/settings.js';
import { Unreadable } from '../workspace/encoding.js';
import { filesIn, readFromDisk } from '../workspace/files.js';
import type { Module } from '../workspace/module.js';
import { fileNamed } from '../workspace/paths.js';
import { asInEditor, spellForEditor } from './positions.js';
import type { CheckedQueries, QueryHost, QueryReader } from './query-reader.js';

/** With `CancellationToken.None`, Langium would never pause. */
const UNCANCELLED = new Cancellation.CancellationTokenSource().token;

/** Has the SQL front end check the open SQL files, and the open YAML files of a dbt project. */
export class Queries {
  readonly #withModel = new WeakSet<SourceFile>();
  readonly #told = new Set<string>();
  #loading?: Promise<QueryReader>;
  #reader?: QueryReader;

  /** Without `loadReader`, SQL files are ignored. */
  constructor(
    private readonly services: PdlSharedServices,
    private readonly loadReader?: () => Promise<QueryReader>,
  ) {}

  async diagnostics(path: string, token: CancellationToken): Promise<readonly Rated[]> {
    const file = this.#open(path);
    const checked = file && (await this.check(file, token));
    if (checked) this.#withModel.add(file);
    return checked?.diagnostics ?? [];
  }

  /** Whether the file is open and has a model, as found by `diagnostics`. */
  namesModel(path: string): boolean {
    const file = this.#open(path);
    return file !== undefined && this.#withModel.has(file);
  }

  /** A bug of ours must neither end the server nor let the file pass as correct. */
  async check(file: SourceFile, token = UNCANCELLED): Promise<CheckedQueries | undefined> {
    try {
      return await (await this.#load())?.check(file, this.#host(token));
    } catch (error) {
      if (isOperationCancelled(error)) throw error;
      const span = { file, start: 0, end: file.text.search(/\r?\n|$/) };
      const title = `not analysed: the checker failed on this file: ${String(error)}`;
      const help = 'nothing is known of its queries';
      return { diagnostics: [{ code: 'not-analysed', severity: 'warning', span, title, help }] };
    }
  }

  changed(files: readonly string[]): void {
    for (const file of files) this.#reader?.changed(file);
  }

  /** Where the SQL files name their models: the open ones, and those in the folders. */
  async modelPaths(): Promise<Name[]> {
    const { WorkspaceManager, TextDocuments } = this.services.workspace;
    const stored = WorkspaceManager.onDisk.roots.flatMap((root) => filesIn(root, /\.sql$/i, { skipUnreadable: true }));
    const reader = await this.#load();
    return [...new Set([...TextDocuments.sqlFiles.keys(), ...stored.map(asInEditor)])].flatMap((path) => {
      try {
        return reader?.modelOf(this.#open(path) ?? { path, text: readFromDisk(path) }) ?? [];
      } catch (error) {
        if (error instanceof Unreadable) return [];
        throw error;
      }
    });
  }

  async #load(): Promise<QueryReader | undefined> {
    return (this.#reader = await (this.#loading ??= this.loadReader?.()));
  }

  #open(path: string): SourceFile | undefined {
    return this.services.workspace.TextDocuments.sqlFiles.get(path);
  }

  #openModel(query: string, written: string): Module {
    const { workspace } = this.services.workspace.Modules;
    const model = fileNamed(query, written, spellForEditor);
    this.services.lsp.DocumentUpdateHandler.refreshImports(model);
    workspace.addImporter(model, query);
    return workspace.module(model);
  }

  #host(token: CancellationToken): QueryHost {
    const { FileSystemProvider, Modules, Projects } = this.services.workspace;
    return {
      settingsFor: (file) => Projects.settingsFor(file),
      shown: (file, diagnostics) => Projects.shown(file, diagnostics, 'sql'),
      design: (file, written) => this.#openModel(file, written),
      buffer: (file) => this.#open(file)?.text,
      follow(file, dependent) {
        FileSystemProvider.follow(file);
        Modules.workspace.addImporter(file, dependent);
      },
      pause: () => interruptAndCheck(token),
      tell: (message) => {
        if (this.#told.has(message)) return;
        this.#told.add(message);
        const params = { type: MessageType.Info, message };
        void this.services.lsp.Connection?.sendNotification(ShowMessageNotification.type, params);
      },
    };
  }
}
