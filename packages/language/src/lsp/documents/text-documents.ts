import type { SourceFile } from '@pdl/core';
import { TextDocument, type Disposable } from 'langium';
import { NormalizedTextDocuments } from 'langium/lsp';
import type { Connection } from 'vscode-languageserver';
import { pathOf, uriOf } from '../positions.js';

/** A dbt project's YAML goes with its SQL. */
const hasSqlExtension = (file: string): boolean => /\.(sql|ya?ml)$/i.test(file);

/** The editor's open buffers, which the workspace looks up by path. */
export class PdlTextDocuments extends NormalizedTextDocuments<TextDocument> {
  readonly #byPath = new Map<string, TextDocument>();
  readonly #sqlFiles = new Map<string, SourceFile>();
  readonly #clientUris = new Map<string, string>();

  constructor() {
    super(TextDocument);
    this.onDidChangeContent(({ document }) => {
      const path = pathOf(document.uri);
      this.#byPath.set(path, document);
      if (hasSqlExtension(path) || /sql/i.test(document.languageId))
        this.#sqlFiles.set(path, { path, text: document.getText() });
    });
    this.onDidClose(({ document }) => {
      for (const map of [this.#byPath, this.#sqlFiles, this.#clientUris]) map.delete(pathOf(document.uri));
    });
  }

  /** Langium normalizes each URI as it arrives, so the client's own spelling is noted first. */
  override listen(connection: Connection): Disposable {
    return super.listen({
      ...connection,
      onDidOpenTextDocument: (open) =>
        connection.onDidOpenTextDocument((params) => {
          this.#clientUris.set(pathOf(params.textDocument.uri), params.textDocument.uri);
          return open(params);
        }),
    });
  }

  get paths(): string[] {
    return [...this.#byPath.keys()];
  }

  /** The open SQL and YAML files. Each edit replaces a file's object, so results can be cached by it. */
  get sqlFiles(): ReadonlyMap<string, SourceFile> {
    return this.#sqlFiles;
  }

  at(file: string): TextDocument | undefined {
    return this.#byPath.get(file);
  }

  isSql(file: string): boolean {
    return hasSqlExtension(file) || this.#sqlFiles.has(file);
  }

  /** How to name a file to the client. One that opened `file:///C:/a.pdl` may not recognize `file:///c%3A/a.pdl`. */
  identify(file: string): { uri: string; version?: number } {
    return { uri: this.#clientUris.get(file) ?? uriOf(file), version: this.at(file)?.version };
  }
}
