import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from 'vscode-languageserver';
import type { Module } from '../workspace/module.js';
import { toLspDiagnostic } from './diagnostics.js';
import type { Documents } from './documents.js';
import { Usage, dimmed } from './navigation/usage.js';

/** Files that are not open wait this many milliseconds, so that the next keystroke does not wait for them. */
const PAUSE = 150;

interface Published {
  readonly uri: string;
  readonly isEmpty: boolean;
  /** Where the dimmed names start. */
  readonly unused: string;
}

/** Keeps the editor's diagnostics true: for the edited file, then the other open ones, then all the rest. */
export class Publisher {
  /** Whether the editor can dim unused bindings. */
  dims = false;
  readonly #published = new Map<string, Published>();
  /** A module is replaced whenever its meaning may have changed, so one that was seen needs no second look. */
  readonly #seen = new WeakSet<Module>();
  readonly #usage = new Usage();
  /** The files whose bindings may have gained or lost a use since they were published. */
  readonly #reused = new Set<string>();
  /** Until every file has been read, nothing is known to be unused. */
  #hasSeenAll = false;
  #round = 0;

  constructor(
    private readonly connection: Connection,
    private readonly documents: Documents,
  ) {}

  /** Starts again, from this file. A round gives way between files, and stops if a newer one has begun. */
  schedule(file?: string): void {
    this.#publishAll(file, ++this.#round).catch((error: Error) => this.#log(error));
  }

  async #publishAll(first: string | undefined, round: number): Promise<void> {
    const { documents } = this;
    const isOver = (): boolean => round !== this.#round;
    await nextTurn();
    if (isOver()) return;
    const open = documents.openFiles;
    const edited = open.filter((file) => file === first);
    for (const file of edited) documents.refreshImports(file);
    const files = new Set([...edited, ...open]);
    const visit = async (some: Iterable<string>): Promise<void> => {
      for (const file of some) {
        if (isOver()) return;
        const module = documents.module(file);
        for (const imported of module?.imports ?? []) files.add(imported.file.path);
        if (!module) files.delete(file);
        else if (!this.#isPublished(module)) await this.#update(module);
      }
    };

    await visit([...files]);
    await sleep(PAUSE, undefined, { ref: false });
    if (isOver()) return;
    for (const file of documents.folders.designs) files.add(file);
    await visit(files);
    if (isOver()) return;
    for (const file of this.#published.keys()) if (!files.has(file)) this.#withdraw(file);

    this.#hasSeenAll = true;
    for (const file of this.#reused) {
      if (isOver()) return;
      this.#reused.delete(file);
      const module = documents.openFiles.includes(file) && documents.module(file);
      if (module) await this.#publish(module);
    }
  }

  #isPublished(module: Module): boolean {
    return this.#seen.has(module) && this.#published.has(module.file.path);
  }

  /** A fault of ours in one file must not cost the others their diagnostics. */
  async #update(module: Module): Promise<void> {
    const file = module.file.path;
    try {
      if (this.dims) for (const other of [file, ...this.#usage.record(file, module)]) this.#reused.add(other);
      await this.#publish(module);
    } catch (error) {
      this.#log(error as Error);
    }
    await nextTurn();
  }

  async #publish(module: Module): Promise<void> {
    const file = module.file.path;
    const { uri, version } = this.documents.identify(file);
    const isOpen = version !== undefined;
    const names = this.dims && this.#hasSeenAll && isOpen ? this.#usage.unused(module) : [];
    const diagnostics = [...module.diagnostics.map(toLspDiagnostic), ...names.map(dimmed)];
    const [isEmpty, unused] = [diagnostics.length === 0, names.map(({ span }) => span.start).join()];
    const last = this.#published.get(file);
    // An editor may spell a URI otherwise than we did before it opened the file, and keep the two apart.
    const isRespelled = last !== undefined && last.uri !== uri && !last.isEmpty;
    if (isRespelled) void this.connection.sendDiagnostics({ uri: last.uri, diagnostics: [] });
    const isKnown = this.#isPublished(module) ? last!.unused === unused : !isOpen && isEmpty && last?.isEmpty;
    this.#published.set(file, { uri, isEmpty, unused });
    this.#seen.add(module);
    if (!isKnown) await this.connection.sendDiagnostics({ uri, version, diagnostics });
  }

  #withdraw(file: string): void {
    void this.connection.sendDiagnostics({ uri: this.#published.get(file)!.uri, diagnostics: [] });
    this.#published.delete(file);
    for (const other of this.#usage.record(file)) this.#reused.add(other);
  }

  #log(error: Error): void {
    this.connection.console.error(error.stack ?? error.message);
  }
}
