import { LIMITS, withCommas, type SourceFile } from '@pdl/core';
import { dirname } from 'node:path';
import { parse } from '../pdl-core-module.js';
import { tooLong } from '../syntax/limits.js';
import { refused, type Syntax } from '../syntax/parse.js';
import { Oversized } from './encoding.js';
import { readFromDisk, type Reader } from './files.js';
import { readLibrary } from './library.js';
import { Module } from './module.js';
import { asOnDisk, type Speller } from './paths.js';

/**
 * The files that have been asked for and all that they import, by absolute path. If report.pdl imports model.pdl and
 * model.pdl changes, model.pdl is parsed and checked again, while report.pdl keeps its syntax and is only checked again.
 */
export class Workspace {
  readonly #syntax = new Map<string, Syntax>();
  readonly #modules = new Map<string, Module>();
  /** Each file's direct importers. A missing file has an entry too, as it may yet be created. */
  readonly #importers = new Map<string, Set<string>>();

  constructor(
    private readonly read: Reader = readFromDisk,
    private readonly spell: Speller = asOnDisk,
    private readonly parseFile: (file: SourceFile) => Syntax = parse,
  ) {}

  /** Throws `Unreadable`. */
  module(file: string): Module {
    return this.#module(file, 0);
  }

  /** `depth` counts the imports by which the file was first reached. */
  #module(file: string, depth: number): Module {
    let module = this.#modules.get(file);
    if (!module) {
      if (depth > LIMITS.importDepth)
        throw new Oversized(`imports lead more than ${withCommas(LIMITS.importDepth)} files deep`);
      const syntax = this.#syntax.get(file) ?? this.#parse(file);
      module = new Module(syntax, (imported) => this.#import(file, imported, depth + 1));
      this.#syntax.set(file, syntax);
      this.#modules.set(file, module);
    }
    return module;
  }

  /** Every path that has been read, or that an import asked for. */
  get paths(): string[] {
    return [...new Set([...this.#syntax.keys(), ...this.#importers.keys()])];
  }

  /** Forgets a file's text, so that it is read again. Returns the file and all that import it, however indirectly. */
  changed(file: string): ReadonlySet<string> {
    this.#syntax.delete(file);
    const stale = new Set([file]);
    for (const imported of stale) {
      this.#modules.delete(imported);
      for (const importer of this.#importers.get(imported) ?? []) stale.add(importer);
      this.#importers.delete(imported);
    }
    return stale;
  }

  /**
   * Frees the results of checking a file, which are several times the size of its syntax. They are worked out again if
   * something asks. A file that is imported keeps them, as its importers refer to them.
   */
  release(file: string): void {
    if (!this.#importers.has(file)) this.#modules.delete(file);
  }

  /** Gives a file this text in place of what the reader has, until the file next changes. */
  setText(path: string, text: string): Syntax {
    const syntax = this.parseFile({ path, text });
    this.changed(path);
    this.#syntax.set(path, syntax);
    return syntax;
  }

  /** Has `changed` count a file that is no design, such as a query, among the importers of `file`. */
  addImporter(file: string, importer: string): void {
    this.#importers.set(file, (this.#importers.get(file) ?? new Set<string>()).add(importer));
  }

  /** A workspace in which one file has another text. It shares the syntax of all the others. */
  withText(file: string, text: string): Workspace {
    const copy = new Workspace((other) => (other === file ? text : this.read(other)), this.spell, this.parseFile);
    for (const [other, syntax] of this.#syntax) if (other !== file) copy.#syntax.set(other, syntax);
    return copy;
  }

  #parse(path: string): Syntax {
    try {
      return this.parseFile({ path, text: path.startsWith('pdl:') ? readLibrary(path) : this.read(path) });
    } catch (error) {
      if (!(error instanceof Oversized)) throw error;
      return refused(tooLong({ path, text: '' }));
    }
  }

  #import(importer: string, given: string, depth: number): Module {
    const file = given.startsWith('pdl:') ? given : this.spell(dirname(importer), given);
    this.addImporter(file, importer);
    return this.#module(file, depth);
  }
}
