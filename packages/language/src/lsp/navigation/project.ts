import type { Name } from '@pdl/core';
import { isName, unquote } from '../../syntax/lexer.js';
import { spanOfToken } from '../../syntax/messages.js';
import { tokenBefore } from '../../syntax/parse.js';
import { withImports } from '../../workspace/design.js';
import type { Module } from '../../workspace/module.js';
import { Names, keyOf, type NameUse, type Tie } from './names.js';

/** The name that the cursor is in, or just behind. */
export function nameAt({ syntax: { tokens }, file }: Module, offset: number): Name | undefined {
  const index = tokenBefore(tokens, offset + 1);
  const token = [tokens[index], tokens[index - 1]].find((near) => isName(near) && offset <= near!.endOffset + 1);
  return token && { text: unquote(token.image), span: spanOfToken(file, token) };
}

/** A name in a family, with the name and the tie through which the search reached it. */
export interface Reached {
  readonly name: Name;
  readonly from?: Reached;
  readonly tie?: Tie;
}

/** Some modules and all that they import, indexed so as to find a file's importers. */
export class Project {
  readonly #modules = new Map<string, Module>();
  readonly #importers = new Map<Module, Module[]>();
  readonly #dependents = new Map<string, Module[]>();

  constructor(roots: readonly Module[]) {
    const modules = withImports(roots);
    for (const module of modules) {
      this.#modules.set(module.file.path, module);
      this.#importers.set(module, []);
    }
    for (const module of modules) for (const imported of module.imports) this.#importers.get(imported)!.push(module);
  }

  /** The file's module and those that import it, however indirectly: the only ones that can know its names. */
  dependents(file: string): readonly Module[] {
    let found = this.#dependents.get(file);
    if (!found) {
      const reached = new Set([this.#modules.get(file)!]);
      for (const module of reached) for (const importer of this.#importers.get(module)!) reached.add(importer);
      this.#dependents.set(file, (found = [...reached]));
    }
    return found;
  }

  uses(name: Name): NameUse[] {
    return this.dependents(name.span.file.path).flatMap((module) => Names.of(module).at(name));
  }

  /** The name and all that are tied to it, directly or not, in breadth-first order. */
  family(name: Name): Reached[] {
    const reached = new Map<string, Reached>([[keyOf(name), { name }]]);
    for (const from of reached.values()) {
      for (const module of this.dependents(from.name.span.file.path)) {
        for (const tie of Names.of(module).tiesAt(from.name)) {
          for (const end of tie.ends) if (!reached.has(keyOf(end))) reached.set(keyOf(end), { name: end, from, tie });
        }
      }
    }
    return [...reached.values()];
  }
}
