import fs from 'node:fs';
import path from 'node:path';
import { isWithin } from '../project/find.js';
import { designsIn } from '../workspace/files.js';
import { asInEditor } from './positions.js';

/** The designs in the editor's folders. They are first looked for when something asks. */
export class Folders {
  #roots: readonly string[] = [];
  #designs?: Set<string>;

  get roots(): readonly string[] {
    return this.#roots;
  }

  set roots(roots: readonly string[]) {
    this.#roots = roots;
    this.forget();
  }

  get designs(): ReadonlySet<string> {
    return (this.#designs ??= new Set(this.#roots.flatMap(designsAt)));
  }

  forget(): void {
    this.#designs = undefined;
  }

  /** Looks for all the designs again, and tells whether the set has changed. */
  rescan(): boolean {
    const before = this.#designs;
    this.forget();
    return before?.size !== this.designs.size || [...before].some((design) => !this.designs.has(design));
  }

  /** Looks again at a file or folder that was created, changed or deleted. Gives the designs that are there now. */
  update(entry: string): string[] {
    const inner = this.#roots.filter((root) => root !== entry && isWithin(entry, root));
    const found = [...(this.#covers(entry) ? [entry] : []), ...inner].flatMap(designsAt);
    if (this.#designs && !this.#designs.delete(entry))
      for (const design of this.#designs) if (isWithin(entry, design)) this.#designs.delete(design);
    for (const design of found) this.#designs?.add(design);
    return found;
  }

  /** Whether `designsIn` would find it from one of the roots. */
  #covers(entry: string): boolean {
    const folder = /\.pdl$/i.test(entry) ? path.dirname(entry) : entry;
    const isSkipped = (name: string): boolean => name.startsWith('.') || name === 'node_modules';
    return this.#roots.some(
      (root) =>
        root === entry || (isWithin(root, folder) && !path.relative(root, folder).split(path.sep).some(isSkipped)),
    );
  }
}

function designsAt(entry: string): string[] {
  try {
    // A folder that cannot be read must not hide the designs beside it.
    if (fs.statSync(entry).isDirectory()) return designsIn(entry, { skipUnreadable: true }).map(asInEditor);
    return /\.pdl$/i.test(entry) ? [entry] : [];
  } catch {
    return [];
  }
}
