import type { LangiumDocument } from 'langium';
import type { PdlSharedServices } from '../../pdl-module.js';
import { Unreadable } from '../../workspace/encoding.js';
import type { Module } from '../../workspace/module.js';
import { Workspace } from '../../workspace/workspace.js';
import { pathOf, spellForEditor } from '../positions.js';

/**
 * The checker's view of Langium's documents. An open file is read from its buffer, saved or not, and any other from the
 * disk. A module is parsed and checked on demand, so it is current even while its document waits for the builder.
 */
export class Modules {
  readonly workspace: Workspace;

  constructor(private readonly services: PdlSharedServices) {
    const { TextDocuments, FileSystemProvider } = services.workspace;
    this.workspace = new Workspace(
      (file) => TextDocuments.at(file)?.getText() ?? FileSystemProvider.read(file),
      spellForEditor,
      (file) => services.ServiceRegistry.getServices().parser.LangiumParser.parseFile(file),
    );
  }

  /** A SQL file has no module, and nor has a file that cannot be read. */
  at(file: string): Module | undefined {
    if (this.services.workspace.TextDocuments.isSql(file)) return undefined;
    try {
      return this.workspace.module(file);
    } catch (error) {
      if (error instanceof Unreadable) return undefined;
      throw error;
    }
  }

  of(document: LangiumDocument): Module | undefined {
    return this.at(pathOf(document.uri));
  }

  /** The open designs and those in the editor's folders. */
  all(): Module[] {
    return [...this.services.workspace.WorkspaceManager.rootFiles()].flatMap((file) => this.at(file) ?? []);
  }
}
