import { didYouMean, excerpt, fieldExpr, fieldOf, quote } from '@pdl/core';
import type { Expr, Field, PlanNode, Span } from '@pdl/core';
import type { ColumnRef, Identifier, Node, Select } from './ast.js';
import { GiveUp, type Context } from './context.js';
import type { TableScan } from './scans.js';
import type { Column, Table } from './table.js';
import type { Determined } from './values.js';

/** One entry of a FROM clause. */
export interface Item {
  readonly alias: string;
  /** The same for two reads of one table or CTE. */
  readonly source: PlanNode;
  readonly columns: readonly Column[];
  readonly grain: readonly string[];
  readonly span: Span;
  /** The places of the scans that it brings. */
  readonly scans: readonly Span[];
}

/** What a query can read: its CTEs, and through `outer` the row of the query around it. */
export interface Environment {
  readonly context: Context;
  /** Throws `GiveUp` for a name that is unknown, or whose query could not be analysed. */
  table(parts: readonly Identifier[], span: Span): Table;
  lower(query: Node, environment: Environment): Table;
  readonly outer?: Correlation;
}

/** The link from a subquery to the row that it is run for. It records the fields of that row that the subquery reads. */
export interface Correlation {
  readonly frame: Frame;
  readonly reads: Set<string>;
  /** The conditions of the subquery's own WHERE. */
  readonly conditions: Expr[];
}

/** The rows of one SELECT, as its clauses are applied in turn. */
export class Frame {
  items: Item[] = [];
  /** What `*` stands for. A column of USING is there once. */
  star: readonly Column[] = [];
  scans: readonly TableScan[] = [];
  rankings: Table['rankings'] = new Map();
  /** What more is known of the rows on which a condition is TRUE than its operators say. */
  readonly implications = new Map<Expr, readonly Determined[]>();
  /** And of the rows on which it is FALSE. */
  readonly absences: Frame['implications'] = new Map();
  /** The columns that may be NULL and that inner joins match on, and the conditions of those joins. */
  nullableKeys: readonly { readonly field: Field; readonly span: Span }[] = [];
  restrictions: readonly Expr[] = [];
  /** For a field that is NULL only where an outer join found no match: the fields that are then NULL with it. */
  unmatched: ReadonlyMap<string, readonly string[]> = new Map();
  /** For a FULL JOIN: each pair of join columns, and the field that their `coalesce` is. */
  merged: readonly { readonly pair: readonly string[]; readonly field: string }[] = [];
  /** The fields that hold the values of subqueries. */
  readonly subqueries = new Set<string>();

  constructor(
    readonly environment: Environment,
    public node: PlanNode,
    public select?: Select,
  ) {}

  get context(): Context {
    return this.environment.context;
  }

  /** Where the SELECT is, for what has no place of its own. */
  get place(): Span {
    return this.items[0]?.span ?? this.context.statement.head;
  }

  field(name: string, span: Span): Expr {
    return fieldExpr(fieldOf(this.node.relation, name), span);
  }

  /** Computes the values as fields, unless they are fields already. */
  materialize(values: readonly (readonly [label: string, value: Expr])[]): string[] {
    const [node, names] = this.context.enrich(
      this.node,
      values.filter(([, value]) => value.kind !== 'field'),
    );
    this.node = node;
    return values.map(([, value]) => (value.kind === 'field' ? value.name : names.shift()!));
  }

  /** The same for the keys of a grouping, a partition or an ordering, which are named by their text. */
  keyFields(keys: readonly Expr[]): string[] {
    return this.materialize(keys.map((key) => [excerpt(key.span, 32), key]));
  }

  ownColumn({ name, table }: ColumnRef): Column | undefined {
    const { context } = this;
    const candidates = table ? (this.items.find(({ alias }) => context.is(table, alias))?.columns ?? []) : this.star;
    const [found, other] = candidates.filter((column) => context.is(name, column.name));
    if (!other || table) return found;
    const span = context.statement.nameSpan(name);
    throw new GiveUp({
      code: 'field-clash',
      span,
      title: `more than one table here has a column ${quote(name.name)}`,
      help: 'say whose it is',
    });
  }

  /** A column of this query, or of one around it, which is one value for each run of this one. */
  column(reference: ColumnRef, span: Span): Expr | undefined {
    const own = this.ownColumn(reference);
    if (own) {
      const { relation } = this.node;
      this.context.occurrences.push({
        span,
        kind: 'column',
        name: own.name,
        field: fieldOf(relation, own.field),
        relation,
      });
      return this.field(own.field, span);
    }
    const { outer } = this.environment;
    const value = outer?.frame.column(reference, span);
    if (value?.kind !== 'field') return value;
    outer!.reads.add(value.name);
    return { ...value, kind: 'param' };
  }

  unknownColumn({ name, table }: ColumnRef, span: Span): GiveUp {
    const columns = this.items
      .filter(({ alias }) => !table || this.context.is(table, alias))
      .flatMap((item) => item.columns);
    const { help = 'if the table has it, declare it in the model' } = didYouMean(
      { text: name.name, span },
      columns.map((column) => column.name),
    );
    const written = table ? `${table.name}.${name.name}` : name.name;
    return new GiveUp({ code: 'unknown-field', span, title: `there is no column ${quote(written)} here`, help });
  }
}
