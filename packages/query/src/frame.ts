import { canonicalText, didYouMean, excerpt, fieldExpr, fieldOf, findField, quote } from '@pdl/core';
import type { Expr, Field, JoinSite, PlanNode, Relation, Span } from '@pdl/core';
import type { ColumnRef, Identifier, Node, Select } from './ast.js';
import { GiveUp, notAnalysed, type Context } from './context.js';
import type { TableScan } from './scans.js';
import type { Elements } from './table-functions.js';
import type { Column, Table } from './table.js';
import type { Determined } from './values.js';

/** One entry of a FROM clause. */
export interface Item {
  readonly alias: string;
  /** That of the table, the CTE or the function, or else the alias. */
  readonly name: string;
  /** The same for two reads of one table or CTE. */
  readonly source: PlanNode;
  readonly columns: readonly Column[];
  readonly grain: readonly string[];
  readonly span: Span;
  /** The places of the scans that it brings. */
  readonly scans: readonly Span[];
  /** The part of its grain that is there only because no key is declared. */
  readonly undeclared: readonly string[];
  /** If its rows are combinations already. */
  readonly pairedBy?: JoinSite;
  /** The fields of earlier items that it is made anew for, if it is LATERAL. */
  readonly reads: readonly string[];
  /** Its rows are the elements of a list or a series. */
  readonly isElements: boolean;
}

/** The fields that an outer join pads together, and those of its other side that decide whether it does. */
export interface Padded {
  readonly fields: readonly string[];
  /** Absent once a later join has padded those in turn. */
  readonly probe?: readonly string[];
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
  /** Those of them whose elements it takes as rows. */
  readonly lists: Set<string>;
  /** One stored value can go into its result for several outer rows, although those differ in what it is matched on. */
  overlaps?: boolean;
  /** The conditions of the subquery's own WHERE. */
  readonly conditions: Expr[];
}

export const correlationTo = (frame: Frame): Correlation => ({
  frame,
  reads: new Set(),
  lists: new Set(),
  conditions: [],
});

/** The rows of one SELECT, as its clauses are applied in turn. */
export class Frame {
  items: Item[] = [];
  /** The aliases that only give names to values of the row, and bring no rows of their own. */
  named: readonly Pick<Item, 'alias' | 'columns'>[] = [];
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
  /** The conditions of all its joins, and of WHERE. */
  matches: readonly Expr[] = [];
  /** For a field that is NULL only where an outer join found no match. */
  unmatched: ReadonlyMap<string, Padded> = new Map();
  /** For a FULL JOIN: each pair of join columns, and the field that their `coalesce` is. */
  merged: readonly { readonly pair: readonly string[]; readonly field: string }[] = [];
  isGrouped = false;
  /** In a correlated subquery: the rows for all outer values at once, and their fields that must equal one of those. */
  uncorrelated?: { readonly relation: Relation; readonly matched: readonly string[] };
  /** What is known of each call in the select list that makes rows, by its place. */
  readonly elements = new Map<Span, Elements>();
  /** The fields that hold the values of subqueries. */
  readonly subqueries = new Set<string>();
  /** The field for each value that has been computed, so that `lower(email)` is one value wherever it is written. */
  readonly #computed = new Map<string, string>();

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
    const texts = values.map(([, value]) => (value.kind === 'field' ? undefined : canonicalText(value)));
    const existing = values.map(([, value], index) => {
      const name = value.kind === 'field' ? value.name : this.#computed.get(texts[index] ?? '');
      return name !== undefined && findField(this.node.relation, name) ? name : undefined;
    });
    const [node, added] = this.context.enrich(
      this.node,
      values.filter((_, index) => existing[index] === undefined),
    );
    this.node = node;
    const names = existing.map((name) => name ?? added.shift()!);
    texts.forEach((text, index) => text !== undefined && this.#computed.set(text, names[index]!));
    return names;
  }

  /** The same for the keys of a grouping, a partition or an ordering, which are named by their text. */
  keyFields(keys: readonly Expr[]): string[] {
    return this.materialize(keys.map((key) => [excerpt(key.span, 32), key]));
  }

  columnsOf(table: Identifier): readonly Column[] | undefined {
    return [...this.items, ...this.named].find(({ alias }) => this.context.is(table, alias))?.columns;
  }

  /** With `guessing`, also one that a table with unlisted columns may have. */
  ownColumn({ name, table }: ColumnRef, guessing = true): Column | undefined {
    const { context } = this;
    const candidates = table ? (this.columnsOf(table) ?? []) : this.star;
    const named = candidates.filter((column) => context.is(name, column.name));
    const listed = named.filter(({ isGuess }) => !isGuess);
    const [found, other] = listed.length === 0 && guessing ? named : listed;
    if (!other || (table && !other.isGuess)) return found;
    const span = context.statement.nameSpan(name);
    if (other.isGuess)
      throw notAnalysed(
        span,
        `${quote(name.name)} could be in more than one table whose columns are not known`,
        'say whose it is',
      );
    throw new GiveUp({
      code: 'field-clash',
      span,
      title: `more than one table here has a column ${quote(name.name)}`,
      help: 'say whose it is',
    });
  }

  /** A column of this query, or of one around it, which is one value for each run of this one. */
  column(reference: ColumnRef, span: Span, guessing = reference.table != null): Expr | undefined {
    const own = this.ownColumn(reference, guessing);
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
    const value = outer?.frame.column(reference, span, guessing);
    if (value?.kind !== 'field') return value;
    outer!.reads.add(value.name);
    return { ...value, kind: 'param' };
  }

  unknownColumn({ name, table }: ColumnRef, span: Span): GiveUp {
    const columns = this.items
      .filter(({ alias }) => !table || this.context.is(table, alias))
      .flatMap((item) => item.columns)
      .filter(({ isGuess }) => !isGuess);
    const { help = 'if the table has it, declare it in the model' } = didYouMean(
      { text: name.name, span },
      columns.map((column) => column.name),
    );
    const written = table ? `${table.name}.${name.name}` : name.name;
    return new GiveUp({ code: 'unknown-field', span, title: `there is no column ${quote(written)} here`, help });
  }
}
