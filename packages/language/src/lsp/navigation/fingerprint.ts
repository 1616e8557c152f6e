// A module's meaning as a set of facts in which no name appears: each name is replaced with the number of the token that
// declared it. A rename moves no token, so a correct one leaves the set as it was.
//
//   source s { a: int, grain {a} }      has the fact "token 9 means token 3", and so has
//   source s { key_a: int, grain {key_a} }
import { LIMITS, fieldOf, findField, type Field, type Obligation, type Relation, type Span } from '@pdl/core';
import { tokenBefore } from '../../syntax/parse.js';
import type { Module } from '../../workspace/module.js';
import type { Workspace } from '../../workspace/workspace.js';
import { Names, originOf } from './names.js';
import { comparedBy, joinsOf, tiesOfStep } from './ties.js';

/** One thing that the check of a module found, and how to say that a rename changes it. */
export interface Fact {
  readonly span: Span;
  readonly change: string;
  /** A rename may remove this fact: it is how a `duplicate-name` error is fixed. */
  readonly mayDisappear?: boolean;
}

/** Gives each token of a workspace a number, from its file and its index there. */
export class TokenNumbering {
  readonly #ofFields = new Map<Span, number>();

  /** Two workspaces that are to be compared share `files`. */
  constructor(
    private readonly workspace: Workspace,
    private readonly files: Map<string, number>,
  ) {}

  of({ file: { path }, start }: Span): number {
    if (!this.files.has(path)) this.files.set(path, this.files.size);
    return this.files.get(path)! * LIMITS.fileSize + tokenBefore(this.workspace.module(path).syntax.tokens, start + 1);
  }

  /** Where the field got its name. */
  ofField(field: Field): number {
    let place = this.#ofFields.get(field.span);
    if (place === undefined) this.#ofFields.set(field.span, (place = this.of(originOf(field).span)));
    return place;
  }
}

export function fingerprint(module: Module, numbering: TokenNumbering): Map<string, Fact> {
  const place = (span: Span): number => numbering.of(span);
  const fields = (some: readonly Field[]): number[] => some.map((field) => numbering.ofField(field));
  const named = (relation: Relation, names: readonly (string | undefined)[]): number[] =>
    fields(names.flatMap((name) => (name === undefined ? [] : (findField(relation, name) ?? []))));
  const shape = (relation: Relation): unknown[] => {
    const { grain, time, until, current, per = [] } = relation.denotation;
    const marked = [grain, [time, until, current], per].map((names) => named(relation, names));
    return [fields(relation.fields), relation.denotation.class, marked];
  };

  const facts = new Map<string, Fact>();
  const add = (span: Span, change: string, ...parts: unknown[]): void =>
    void facts.set(JSON.stringify([place(span), ...parts]), { span, change });
  const addClaim = (obligation: Obligation): void =>
    add(obligation.span, 'this claim would compare other fields', comparedBy(obligation).map(fields));

  for (const { span, code, title } of module.diagnostics)
    facts.set(`${code} ${place(span)}`, { span, change: title, mayDisappear: code === 'duplicate-name' });
  for (const { name, origin } of Names.of(module).uses)
    add(name.span, 'this name would come to mean something else', place(origin.span));
  for (const { span, subject } of module.occurrences) {
    if (subject.kind === 'claim') addClaim(subject.obligation);
    if (subject.kind !== 'step' || !subject.output) continue;
    const keys = joinsOf(subject).map(({ input, right, pairs }) =>
      pairs.map((pair) => fields([fieldOf(input.relation, pair.left), fieldOf(right.relation, pair.right)])),
    );
    const matched = [keys, tiesOfStep(subject).map(fields)];
    add(span, 'this step would match other fields', matched, shape(subject.output.relation));
  }
  for (const { result } of module.definitions) {
    const value = result?.value;
    if (value?.kind === 'claim') addClaim(value.obligation);
    if (value?.kind !== 'stored' && value?.kind !== 'type') continue;
    for (const { span, to, toFields } of value.body.relation.references)
      add(span, 'this reference would pair other fields', named(to.node.relation, toFields));
  }
  return facts;
}
