// Turns plan nodes into one SQL statement with as few CTEs as it can.
//
//   big = orders |> filter(amount > 9) |> filter(paid) |> groupby-entity {day} {n = count(*)}
//
// A filter only adds a condition to its input's `Source`, so these three steps are one SELECT with one WHERE. A node
// gets a CTE when it has a name, when it is used twice, when it is a cut (cuts.ts), or when the next step cannot build
// on its SELECT.
import { charge, foldName, inputsOf, nodesOf, placed, type Collection, type PlanNode, type Relation } from '@pdl/core';
import { isCut, isMaterialized } from './cuts.js';
import type { Dialect, SqlContext } from './dialect.js';
import { Expressions, type Scope } from './expressions.js';
import { Namer, allColumns, checkNames, checkStored, storedNames } from './names.js';
import { readColumns, readsAsText } from './opaque.js';
import { translate } from './operations.js';
import { parenthesize, select, type Source } from './text.js';

/** A node's rows: a whole SELECT, or a source whose columns include the node's, which the next step can build on. */
export type Rows = string | Source;

/** The identifiers in a table's SQL, quoted or not. No CTE may take one of them as its name. */
function identifiersIn(sql: string): string[] {
  return Array.from(
    sql.matchAll(/(["`])((?:(?!\1).|\1\1)*)\1|[^\s"`.]+/gs),
    ([bare, mark, quoted]) => quoted?.replaceAll(mark! + mark!, mark!) ?? bare,
  );
}

/** Above this many columns `*` is written. Otherwise a flow that adds a column at each step has quadratic SQL. */
const MAX_LISTED_COLUMNS = 50;

/** Builds one statement. A node becomes a CTE, once, when another refers to its rows by name. */
export class Query {
  readonly dialect: Dialect;
  readonly #names: Namer;
  /** Column names that no table may have, on engines where the table's name would shadow the column. */
  readonly #hidden: ReadonlySet<string>;
  readonly #ctes: string[] = [];
  readonly #rows = new Map<PlanNode, Rows>();
  readonly #uses = new Map<PlanNode, number>();
  readonly #tables = new Map<PlanNode, string>();
  /** For each table that has exactly a node's columns, that node. */
  readonly #holders = new Map<string, PlanNode>();

  /** `others` is the SQL of tables that the statement names besides those that `roots` read, and `written` their rows. */
  constructor(
    readonly context: SqlContext,
    roots: readonly PlanNode[],
    others: readonly string[] = [],
    written: readonly Relation[] = [],
  ) {
    this.dialect = context.dialect;
    const edgesOf = (node: PlanNode): PlanNode[] => (context.staged?.has(node) ? [] : inputsOf(node.operation));
    const nodes = nodesOf(roots, undefined, edgesOf);
    const tables = nodes.flatMap((node) =>
      node.operation.kind === 'read' ? context.table(node.operation.collection) : (context.staged?.get(node) ?? []),
    );
    const relations = this.dialect.lacks.includes('columns-first')
      ? [...nodes.map((node) => node.relation), ...written]
      : [];
    this.#hidden = new Set(relations.flatMap(storedNames).map(foldName));
    this.#names = new Namer(this.dialect, [...[...tables, ...others].flatMap(identifiersIn), ...this.#hidden]);
    for (const node of [...roots, ...nodes.flatMap(edgesOf)]) {
      this.#uses.set(node, (this.#uses.get(node) ?? 0) + 1);
    }
    for (const node of nodes) placed(node.span, () => this.#add(node));
  }

  /** Adds a CTE, and gives its name. */
  define(name: string, sql: string, materialized = false): string {
    const quoted = this.#names.fresh(name.replace(/[-.]/g, '_'));
    const hint = materialized && !this.dialect.lacks.includes('materialized') ? 'MATERIALIZED ' : '';
    charge('character', sql.length);
    this.#ctes.push(`${quoted} AS ${hint}${parenthesize(sql)}`);
    return quoted;
  }

  /** The name of a table or CTE that has the node's columns, and maybe others. */
  table(node: PlanNode): string {
    let table = this.#tables.get(node);
    if (table === undefined) {
      table = this.define(node.name ?? node.step, this.select(node), isMaterialized(node));
      this.#holders.set(table, node);
      this.#name(node, table);
    }
    return table;
  }

  /** The node's rows, for a SELECT that reads them alone and with no alias. */
  source(node: PlanNode): Source {
    const rows = this.#rows.get(node)!;
    return typeof rows === 'string' || node.name !== undefined || this.#isShared(node)
      ? { from: this.table(node) }
      : rows;
  }

  filtered(node: PlanNode, conditions: readonly string[]): Source {
    const { from, where = [] } = this.source(node);
    return { from, where: [...where, ...conditions] };
  }

  /** The node's rows with exactly its columns. */
  select(node: PlanNode): string {
    const rows = this.#rows.get(node)!;
    return typeof rows === 'string' ? rows : select({ ...rows, columns: allColumns(node.relation, this.dialect) });
  }

  /** `*`, if these are many columns and exactly those of the table. Otherwise the caller must list them. */
  star(table: string, names: readonly string[], alias?: string): string[] | undefined {
    const holder = names.length > MAX_LISTED_COLUMNS && this.#holders.get(table);
    const own = holder ? storedNames(holder.relation) : [];
    const isAll = holder && own.length === names.length && own.every((name, index) => name === names[index]);
    return isAll ? [alias ? `${alias}.*` : '*'] : undefined;
  }

  /** For expressions over the node's rows. Write them before asking for its `source`, as they may name its table. */
  expressions(node: PlanNode, scope: Partial<Scope> = {}): Expressions {
    return new Expressions(this.context, { relation: node.relation, captured: () => this.table(node), ...scope });
  }

  finish(body: string): string {
    charge('character', body.length);
    return this.#ctes.length === 0 ? body : `WITH ${this.#ctes.join(',\n')}\n${body}`;
  }

  #isShared(node: PlanNode): boolean {
    return this.#uses.get(node)! > 1;
  }

  #name(node: PlanNode, table: string): void {
    this.#tables.set(node, table);
    this.#rows.set(node, { from: table });
  }

  #add(node: PlanNode): void {
    const { operation, relation } = node;
    const staged = this.context.staged?.get(node);
    if (staged !== undefined) {
      this.#holders.set(staged, node);
      return this.#name(node, staged);
    }
    if (operation.kind === 'read') return this.#read(node, operation.collection);
    checkNames(relation, this.dialect);
    if (operation.kind !== 'same') return void this.#rows.set(node, translate(node, operation, this));
    const { input } = operation;
    if (this.#tables.has(input) || this.#isShared(input) || input.name !== undefined || isCut(input))
      this.#name(node, this.table(input));
    else this.#rows.set(node, this.#rows.get(input)!);
  }

  #read(node: PlanNode, collection: Collection): void {
    checkStored(node.relation, this.dialect);
    const table = this.context.table(collection);
    if (readsAsText(node.relation, this.dialect)) {
      const columns = readColumns(node.relation, this.dialect);
      return this.#name(node, this.define('stored', select({ columns, from: table })));
    }
    const hides = this.#hidden.has(foldName(identifiersIn(table).at(-1)!));
    this.#name(node, hides ? this.define('stored', `SELECT * FROM ${table}`) : table);
  }
}

/** One SELECT, whose columns are the node's stored fields. */
export function selectRows(node: PlanNode, context: SqlContext): string {
  const query = new Query(context, [node]);
  return query.finish(query.select(node));
}
