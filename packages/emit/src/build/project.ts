import { checksOf, collectionsUsed, foldName, formatType, lineOf, quote, spellSet, statusOf, unique } from '@pdl/core';
import type { Check, Design, Obligation, Span, Type, Write } from '@pdl/core';
import { batchOf, isKeyless, roundsKey } from '../sql/writes.js';
import type { BuildOptions } from './files.js';

// What the dbt and PySpark back ends share.

const STEM_LENGTH = 56;

/** Hands out identifiers of lower-case ASCII, which mean the same to Python, dbt and every file system. */
export class Identifiers {
  readonly #taken: Set<string>;
  readonly #counts = new Map<string, number>();

  /** A nested scope, which never shadows a name of `outer`. */
  constructor(
    taken: Iterable<string> = [],
    private readonly outer?: Identifiers,
  ) {
    this.#taken = new Set(taken);
  }

  #has(name: string): boolean {
    return this.#taken.has(name) || (this.outer !== undefined && this.outer.#has(name));
  }

  fresh(wanted: string): string {
    const letters = foldName(wanted.normalize('NFKD')).replace(/\p{M}/gu, '');
    const words = letters.replace(/[^a-z0-9]+/g, '_').replace(/^_|_$/g, '') || 'unnamed';
    const stem = words.replace(/^(?=\d|(con|prn|aux|nul|com\d|lpt\d)$)/, 'n_').slice(0, STEM_LENGTH);
    let [name, count] = [stem, this.#counts.get(stem) ?? 1];
    while (this.#has(name)) name = `${stem}_${++count}`;
    this.#counts.set(stem, count);
    this.#taken.add(name);
    return name;
  }
}

/** The design's file name, less its folder and extension. */
export function stemOf({ file }: Design): string {
  return file.path.replace(/^.*[\\/]|\.pdl$/gs, '');
}

export function placeOf(span: Span, { pathOf }: BuildOptions): string {
  return `${pathOf(span.file.path)}:${lineOf(span)}`;
}

/** The text of a parameter's default. Two declarations with different ones leave it to the user. */
export function paramOf(design: Design, name: string, type: Type): { nullable: boolean; fallback?: string | null } {
  const declared = design.params.filter((it) => it.name === name && formatType(it.type) === formatType(type));
  const values = unique(declared.map((it) => (it.default?.kind === 'literal' ? it.default.value : undefined)));
  const value = values.length === 1 ? values[0] : undefined;
  return { nullable: declared.every((it) => it.nullable), fallback: typeof value === 'boolean' ? `${value}` : value };
}

/** The check that rounding to the target's types merges no keys. In SQL scripts it is part of the write. */
function roundedKey(write: Write): Obligation | undefined {
  const { target, span } = write;
  const { grain } = target.node.relation.denotation;
  if (isKeyless(write) || !roundsKey(write)) return undefined;
  const claim = `${spellSet(grain)} is still a key once it is rounded to the types of ${quote(target.name)}`;
  return { test: { kind: 'unique', fields: grain }, subject: batchOf(write), layer: 'data', claim, span };
}

/** The obligations of what the design uses, the assumed ones included. */
export function checksBuilt(design: Design): Check[] {
  const used = new Set(collectionsUsed(design));
  const rounded = unique(design.pipelines).flatMap((pipeline) =>
    pipeline.writes.flatMap((write): Check[] => {
      const obligation = roundedKey(write);
      if (!obligation) return [];
      const status = statusOf(obligation);
      const id = `${pipeline.name}.unique.${write.target.name}`;
      return [{ ...obligation, id, owner: pipeline.name, status, before: status === 'runtime' ? [pipeline] : [] }];
    }),
  );
  return [...checksOf(design).filter(({ collection }) => !collection || used.has(collection)), ...rounded];
}
