import { foldName } from '@pdl/core';
import type { Definition, Namespace } from '../lowering/context.js';

const keyOf = (namespace: Namespace, name: string): string => `${namespace} ${name}`;

/** Definitions by name. Of two with one name, the first counts. */
export class NameTable {
  readonly #exact = new Map<string, Definition[]>();
  readonly #folded = new Map<string, Definition>();

  constructor(definitions: readonly Definition[]) {
    for (const definition of definitions) {
      const key = keyOf(definition.namespace, definition.name.text);
      const sameName = this.#exact.get(key);
      if (sameName) sameName.push(definition);
      else this.#exact.set(key, [definition]);
      if (!this.#folded.has(foldName(key))) this.#folded.set(foldName(key), definition);
    }
  }

  all(namespace: Namespace, name: string): readonly Definition[] | undefined {
    return this.#exact.get(keyOf(namespace, name));
  }

  /** The first definition whose name a SQL engine would not tell from this one's, as `Orders` and `orders`. */
  firstClashWith({ namespace, name }: Definition): Definition | undefined {
    return this.#folded.get(foldName(keyOf(namespace, name.text)));
  }
}
