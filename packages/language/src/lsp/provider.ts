import type { SourceFile } from '@pdl/core';
import type { LangiumDocument } from 'langium';
import type { Position } from 'vscode-languageserver';
import type { PdlSharedServices } from '../pdl-module.js';
import type { Module } from '../workspace/module.js';
import { pathOf, toOffset } from './positions.js';
import type { CheckedQueries } from './query-reader.js';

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

  protected isSql(document: LangiumDocument): boolean {
    return this.shared.workspace.TextDocuments.isSql(pathOf(document.uri));
  }

  /** The same for a SQL file, which needs a model. */
  protected async withQueries<R>(
    document: LangiumDocument,
    answer: (checked: CheckedQueries, file: SourceFile) => R | Promise<R>,
  ): Promise<R> {
    const { Queries, TextDocuments } = this.shared.workspace;
    const file = TextDocuments.sqlFiles.get(pathOf(document.uri));
    const checked = file && (await Queries.check(file));
    return checked ? answer(checked, file) : inOtherLegalForm(null);
  }

  protected atCursor<R>(
    document: LangiumDocument,
    position: Position,
    answer: (module: Module, offset: number) => R,
  ): R {
    return this.withModule(document, (module) => answer(module, toOffset(module.file, position)));
  }
}
