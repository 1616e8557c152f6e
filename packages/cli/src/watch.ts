import { withStoredAccents } from '@pdl/core';
import { Unreadable, Workspace, readFromDisk, type Reader } from '@pdl/language';
import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Failure } from './failure.js';
import { printable } from './output/style.js';

/** An editor saves in several steps, and a checkout changes many files. */
const SETTLE_MS = 60;
const CLEAR_SCREEN = '\x1b[2J\x1b[H';

/** `read` is for the files that are no designs, so that they are followed too. */
type Check<Listing> = (listing: Listing, workspace: Workspace, read: Reader) => Promise<unknown>;

/** Gives back an error that the user's files can cause, and throws any other. */
function expected(error: unknown): Error {
  const { syscall, code } = error as NodeJS.ErrnoException;
  // Node refuses a path with a NUL before it makes any system call.
  if (error instanceof Unreadable || error instanceof Failure || syscall || code === 'ERR_INVALID_ARG_VALUE')
    return error as Error;
  throw error;
}

function attempt<T>(work: () => T): T | Error {
  try {
    return work();
  } catch (error) {
    return expected(error);
  }
}

const isSame = (a: unknown, b: unknown): boolean =>
  a instanceof Error && b instanceof Error ? a.message === b.message : isDeepStrictEqual(a, b);

function isFolder(entry: string): boolean {
  return attempt(() => fs.statSync(entry).isDirectory()) === true;
}

/** The folder that holds an entry, or that is the first to hear of it if it appears. */
function nearestFolder(entry: string): string {
  return isFolder(entry) || path.dirname(entry) === entry ? entry : nearestFolder(path.dirname(entry));
}

/** Those in which `filesIn` looks. */
function foldersIn(folder: string): string[] {
  const entries = attempt(() => fs.readdirSync(folder, { withFileTypes: true }));
  return (entries instanceof Error ? [] : entries)
    .filter((entry) => entry.isDirectory() && !entry.name.startsWith('.') && entry.name !== 'node_modules')
    .flatMap(({ name }) => [path.join(folder, name), ...foldersIn(path.join(folder, name))]);
}

/**
 * Watches folders, since a save may replace the file, and takes an event only as a reason to look: what counts as a
 * change is a text that differs from the one last read.
 */
class Watch<Listing> {
  readonly #texts = new Map<string, string | Error>();
  readonly #read: Reader = (file) => {
    const text = attempt(() => readFromDisk(file));
    if (!this.#texts.has(file)) this.#texts.set(file, text);
    if (text instanceof Error) throw text;
    return text;
  };
  readonly #workspace = new Workspace(this.#read);
  #listing?: Listing | Error;
  #watchers: fs.FSWatcher[] = [];
  #isDue = false;

  constructor(
    private readonly paths: readonly string[],
    private readonly list: () => Listing,
    private readonly check: Check<Listing>,
    private readonly fail: (error: unknown) => void,
  ) {}

  /** A mistake in the arguments ends the command. Later, a missing file may well come back. */
  async start(): Promise<void> {
    this.#listing = this.list();
    await this.check(this.#listing, this.#workspace, this.#read);
    this.#wait();
  }

  #wait(): void {
    process.stderr.write('Watching for changes. Press Ctrl+C to stop.\n');
    // The check may have read an import in a folder that is not watched yet.
    this.#lookSoon();
  }

  #lookSoon(): void {
    if (this.#isDue) return;
    this.#isDue = true;
    setTimeout(() => {
      this.#look().catch((error) => {
        for (const watcher of this.#watchers) watcher.close();
        this.fail(error);
      });
    }, SETTLE_MS);
  }

  /** No other look starts until this one's check has ended. */
  async #look(): Promise<void> {
    this.#renewWatchers();
    const listing = attempt(this.list);
    const changed = [...this.#texts].filter(
      ([file, text]) =>
        !isSame(
          text,
          attempt(() => readFromDisk(withStoredAccents(file, fs.existsSync))),
        ),
    );
    this.#isDue = changed.length > 0 || !isSame(listing, this.#listing);
    if (!this.#isDue) return;
    this.#listing = listing;
    for (const [file] of changed) {
      this.#workspace.changed(file);
      this.#texts.delete(file);
    }
    process.stderr.write(
      process.stdout.isTTY && process.stderr.isTTY && process.env.TERM !== 'dumb' ? CLEAR_SCREEN : '\n',
    );
    const outcome =
      listing instanceof Error ? listing : await this.check(listing, this.#workspace, this.#read).catch(expected);
    if (outcome instanceof Error) process.stderr.write(`error: ${printable(outcome.message)}\n`);
    this.#isDue = false;
    this.#wait();
  }

  /** All anew, as a folder of the same name may be another folder by now. */
  #renewWatchers(): void {
    const roots = (this.paths.length > 0 ? this.paths : ['.']).map((entry) => path.resolve(entry));
    const files = [...this.#texts.keys()];
    const linked = files.map((file) => attempt(() => fs.realpathSync(file))).filter((real) => typeof real === 'string');
    const folders = new Set([...[...roots, ...files, ...linked].map(nearestFolder), ...roots.flatMap(foldersIn)]);
    const old = this.#watchers;
    this.#watchers = [];
    try {
      for (const folder of folders) this.#watch(folder);
    } finally {
      for (const watcher of old) watcher.close();
    }
  }

  #watch(folder: string): void {
    try {
      this.#watchers.push(fs.watch(folder, () => this.#lookSoon()).on('error', () => this.#lookSoon()));
    } catch (error) {
      // The check itself reports a folder that it needs and cannot read.
      if (!['ENOENT', 'EACCES', 'EPERM'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    }
  }
}

/** Checks now, and whenever `list` gives something else or a file that was read changes. Ends only by failing. */
export function watchFiles<Listing>(
  paths: readonly string[],
  list: () => Listing,
  check: Check<Listing>,
): Promise<never> {
  return new Promise((_, reject) => void new Watch(paths, list, check, reject).start().catch(reject));
}
