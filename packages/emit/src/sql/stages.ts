import { nodesOf, type PlanNode } from '@pdl/core';
import { isCut } from './cuts.js';
import type { SqlContext } from './dialect.js';
import { selectRows } from './query.js';

/** The same context, in which these nodes are read from temporary tables. */
export function withStaged(outer: SqlContext, staged: ReadonlyMap<PlanNode, string>): SqlContext {
  return {
    dialect: outer.dialect,
    table: (collection) => outer.table(collection),
    nativeType: (target, field) => outer.nativeType?.(target, field),
    param: (name, type) => outer.param(name, type),
    get now() {
      return outer.now;
    },
    staged,
  };
}

/** Keeps the rows at the cuts of long flows in temporary tables, for an engine that cannot take such a flow whole. */
export class Stages {
  /** SQL generated with this context reads the prepared tables in place of their nodes. */
  readonly context: SqlContext;
  readonly #tables = new Map<PlanNode, string>();

  /** `prefix` starts the temporary tables' names. No other table's name may start with it. */
  constructor(
    outer: SqlContext,
    private readonly prefix: string,
  ) {
    this.context = withStaged(outer, this.#tables);
  }

  /** The statements that must run before a query of these nodes. Most flows need none. */
  prepare(roots: readonly PlanNode[]): string[] {
    const { dialect } = this.context;
    const nodes = nodesOf(roots, (node) => this.#tables.has(node));
    if (nodes.length <= (dialect.longestQuery ?? Infinity)) return [];
    return nodes.filter(isCut).flatMap((node) => {
      const table = dialect.quoteName(`${this.prefix}${this.#tables.size + 1}`);
      const statements = dialect.createTemporary(table, selectRows(node, this.context));
      this.#tables.set(node, table);
      return statements;
    });
  }

  /** The statements that drop the tables, which are out of date after a write. */
  drop(): string[] {
    const statements = Array.from(this.#tables.values(), (table) => `DROP TABLE ${table}`);
    this.#tables.clear();
    return statements;
  }
}
