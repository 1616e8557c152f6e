import type { Name } from '@pdl/core';
import { DiagnosticTag } from 'vscode-languageserver';
import { Usage } from '../lsp/navigation/usage.js';
import { pathOf } from '../lsp/positions.js';
import type { PdlSharedServices } from '../pdl-module.js';

const keyOf = (names: readonly Name[]): string => names.map(({ span }) => span.start).join();

/**
 * Finds the bindings of open files that nothing uses, for editors that can dim them. A use may be in any importer, so
 * the answer for one file can change when another is validated.
 */
export class UnusedBindings {
  readonly #usage = new Usage();
  /** What was last reported for each file, if anything. */
  readonly #reported = new Map<string, string>();
  /** Until every file has been validated once, nothing is known to be unused. */
  #hasSeenAll = false;

  constructor(private readonly services: PdlSharedServices) {
    services.workspace.DocumentBuilder.onUpdate((_, deleted) => {
      for (const file of deleted.map((uri) => pathOf(uri))) {
        this.#usage.record(file);
        this.#reported.delete(file);
      }
    });
  }

  /** Records the names that the file uses, and returns those of its own to dim. */
  find(file: string): Name[] {
    if (!this.#isWanted) return [];
    this.#usage.record(file, this.services.workspace.Modules.at(file));
    const names = this.#unusedIn(file);
    this.#reported.set(file, keyOf(names));
    return names;
  }

  /** Called when every document is validated. Returns the open files for which `find` now has another answer. */
  workspaceValidated(): string[] {
    this.#hasSeenAll = true;
    const open = this.#isWanted ? this.services.workspace.TextDocuments.paths : [];
    return open.filter((file) => keyOf(this.#unusedIn(file)) !== this.#reported.get(file));
  }

  get #isWanted(): boolean {
    const { textDocument } = this.services.lsp.LanguageServer.clientCapabilities;
    return textDocument?.publishDiagnostics?.tagSupport?.valueSet?.includes(DiagnosticTag.Unnecessary) === true;
  }

  #unusedIn(file: string): Name[] {
    const { Modules, TextDocuments } = this.services.workspace;
    const module = this.#hasSeenAll && TextDocuments.at(file) && Modules.at(file);
    return module ? this.#usage.unused(module) : [];
  }
}
