import type { Name } from '@pdl/core';
import { namesUsed } from '../../lowering/names.js';
import type { Module } from '../../workspace/module.js';

/** Which names of a file are used, by it or its importers. It is updated a file at a time, and keeps no module alive. */
export class Usage {
  /** For each declaring file: who uses which of its names. */
  readonly #users = new Map<string, Map<string, Set<string>>>();
  readonly #declarers = new Map<string, string[]>();

  /** Replaces what is known of one file's uses. With no module, the file is gone. */
  record(file: string, module?: Module): void {
    for (const declarer of this.#declarers.get(file) ?? []) {
      const users = this.#users.get(declarer)!;
      users.delete(file);
      if (users.size === 0) this.#users.delete(declarer);
    }
    this.#declarers.delete(file);
    if (!module) return;

    const used = new Map<string, Set<string>>();
    for (const { text } of module.definitions.flatMap(({ declaration }) => namesUsed(declaration, module))) {
      const declarer = module.find('collection', text)?.scope.file.path;
      if (declarer) used.set(declarer, (used.get(declarer) ?? new Set<string>()).add(text));
    }
    for (const [declarer, names] of used)
      this.#users.set(declarer, (this.#users.get(declarer) ?? new Map<string, Set<string>>()).set(file, names));
    this.#declarers.set(file, [...used.keys()]);
  }

  /** A binding with a claim counts as used, as it is verified. After a syntax error, a use may have been lost. */
  unused({ file, definitions, syntax }: Module): Name[] {
    if (syntax.diagnostics.length > 0) return [];
    const users = [...(this.#users.get(file.path)?.values() ?? [])];
    return definitions
      .filter(({ declaration }) => declaration.$type === 'Binding' && declaration.claims.length === 0)
      .map(({ name }) => name)
      .filter(({ text }) => !users.some((names) => names.has(text)));
  }
}
