import type { Diagnostic, Name, SourceFile, Span } from '@pdl/core';
import type { Hover, Position } from 'vscode-languageserver';
import type { PdlSharedServices } from '../pdl-module.js';
import type { Settings } from '../project/settings.js';
import { Unreadable } from '../workspace/encoding.js';
import { filesIn, readFromDisk } from '../workspace/files.js';
import type { Module } from '../workspace/module.js';
import { fileNamed } from '../workspace/paths.js';
import { asInEditor, spellForEditor, toOffset, toRange } from './positions.js';

export interface CheckedQueries {
  readonly diagnostics: readonly Diagnostic[];
  describe?(offset: number): { readonly span: Span; readonly markdown: string } | undefined;
}

/** The SQL front end. This package may not import it, so the command line passes it in. */
export interface QueryReader {
  /** The path of the file's model, as it is written there. */
  modelOf(file: SourceFile): Name | undefined;
  /**
   * Returns nothing for a file that has no model. `open` takes the model's path as it is written, and throws
   * `Unreadable`.
   */
  check(file: SourceFile, settings: Settings, open: (model: string) => Module): Promise<CheckedQueries | undefined>;
}

/** Checks the open SQL files, which get diagnostics and hover and nothing else. */
export class Queries {
  readonly #withModel = new WeakSet<SourceFile>();

  /** Without `loadReader`, SQL files are ignored. */
  constructor(
    private readonly services: PdlSharedServices,
    private readonly loadReader?: () => Promise<QueryReader>,
  ) {}

  async diagnostics(path: string): Promise<readonly Diagnostic[]> {
    const file = this.#open(path);
    const checked = file && (await this.#check(file));
    if (checked) this.#withModel.add(file);
    return checked?.diagnostics ?? [];
  }

  /** Whether the file is open and has a model, as found by `diagnostics`. */
  namesModel(path: string): boolean {
    const file = this.#open(path);
    return file !== undefined && this.#withModel.has(file);
  }

  async hover(path: string, position: Position): Promise<Hover | undefined> {
    const file = this.#open(path);
    const found = file && (await this.#check(file))?.describe?.(toOffset(file, position));
    return found && { contents: { kind: 'markdown', value: found.markdown }, range: toRange(found.span) };
  }

  /** Where the SQL files name their models: the open ones, and those in the folders. */
  async modelPaths(): Promise<Name[]> {
    const { WorkspaceManager, TextDocuments } = this.services.workspace;
    const stored = WorkspaceManager.onDisk.roots.flatMap((root) => filesIn(root, /\.sql$/i, { skipUnreadable: true }));
    const reader = await this.loadReader?.();
    return [...new Set([...TextDocuments.sqlFiles.keys(), ...stored.map(asInEditor)])].flatMap((path) => {
      try {
        return reader?.modelOf(this.#open(path) ?? { path, text: readFromDisk(path) }) ?? [];
      } catch (error) {
        if (error instanceof Unreadable) return [];
        throw error;
      }
    });
  }

  #open(path: string): SourceFile | undefined {
    return this.services.workspace.TextDocuments.sqlFiles.get(path);
  }

  #openModel(query: SourceFile, written: string): Module {
    const { workspace } = this.services.workspace.Modules;
    const model = fileNamed(query.path, written, spellForEditor);
    this.services.lsp.DocumentUpdateHandler.refreshImports(model);
    workspace.addImporter(model, query.path);
    return workspace.module(model);
  }

  /** A bug of ours must neither end the server nor let the file pass as correct. */
  async #check(file: SourceFile): Promise<CheckedQueries | undefined> {
    try {
      const reader = await this.loadReader?.();
      const settings = await this.services.workspace.Projects.settingsFor(file.path);
      return await reader?.check(file, settings, (written) => this.#openModel(file, written));
    } catch (error) {
      const span = { file, start: 0, end: file.text.search(/\r?\n|$/) };
      const title = `not analysed: the checker failed on this file: ${String(error)}`;
      return { diagnostics: [{ code: 'not-analysed', span, title, help: 'nothing is known of its queries' }] };
    }
  }
}
