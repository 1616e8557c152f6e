import type { LangiumDocument } from 'langium';
import type { Position } from 'vscode-languageserver';
import type { PdlSharedServices } from '../pdl-module.js';
import type { Module } from '../workspace/module.js';
import { toOffset } from './positions.js';

/**
 * Where the protocol allows several forms of an answer, Langium's provider interfaces name one, and pass on whichever
 * they get. This marks an answer in another legal form, such as `Location[]`, which every client accepts, for
 * `LocationLink[]`, which only some do.
 */
export function inOtherLegalForm<Declared>(answer: unknown): Declared {
  return answer as Declared;
}

/** The base of the providers, which keep no state: each answer is a function of a checked module. */
export abstract class ModuleProvider {
  constructor(protected readonly shared: PdlSharedServices) {}

  /** A SQL file, or one that cannot be read, gets the protocol's "no result". */
  protected withModule<R>(document: LangiumDocument, answer: (module: Module) => R): R {
    const module = this.shared.workspace.Modules.of(document);
    return module ? answer(module) : inOtherLegalForm(null);
  }

  protected atCursor<R>(
    document: LangiumDocument,
    position: Position,
    answer: (module: Module, offset: number) => R,
  ): R {
    return this.withModule(document, (module) => answer(module, toOffset(module.file, position)));
  }
}
