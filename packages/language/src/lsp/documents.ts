import { withStoredAccents, type SourceFile } from '@pdl/core';
import fs from 'node:fs';
import path from 'node:path';
import { DidChangeWatchedFilesNotification, TextDocuments, WatchKind } from 'vscode-languageserver';
import type { Connection, InitializeParams } from 'vscode-languageserver';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { withImports } from '../workspace/design.js';
import { Unreadable } from '../workspace/encoding.js';
import { readFromDisk } from '../workspace/files.js';
import type { Module } from '../workspace/module.js';
import { Workspace } from '../workspace/workspace.js';
import { Folders, isWithin } from './folders.js';
import { pathOf, spellForEditor, uriOf } from './positions.js';

/** A folder that is moved or deleted is reported as one event, under the folder's name. */
const WATCHERS = [
  { globPattern: '**/*.pdl', kind: WatchKind.Change },
  { globPattern: '**/*', kind: WatchKind.Create | WatchKind.Delete },
];

/** The disk is looked over once in this many milliseconds, or more rarely if that takes over this share of the time. */
const POLL_INTERVAL = 2000;
const POLL_SHARE = 0.02;

/** A disk's clock ticks coarsely, so a file this young can change again and keep its stamp. */
const YOUNG_MS = 20;

const isSqlFile = (file: string): boolean => /\.sql$/i.test(file);

/** Nothing for a file that is too young to have one. */
function stampOf(file: string): string | undefined {
  try {
    const { ctimeMs, mtimeMs, size, ino } = fs.statSync(withStoredAccents(file, fs.existsSync));
    return Math.abs(Date.now() - mtimeMs) < YOUNG_MS ? undefined : `${ctimeMs} ${mtimeMs} ${size} ${ino}`;
  } catch {
    return 'absent';
  }
}

/** The workspace as the editor has it: an open file is its buffer, saved or not, and any other is what the disk holds. */
export class Documents {
  readonly workspace = new Workspace((file) => this.#read(file), spellForEditor);
  readonly folders = new Folders();
  readonly #open = new Map<string, TextDocument>();
  readonly #queries = new Map<string, SourceFile>();
  readonly #stamps = new Map<string, string | undefined>();
  #isWatched = false;

  /** `onChange` is told of each file whose text may have changed, and with no file, of a change to the folders. */
  constructor(
    private readonly connection: Connection,
    private readonly onChange: (file?: string) => void,
  ) {
    const documents = new TextDocuments(TextDocument);
    documents.onDidChangeContent(({ document }) => {
      const file = pathOf(document.uri);
      this.#open.set(file, document);
      if (isSqlFile(file) || /sql/i.test(document.languageId))
        this.#queries.set(file, { path: file, text: document.getText() });
      this.#changed(file);
    });
    documents.onDidClose(({ document }) => {
      const file = pathOf(document.uri);
      this.#open.delete(file);
      this.#queries.delete(file);
      this.folders.update(file);
      this.#changed(file);
    });
    documents.listen(connection);
    connection.onDidChangeWatchedFiles(({ changes }) => changes.forEach(({ uri }) => this.#noticed(pathOf(uri))));
  }

  /** Takes in the editor's folders, and follows what happens to them. */
  start({ workspaceFolders, rootUri, capabilities: { workspace } }: InitializeParams): void {
    const { connection, folders } = this;
    const pathsOf = (some: readonly { uri: string }[]): string[] =>
      some.flatMap(({ uri }) => (uri.startsWith('file:') ? [path.resolve(pathOf(uri))] : []));
    folders.roots = pathsOf(workspaceFolders ?? (rootUri ? [{ uri: rootUri }] : []));
    if (workspace?.workspaceFolders) {
      connection.workspace.onDidChangeWorkspaceFolders(({ added, removed }) => {
        folders.roots = [...folders.roots.filter((root) => !pathsOf(removed).includes(root)), ...pathsOf(added)];
        this.refresh();
      });
    }
    if (workspace?.didChangeWatchedFiles?.dynamicRegistration) {
      connection.client.register(DidChangeWatchedFilesNotification.type, { watchers: WATCHERS }).then(
        () => (this.#isWatched = true),
        (error: Error) => connection.console.warn(`files are not watched: ${error.message}`),
      );
    }
    this.onChange();
    this.#pollAfter(POLL_INTERVAL);
  }

  /** The open designs. */
  get openFiles(): string[] {
    return [...this.#open.keys()].filter((file) => !this.#queries.has(file));
  }

  /** The open SQL files. */
  get queries(): ReadonlyMap<string, SourceFile> {
    return this.#queries;
  }

  /** As the client spells it, which is how it expects to hear of the file. */
  identify(file: string): { uri: string; version?: number } {
    const { uri = uriOf(file), version } = this.#open.get(file) ?? {};
    return { uri, version };
  }

  /** SQL has none, so no provider for designs ever sees it. */
  module(file: string): Module | undefined {
    if (isSqlFile(file) || this.#queries.has(file)) return undefined;
    try {
      return this.workspace.module(file);
    } catch (error) {
      if (error instanceof Unreadable) return undefined;
      throw error;
    }
  }

  /** The open files and the designs in the folders. They are parsed, and checked only when something asks. */
  modules(): Module[] {
    return [...new Set([...this.#open.keys(), ...this.folders.designs])].flatMap((file) => this.module(file) ?? []);
  }

  /** Looks over the disk for what no watcher has reported. */
  refresh(): void {
    this.folders.forget();
    this.#lookAt([...this.#stamps.keys()]);
    this.onChange();
  }

  /** Notices changes to a file and its imports that no watcher reported, ahead of the next poll. */
  refreshImports(file: string): void {
    const module = this.module(file);
    const imported = withImports(module ? [module] : []).flatMap(({ links }) => links.map((link) => link.file));
    this.#lookAt([file, ...imported]);
  }

  /** Not every editor has a watcher, and none looks outside its folders. */
  #pollAfter(delay: number, lastTook = 0): void {
    setTimeout(() => {
      const start = performance.now();
      this.#lookAt([...this.#stamps.keys()]);
      if (!this.#isWatched && this.folders.rescan()) this.onChange();
      // One slow look may only mean that the machine was busy.
      const took = performance.now() - start;
      this.#pollAfter(Math.max(POLL_INTERVAL, Math.min(took, lastTook) / POLL_SHARE), took);
    }, delay).unref();
  }

  #lookAt(files: readonly string[]): void {
    for (const file of files) {
      const stamp = this.#stamps.get(file);
      if (this.#stamps.has(file) && (!stamp || stamp !== stampOf(file))) this.#changedOnDisk(file);
    }
  }

  /** A file or a folder was created, changed or deleted. */
  #noticed(entry: string): void {
    const read = this.#stamps.has(entry) ? [entry] : [...this.#stamps.keys()].filter((file) => isWithin(entry, file));
    for (const file of new Set([...read, ...this.folders.update(entry)])) this.#changedOnDisk(file);
  }

  #changedOnDisk(file: string): void {
    if (!this.#open.has(file)) this.#changed(file);
  }

  #changed(file: string): void {
    this.#stamps.delete(file);
    this.workspace.changed(file);
    this.onChange(file);
  }

  #read(file: string): string {
    const document = this.#open.get(file);
    if (document) return document.getText();
    // A missing file is read again by each importer. If it appears between two, the first must still hear of it.
    if (!this.#stamps.has(file)) this.#stamps.set(file, stampOf(file));
    return readFromDisk(file);
  }
}
