import {
  charge,
  inputsOf,
  nodesOf,
  type Collection,
  type PlanNode,
  type Relation,
  type Span,
  type Type,
} from '@pdl/core';
import { Identifiers } from '../project.js';
import { Expressions, type Scope } from './expressions.js';
import { translate } from './operations.js';
import { call, comment, indent } from './python.js';

/** A function of the module, which takes a DataFrame for each collection that it reads. */
export interface Signature {
  readonly name: string;
  readonly reads: readonly Collection[];
  readonly hasParams: boolean;
}

/** What a function's body needs to know of its module. */
export interface ModuleContext {
  readonly names: Identifiers;
  /** The functions that compute bindings. */
  readonly bindings: ReadonlyMap<PlanNode, Signature>;
  nameOf(collection: Collection): string;
  place(span: Span): string;
  param: Scope['param'];
}

export function invoke({ name, reads, hasParams }: Signature, rowsOf: (collection: Collection) => string): string {
  return call(name, ...reads.map(rowsOf), ...(hasParams ? ['params'] : []));
}

/** Builds one Python function. A node becomes a variable, once, when something needs its rows. */
export class FunctionBody {
  readonly #names: Identifiers;
  readonly #lines: string[] = [];
  readonly #rows = new Map<PlanNode, string>();
  readonly #reads = new Set<Collection>();
  #hasParams = false;

  constructor(private readonly module: ModuleContext) {
    this.#names = new Identifiers([], module.names);
  }

  /** Adds a variable, and gives its name. */
  define(wanted: string, code: string, note?: string): string {
    if (/^\w+$/.test(code)) return code;
    const name = this.#names.fresh(wanted);
    charge('character', code.length);
    this.#lines.push(...(note ? [comment(note)] : []), `${name} = ${code}`);
    return name;
  }

  /** The variable that holds the node's rows. */
  rows(root: PlanNode): string {
    const edgesOf = (node: PlanNode): PlanNode[] => (this.module.bindings.has(node) ? [] : inputsOf(node.operation));
    for (const node of nodesOf([root], (node) => this.#rows.has(node), edgesOf)) this.#rows.set(node, this.#add(node));
    return this.#rows.get(root)!;
  }

  expressions(relation: Relation, scope: Partial<Scope> = {}): Expressions {
    const param = (name: string | undefined, type: Type): string => {
      this.#hasParams = true;
      return this.module.param(name, type);
    };
    return new Expressions({ relation, param, ...scope });
  }

  finish(name: string, doc: string, results: readonly string[]): Signature & { readonly text: string } {
    const reads = [...this.#reads];
    const params = [
      ...reads.map((collection) => `${this.module.nameOf(collection)}: DataFrame`),
      ...(this.#hasParams ? ['params: Params'] : []),
    ];
    const type = results.length === 1 ? 'DataFrame' : `tuple[${results.map(() => 'DataFrame').join(', ')}]`;
    const lines = [doc, ...this.#lines, `return ${results.join(', ')}`];
    const text = `def ${call(name, ...params)} -> ${type}:\n${indent(lines.join('\n'))}`;
    return { name, reads, hasParams: this.#hasParams, text };
  }

  #read(collection: Collection): string {
    this.#reads.add(collection);
    return this.module.nameOf(collection);
  }

  #add(node: PlanNode): string {
    const { operation, step, span } = node;
    const binding = this.module.bindings.get(node);
    if (binding) {
      this.#hasParams ||= binding.hasParams;
      return this.define(
        `${binding.name} rows`,
        invoke(binding, (collection) => this.#read(collection)),
      );
    }
    if (operation.kind === 'read') return this.#read(operation.collection);
    if (operation.kind === 'same') return this.rows(operation.input);
    return this.define(`${step} rows`, translate(node, operation, this), `${step} (${this.module.place(span)})`);
  }
}
