// The index behind go-to-definition, references and rename. It holds each use of a name with the place that declared it,
// and "ties": pairs of written names that must stay equal for the design to keep its meaning.
//
//   source a { id: int, grain {id} }
//   source b { id: int, grain {id} }
//   x = a |> union b
//
// The `id` in each `grain` is a use, and is tied to its declaration. `union` matches fields by name, so it also ties the
// two declarations, though it spells neither. Renaming one `id` follows the ties, and changes all four.
import { textOf, type Field, type Name, type Span } from '@pdl/core';
import { AstUtils, type AstNode } from 'langium';
import type * as ast from '../../generated/ast.js';
import type { Definition, Subject } from '../../lowering/context.js';
import type { Borrowed } from '../../lowering/fields.js';
import { namesUsed } from '../../lowering/names.js';
import { unquote } from '../../syntax/lexer.js';
import { firstWordOf, nameOf } from '../../syntax/parse.js';
import type { Module } from '../../workspace/module.js';
import { comparedBy, tiesOfReferences, tiesOfStep, type FieldTie } from './ties.js';

export type Meaning =
  | Extract<Subject, { kind: 'field' | 'definition' | 'parameter' }>
  /** The `r` of `forall r in c`. */
  | { readonly kind: 'variable' };

/** A name as written, and where it was declared. For a declaration the two are the same. */
export interface NameUse {
  readonly name: Name;
  readonly origin: Name;
  readonly meaning: Meaning;
}

/** Two written names that stand for the field `shared`. After a join with `prefix c_`, `name` and `c_name` are tied. */
export interface Tie {
  readonly ends: readonly [Name, Name];
  readonly shared: string;
}

export function keyOf({ span }: Name): string {
  return `${span.start} ${span.file.path}`;
}

const nameAt = (span: Span): Name => ({ text: unquote(textOf(span)), span });

/** In a pattern, `c.time` borrows the name of a field of `c`. This finds where that name is written. */
const lenderOf = (span: Span | Borrowed): Span => ('lender' in span ? lenderOf(span.lender) : span);

/** The written name that a field's name comes from. */
export function originOf({ span }: Field): Name {
  return nameAt(lenderOf(span));
}

/**
 * The names that the check of one module resolved. Those in a reusable step or a pattern are resolved at each use, so
 * some are written in other files, and one can stand for several fields.
 */
export class Names {
  static readonly #known = new WeakMap<Module, Names>();

  readonly uses: NameUse[] = [];
  readonly ties: Tie[] = [];
  /** What looks like a field in this file and was not resolved here: after an error, or in a reusable step. */
  readonly unresolved: Name[] = [];
  readonly #usesAt = new Map<string, NameUse[]>();
  readonly #tiesAt = new Map<string, Tie[]>();

  static of(module: Module): Names {
    let names = Names.#known.get(module);
    if (!names) Names.#known.set(module, (names = new Names(module)));
    return names;
  }

  private constructor(private readonly module: Module) {
    for (const { span, subject } of module.occurrences) this.#index(span, subject);
    for (const definition of module.definitions) {
      this.#readDeclared(definition);
      this.#readUnchecked(definition);
    }
  }

  at(name: Name): readonly NameUse[] {
    return this.#usesAt.get(keyOf(name)) ?? [];
  }

  tiesAt(name: Name): readonly Tie[] {
    return this.#tiesAt.get(keyOf(name)) ?? [];
  }

  #index(span: Span, subject: Subject): void {
    switch (subject.kind) {
      case 'field': {
        const { field } = subject;
        const name = nameAt(lenderOf(span));
        // A borrowed name is not written here, and nor is each name that `on ek` stands for.
        if ('lender' in span) this.#tie(name, originOf(field), field.name);
        else if (name.text === field.name) this.#add(name, originOf(field), subject);
        return;
      }
      case 'definition':
        return this.#use(nameAt(span), subject.definition);
      case 'param': {
        const definition = this.#paramAt(subject.param.span);
        return definition && this.#use(nameAt(span), definition);
      }
      case 'parameter':
        return this.#add(nameAt(span), subject.name, subject);
      case 'step':
        return this.#tieFields(tiesOfStep(subject));
      case 'claim':
        return this.#tieFields(comparedBy(subject.obligation));
    }
  }

  /** A pattern can read a parameter that the file which uses the pattern does not import. */
  #paramAt(span: Span): Definition | undefined {
    const reached = new Set([this.module]);
    for (const module of reached) {
      if (module.file === span.file) return module.definitions.find(({ name }) => name.span.start === span.start);
      for (const imported of module.imports) reached.add(imported);
    }
    return undefined;
  }

  #readDeclared({ name, namespace, declaration, result }: Definition): void {
    const value = result?.value;
    if (value?.kind === 'claim') this.#tieFields(comparedBy(value.obligation));
    if (value?.kind === 'stored' || value?.kind === 'type') this.#tieFields(tiesOfReferences(value.body.relation));
    if (declaration.$type !== 'PatternDeclaration') return;
    for (const overload of this.module.findAll(namespace, name.text)) this.#tie(name, overload.name, name.text);
  }

  /** Resolves by scope alone the names that the checker did not reach: after an error, or in a step that is never used. */
  #readUnchecked({ declaration }: Definition): void {
    const { module } = this;
    const { file } = module;
    const isNew = (name: Name): boolean => this.at(name).length === 0;
    for (const name of namesUsed(declaration, module).filter(isNew)) {
      const definition = module.find('collection', name.text);
      if (definition) this.#use(name, definition);
    }
    for (const node of AstUtils.streamAllContents(declaration) as Iterable<AstNode> as Iterable<Written>) {
      if (node.$type === 'Quantifier') {
        const name = nameOf(file, node.variable);
        this.#add(name, name, { kind: 'variable' });
      }
      if (node.$type !== 'Variable' && node.$type !== 'FieldName') continue;
      const name = { text: node.text, span: firstWordOf(file, node) };
      if (!isNew(name)) continue;
      const binder = node.member && quantifierOf(node, node.text);
      const param = node.$type === 'Variable' && !node.member && module.find('param', node.text);
      if (binder) this.#add(name, nameOf(file, binder.variable), { kind: 'variable' });
      else if (param) this.#use(name, param);
      const field = node.member ? binder && nameOf(file, node.member) : name;
      if (field && isNew(field)) this.unresolved.push(field);
    }
  }

  #use(name: Name, definition: Definition): void {
    this.#add(name, definition.name, { kind: 'definition', definition });
  }

  #add(name: Name, origin: Name, meaning: Meaning): void {
    const use = { name, origin, meaning };
    this.uses.push(use);
    append(this.#usesAt, keyOf(name), use);
    this.#tie(name, origin, name.text);
  }

  #tieFields(ties: readonly FieldTie[]): void {
    for (const [a, b] of ties) if (a.name === b.name) this.#tie(originOf(a), originOf(b), a.name);
  }

  #tie(a: Name, b: Name, shared: string): void {
    const keys = [keyOf(a), keyOf(b)];
    if (keys[0] === keys[1] || !shared.endsWith(a.text) || !shared.endsWith(b.text)) return;
    const tie: Tie = { ends: [a, b], shared };
    this.ties.push(tie);
    for (const key of keys) append(this.#tiesAt, key, tie);
  }
}

type Written = ast.Quantifier | ast.Variable | ast.FieldName | ast.Name;

function append<T>(map: Map<string, T[]>, key: string, item: T): void {
  const items = map.get(key);
  if (items) items.push(item);
  else map.set(key, [item]);
}

function quantifierOf(node: AstNode, variable: string): ast.Quantifier | undefined {
  return AstUtils.getContainerOfType(
    node,
    (outer): outer is ast.Quantifier =>
      outer.$type === 'Quantifier' && (outer as ast.Quantifier).variable.text === variable,
  );
}
