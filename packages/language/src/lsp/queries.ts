import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Diagnostic, Name, SourceFile, Span } from '@pdl/core';
import type { Connection, Hover, Position } from 'vscode-languageserver';
import { Unreadable } from '../workspace/encoding.js';
import { filesIn, readFromDisk } from '../workspace/files.js';
import type { Module } from '../workspace/module.js';
import { fileNamed } from '../workspace/paths.js';
import { toLspDiagnostic } from './diagnostics.js';
import type { Documents } from './documents.js';
import { asInEditor, spellForEditor, toOffset, toRange } from './positions.js';

export interface CheckedQueries {
  readonly diagnostics: readonly Diagnostic[];
  describe?(offset: number): { readonly span: Span; readonly markdown: string } | undefined;
}

/** Reads SQL, of which this package knows nothing. */
export interface QueryReader {
  /** The path of the file's model, as it is written there. */
  modelOf(file: SourceFile): Name | undefined;
  /**
   * Nothing for a file that names no model, and the very same answer for as long as that holds. `open` takes the path
   * as it is written, and throws `Unreadable`.
   */
  check(file: SourceFile, open: (model: string) => Module): Promise<CheckedQueries | undefined>;
}

/** Serves the open SQL files, which get diagnostics and hover and nothing else. */
export class Queries {
  readonly #published = new Map<string, { readonly uri: string; readonly checked: CheckedQueries }>();
  #round = 0;

  constructor(
    private readonly connection: Connection,
    private readonly documents: Documents,
    private readonly loadReader: () => Promise<QueryReader>,
  ) {}

  /** A round gives way between files, and stops if a newer one has begun. */
  schedule(): void {
    this.#publishAll(++this.#round).catch((error: Error) => this.#log(error));
  }

  async hover(path: string, position: Position): Promise<Hover | null> {
    const file = this.documents.queries.get(path);
    const found = file && (await this.#check(file))?.describe?.(toOffset(file, position));
    return found ? { contents: { kind: 'markdown', value: found.markdown }, range: toRange(found.span) } : null;
  }

  /** Where the SQL files name their models: the open ones, and those in the folders. */
  async modelPaths(): Promise<Name[]> {
    const { folders, queries } = this.documents;
    const stored = folders.roots.flatMap((root) => filesIn(root, /\.sql$/i, { skipUnreadable: true }));
    const reader = await this.loadReader();
    return [...new Set([...queries.keys(), ...stored.map(asInEditor)])].flatMap((path) => {
      try {
        return reader.modelOf(queries.get(path) ?? { path, text: readFromDisk(path) }) ?? [];
      } catch (error) {
        if (error instanceof Unreadable) return [];
        throw error;
      }
    });
  }

  async #publishAll(round: number): Promise<void> {
    const { queries } = this.documents;
    for (const path of new Set([...queries.keys(), ...this.#published.keys()])) {
      await nextTurn();
      if (round !== this.#round) return;
      const file = queries.get(path);
      const checked = file && (await this.#check(file));
      if (round !== this.#round) return;
      const last = this.#published.get(path);
      if (checked === last?.checked) continue;
      const { uri, version } = checked ? this.documents.identify(path) : { uri: last!.uri, version: undefined };
      if (checked) this.#published.set(path, { uri, checked });
      else this.#published.delete(path);
      const diagnostics = checked?.diagnostics.map(toLspDiagnostic) ?? [];
      await this.connection.sendDiagnostics({ uri, version, diagnostics });
    }
  }

  /** A fault of ours must neither end the server nor let the file pass for sound. */
  async #check(file: SourceFile): Promise<CheckedQueries | undefined> {
    const { documents } = this;
    try {
      return await (
        await this.loadReader()
      ).check(file, (written) => {
        const model = fileNamed(file.path, written, spellForEditor);
        documents.refreshImports(model);
        return documents.workspace.module(model);
      });
    } catch (error) {
      const span = { file, start: 0, end: file.text.search(/\r?\n|$/) };
      const title = `not analysed: the checker failed on this file: ${String(error)}`;
      return { diagnostics: [{ code: 'not-analysed', span, title, help: 'nothing is known of its queries' }] };
    }
  }

  #log(error: Error): void {
    this.connection.console.error(error.stack ?? error.message);
  }
}
