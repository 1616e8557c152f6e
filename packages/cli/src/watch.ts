import { withStoredAccents } from '@pdl/core';
import { Unreadable, Workspace, readFromDisk } from '@pdl/language';
import fs from 'node:fs';
import path from 'node:path';
import { findDesigns } from './designs.js';
import { Failure } from './failure.js';
import { printable } from './output/style.js';

/** An editor saves in several steps, and a checkout changes many files. */
const SETTLE_MS = 60;
const CLEAR_SCREEN = '\x1b[2J\x1b[H';

type Check = (workspace: Workspace, files: readonly string[]) => void;

function attempt<T>(work: () => T): T | Error {
  try {
    return work();
  } catch (error) {
    const { syscall, code } = error as NodeJS.ErrnoException;
    // Node refuses a path with a NUL before it makes any system call.
    if (error instanceof Unreadable || error instanceof Failure || syscall || code === 'ERR_INVALID_ARG_VALUE')
      return error as Error;
    throw error;
  }
}

const isSame = (a: unknown, b: unknown): boolean => typeof a === typeof b && String(a) === String(b);

function isFolder(entry: string): boolean {
  return attempt(() => fs.statSync(entry).isDirectory()) === true;
}

/** The folder that holds an entry, or that is the first to hear of it if it appears. */
function nearestFolder(entry: string): string {
  return isFolder(entry) || path.dirname(entry) === entry ? entry : nearestFolder(path.dirname(entry));
}

/** Those in which `findDesigns` looks. */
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
class Watch {
  readonly #texts = new Map<string, string | Error>();
  readonly #workspace = new Workspace((file) => {
    const text = attempt(() => readFromDisk(file));
    if (!this.#texts.has(file)) this.#texts.set(file, text);
    if (text instanceof Error) throw text;
    return text;
  });
  #files: string[] | Error = [];
  #watchers: fs.FSWatcher[] = [];
  #isDue = false;

  constructor(
    private readonly paths: readonly string[],
    private readonly check: Check,
    private readonly fail: (error: unknown) => void,
  ) {}

  /** A mistake in the arguments ends the command. Later, a missing file may well come back. */
  start(): void {
    this.#files = findDesigns(this.paths);
    this.check(this.#workspace, this.#files);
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
      this.#isDue = false;
      try {
        this.#look();
      } catch (error) {
        for (const watcher of this.#watchers) watcher.close();
        this.fail(error);
      }
    }, SETTLE_MS);
  }

  #look(): void {
    this.#renewWatchers();
    const files = attempt(() => findDesigns(this.paths));
    const changed = [...this.#texts].filter(
      ([file, text]) =>
        !isSame(
          text,
          attempt(() => readFromDisk(withStoredAccents(file, fs.existsSync))),
        ),
    );
    if (changed.length === 0 && isSame(files, this.#files)) return;
    this.#files = files;
    for (const [file] of changed) {
      this.#workspace.changed(file);
      this.#texts.delete(file);
    }
    process.stderr.write(
      process.stdout.isTTY && process.stderr.isTTY && process.env.TERM !== 'dumb' ? CLEAR_SCREEN : '\n',
    );
    const outcome = files instanceof Error ? files : attempt(() => this.check(this.#workspace, files));
    if (outcome instanceof Error) process.stderr.write(`error: ${printable(outcome.message)}\n`);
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

/** Checks now, and whenever a design or one of its imports changes, appears or goes. Ends only by failing. */
export function watchDesigns(paths: readonly string[], check: Check): Promise<never> {
  return new Promise((_, reject) => new Watch(paths, check, reject).start());
}
