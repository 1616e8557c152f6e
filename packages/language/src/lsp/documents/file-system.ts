import { withStoredAccents } from '@pdl/core';
import type { URI } from 'langium';
import { NodeFileSystemProvider } from 'langium/node';
import fs from 'node:fs';
import { readFromDisk } from '../../workspace/files.js';
import { pathOf } from '../positions.js';

/** Modification times are coarse, so a file changed this recently can change again and keep the same time. */
const RECENT_MS = 20;

/** Differs whenever the file's content does. A file that changed too recently has none. */
function versionOf(file: string): string | undefined {
  try {
    const { ctimeMs, mtimeMs, size, ino } = fs.statSync(withStoredAccents(file, fs.existsSync));
    return Math.abs(Date.now() - mtimeMs) < RECENT_MS ? undefined : `${ctimeMs} ${mtimeMs} ${size} ${ino}`;
  } catch {
    return 'absent';
  }
}

/** Reads designs in any of their encodings, and remembers which version of each file it read. */
export class PdlFileSystemProvider extends NodeFileSystemProvider {
  readonly #versions = new Map<string, string | undefined>();

  override async readFile(uri: URI): Promise<string> {
    return this.readFileSync(uri);
  }

  override readFileSync(uri: URI): string {
    return this.read(pathOf(uri));
  }

  /** Throws `Unreadable`. */
  read(file: string): string {
    this.follow(file);
    return readFromDisk(file);
  }

  /** Notes the file's version, or its absence, as if it had been read. */
  follow(file: string): void {
    // Each importer tries a missing file again. If it appears between two tries, the first importer is out of date,
    // so the first version is the one to keep.
    if (!this.#versions.has(file)) this.#versions.set(file, versionOf(file));
  }

  /** Every file that has been read or found missing, and not forgotten since. */
  get filesRead(): string[] {
    return [...this.#versions.keys()];
  }

  wasRead(file: string): boolean {
    return this.#versions.has(file);
  }

  /** Whether the disk may differ from what was read. */
  hasChanged(file: string): boolean {
    const version = this.#versions.get(file);
    return this.wasRead(file) && (!version || version !== versionOf(file));
  }

  forget(file: string): void {
    this.#versions.delete(file);
  }
}
