import {
  BOOL,
  DATE,
  STRING,
  TIMESTAMP,
  charge,
  isNumeric,
  literal,
  numberLiteral,
  parseTemporal,
  parseTimeUnit,
  quote,
  textOf,
} from '@pdl/core';
import type { Expr, Operator, Span } from '@pdl/core';
import { isAggregate, lowerAggregate, lowerWindow } from './aggregates.js';
import { as, contentOf, functionName, isQuery, kindOf, unwrap } from './ast.js';
import type { Binary, ColumnRef, Identifier, Node, Star, Wrapper } from './ast.js';
import { lowerCall } from './calls.js';
import { lowerCast, type DataType } from './casts.js';
import { isSwallowed } from './chains.js';
import { notAnalysed } from './context.js';
import { determinedValue } from './determined-value.js';
import type { Frame } from './frame.js';
import { equated } from './one-to-one.js';
import { lowerExists, lowerMembership, lowerScalar } from './subqueries.js';
import { elementsOf, makesRows, placeOfCall } from './table-functions.js';
import { UNLISTED } from './table.js';
import { compared, negatedIf, nullAt, opaque, operation } from './values.js';

const COMPARISONS: Readonly<Record<string, Operator>> = { eq: '=', neq: '!=', lt: '<', lte: '<=', gt: '>', gte: '>=' };
const NOT_COLUMNS =
  /^(current_\w+|localtime(stamp)?|sysdate|(session_|system_)?user|dayofweek|dayofyear|isoweek|isoyear|dow|doy|epoch|mm|dd|yy|yyyy|(milli|micro|nano)seconds?)$/i;

/** Lowers the expressions of one SELECT. A subquery among them becomes a field of the frame. */
export class Lowering {
  readonly #expanding = new Set<Node>();
  /** The parameters of the lambdas around. */
  readonly #bound = new Set<string>();
  #isOutput = false;
  /** The `COLUMNS(...)` of this entry of the select list, and the column that it stands for this time. */
  #columns?: { readonly node: Node; readonly value: Expr };

  /** `place` stands for an expression that has no name in it. */
  constructor(
    readonly frame: Frame,
    readonly place: Span,
  ) {}

  spanOf(tree: unknown): Span {
    return this.frame.context.statement.spanOf(tree) ?? this.place;
  }

  all(nodes: readonly Node[]): Expr[] {
    return nodes.map((node) => this.lower(node));
  }

  lower(wrapped: Node): Expr {
    charge('object');
    const node = unwrap(wrapped);
    const [kind, name] = [kindOf(node), functionName(node)];
    const content = contentOf<Wrapper & Binary & { not?: boolean }>(node);
    if (kind === 'and' || kind === 'or') {
      const [left, right] = this.all([content.left, content.right]) as [Expr, Expr];
      return operation(kind, [left, right], { ...left.span, end: Math.max(left.span.end, right.span.end) });
    }
    const span = this.spanOf(node);
    if (isSwallowed(wrapped)) throw notAnalysed(span, 'it is unclear where this subquery ends');
    if (isQuery(node)) return lowerScalar(node, this.frame, span);
    if (node === this.#columns?.node) return { ...this.#columns.value, span };
    if (name === 'columns') throw notAnalysed(span, 'a set of columns outside the select list');
    if (isAggregate(node) || this.frame.context.aggregates.has(name)) return lowerAggregate(node, this);
    if (Object.hasOwn(COMPARISONS, kind)) return this.#compare(COMPARISONS[kind]!, content, span);
    switch (kind) {
      case 'column':
        return this.#column(contentOf<ColumnRef>(node), span);
      case 'dot':
        return this.#member(node, span);
      case 'literal':
        return this.#literal(node, span);
      case 'null':
        return nullAt(span);
      case 'boolean':
        return literal(contentOf<{ value: boolean }>(node).value, BOOL, span);
      case 'alias':
      case 'ignore_nulls':
      case 'respect_nulls':
        return this.lower(content.this);
      case 'not':
      case 'neg':
        return operation(kind === 'not' ? 'not' : 'negate', [this.lower(content.this)], span);
      case 'is_null':
        return negatedIf(content.not, operation('is-null', [this.lower(content.this)], span));
      case 'is_true':
      case 'is_false':
        return content.not
          ? this.#call(node, span)
          : operation('=', [this.lower(content.this), literal(kind === 'is_true', BOOL, span)], span);
      case 'null_safe_eq':
        return this.#sameAs(content, span);
      case 'between': {
        const { low, high, symmetric } = contentOf<{ low: Node; high: Node; symmetric?: boolean }>(node);
        return symmetric
          ? this.#call(node, span)
          : negatedIf(content.not, operation('between', compared(this.all([content.this, low, high])), span));
      }
      case 'in': {
        const { expressions, query, unnest } = contentOf<{ expressions: Node[]; query?: Node; unnest?: Node }>(node);
        const subquery = query ?? (expressions.length === 1 && isQuery(expressions[0]!) ? expressions[0] : undefined);
        const values = as<{ expressions: Node[] }>(unwrap(content.this), 'tuple')?.expressions ?? [content.this];
        if (subquery) return negatedIf(content.not, lowerMembership(this.all(values), subquery, this.frame, span));
        if (unnest || values.length > 1 || expressions.length === 0) return this.#call(node, span);
        return negatedIf(content.not, operation('in', compared(this.all([content.this, ...expressions])), span));
      }
      case 'exists':
        return lowerExists(content.this, content.not ?? false, this.frame, span);
      case 'case':
        return this.#case(node, span);
      case 'cast':
      case 'try_cast':
      case 'safe_cast':
        return lowerCast(this.lower(content.this), this.#typeOf(node), kind !== 'cast', span);
      case 'window_function':
        return lowerWindow(node, this);
      case 'method_call':
        return this.#method(node);
      case 'star':
        return (
          this.#row(contentOf<Star>(node).table, span) ?? this.#column({ name: contentOf<Star>(node).table! }, span)
        );
      case 'lambda': {
        const { parameters, body } = contentOf<{ parameters: Identifier[]; body: Node }>(node);
        return this.#lambda(
          parameters.map((parameter) => parameter.name),
          [body],
          span,
        );
      }
      case 'comprehension': {
        const { expression, iterator, condition } = contentOf<{ expression: Node; iterator: Node; condition?: Node }>(
          node,
        );
        const parameter = as<ColumnRef>(expression, 'column')?.name.name ?? '';
        return this.#lambda([parameter], [content.this, iterator, ...(condition ? [condition] : [])], span);
      }
    }
    return makesRows(node, this.frame.context.dialect) ? this.#element(node, span) : this.#call(node, span);
  }

  /** Lowers a select list, the one place where a function may make rows. */
  output(node: Node, columns?: { readonly node: Node; readonly value: Expr }): Expr {
    [this.#isOutput, this.#columns] = [true, columns];
    const value = this.lower(node);
    [this.#isOutput, this.#columns] = [false, undefined];
    return value;
  }

  /** lateral.ts makes the rows, once the grouping and the windows are done. */
  #element(node: Node, span: Span): Expr {
    if (!this.#isOutput && this.#expanding.size === 0)
      throw notAnalysed(span, `${quote(functionName(node))} makes rows of its own`);
    const elements = elementsOf(node, this);
    const place = placeOfCall(node, this.frame.context, span === this.place ? this.frame.context.statement.head : span);
    this.frame.elements.set(place, elements);
    return opaque('element', elements.args, place, functionName(node), elements.type);
  }

  /** DuckDB's `email.upper()` is `upper(email)`, and `util.tidy(city)` is a function in a schema. */
  #method(node: Node): Expr {
    const { this: owner, method, args = [] } = contentOf<Wrapper & { method: Identifier; args?: Node[] }>(node);
    const column = as<ColumnRef>(owner, 'column');
    const isSchema =
      column &&
      !this.#aliased(column) &&
      !this.frame.column(column, this.spanOf(owner)) &&
      !this.#bound.has(column.name.name);
    return this.lower({ function: { name: method.name, args: isSchema ? args : [owner, ...args] } });
  }

  /** A lambda's parameters stand for elements, which hold nothing that its list does not. */
  #lambda(parameters: readonly string[], parts: readonly Node[], span: Span): Expr {
    const added = parameters.filter((name) => !this.#bound.has(name));
    for (const name of added) this.#bound.add(name);
    const value = opaque('lambda', this.all(parts), span, parameters.join());
    for (const name of added) this.#bound.delete(name);
    return value;
  }

  /** `o.*` or `o` as one value. */
  #row(table: Identifier | null | undefined, span: Span): Expr | undefined {
    const columns = table ? this.frame.columnsOf(table) : this.frame.star;
    return (
      columns &&
      opaque(
        'row',
        columns.map(({ field }) => this.frame.field(field, span)),
        span,
      )
    );
  }

  #compare(operator: Operator, { left, right }: Binary, span: Span): Expr {
    const [ours, theirs] = [left, right].map((side) => as<{ expressions: Node[] }>(unwrap(side), 'tuple')?.expressions);
    if (operator !== '=' || !ours || ours.length !== theirs?.length)
      return operation(operator, compared(this.all([left, right])), span);
    return ours
      .map((value, index) => this.#compare('=', { left: value, right: theirs[index]! }, span))
      .reduce((a, b) => operation('and', [a, b], span));
  }

  /** `IS NOT DISTINCT FROM` ties values as `=` does, and lets NULLs through. */
  #sameAs({ left, right }: Binary, span: Span): Expr {
    const [a, b] = compared(this.all([left, right])) as [Expr, Expr];
    const test = opaque('same', [a, b], span);
    this.frame.implications.set(test, equated(a, b, this.frame.node.relation));
    return test;
  }

  /** The entry of the select list that a name is the alias of, unless a table has such a column. */
  #aliased(reference: ColumnRef): Node | undefined {
    const { frame } = this;
    if (reference.table || frame.ownColumn(reference, false)) return undefined;
    return frame.select?.expressions.find((item) => {
      const alias = as<{ alias: Identifier }>(item, 'alias')?.alias;
      return alias && frame.context.is(reference.name, alias.name) && !this.#expanding.has(item);
    });
  }

  /** An amount of the outer row is there once for all the rows of a subquery, and so is repeated if they are several. */
  #outerAmount({ span, type }: Expr): Expr {
    const { frame } = this;
    const field = frame.context.fresh(textOf(span), span);
    frame.node = determinedValue(frame.node, field, [], { like: { type, isSum: true } });
    return frame.field(field.text, span);
  }

  /** `rowid`, which the engine keeps for each stored row. */
  #pseudoColumn({ name, table }: ColumnRef, span: Span): Expr | undefined {
    const { frame } = this;
    const { context } = frame;
    const item = frame.items.find(({ alias }) => !table || context.is(table, alias));
    if (!item || !context.rules.pseudoColumns?.includes(name.name.toLowerCase())) return undefined;
    const field = context.fresh(name.name, span);
    frame.node = determinedValue(frame.node, field, item.grain, { identifies: /rowid|^oid$/i.test(name.name) });
    return frame.field(field.text, span);
  }

  #column(reference: ColumnRef, span: Span): Expr {
    const { frame } = this;
    const { name, table } = reference;
    if (this.#bound.has((table ?? name).name)) return opaque('variable', [], span, `${table?.name}.${name.name}`);
    const aliased = this.#aliased(reference);
    if (aliased) {
      this.#expanding.add(aliased);
      const value = this.lower(aliased);
      this.#expanding.delete(aliased);
      return value;
    }
    const column = frame.column(reference, span) ?? this.#pseudoColumn(reference, span);
    if (column)
      return this.#isOutput && column.kind === 'param' && isNumeric(column.type) ? this.#outerAmount(column) : column;
    const isKeyword = !table && !name.quoted && (name.name.startsWith('@') || NOT_COLUMNS.test(name.name));
    const isUnit = !table && !name.quoted && parseTimeUnit(name.name) !== undefined;
    const guess = isKeyword ? undefined : frame.column(reference, span, true);
    if (guess) return guess;
    if (isKeyword || isUnit)
      return opaque(
        'variable',
        [],
        span,
        name.name.toLowerCase(),
        /^current_date$/i.test(name.name) ? DATE : undefined,
      );
    // Spark's variables are session.name and system.session.name.
    if (/^(session|system)$/i.test(table?.name ?? ''))
      return opaque('variable', [], span, `${table!.name}.${name.name}`);
    // It may be a member of a struct.
    const struct = table && frame.column({ name: table }, span);
    if (struct) return opaque('member', [struct], span, name.name);
    const row = table ? undefined : this.#row(name, span);
    if (row) return row;
    if (!table && textOf(span).startsWith('"') && frame.context.rules.unknownNameIsString)
      return literal(name.name, STRING, span);
    const rest = table && frame.column({ name: { name: UNLISTED, quoted: true } }, span);
    if (rest) return opaque('member', [rest], span, `${table.name}.${name.name}`);
    throw frame.unknownColumn(reference, span);
  }

  /** `schema.table.column`, or a member of a struct. */
  #member(node: Node, span: Span): Expr {
    const { this: owner, field } = contentOf<Wrapper & { field: Identifier }>(node);
    const table = as<ColumnRef>(owner, 'column')?.name ?? as<{ field: Identifier }>(owner, 'dot')?.field;
    return (
      (table && this.frame.column({ name: field, table }, span)) ??
      opaque('member', [this.lower(owner)], span, field.name)
    );
  }

  #literal(node: Node, span: Span): Expr {
    const { literal_type: type, value } = contentOf<{ literal_type: string; value: string }>(node);
    if (type === 'number')
      return /^\d{1,30}(\.\d+)?$/.test(value) ? numberLiteral(value, span) : opaque('literal', [], span, value);
    const time = type === 'date' || type === 'timestamp' ? parseTemporal(value) : undefined;
    if (time) return literal(time.value, time.kind === 'date' ? DATE : TIMESTAMP, span);
    return ['string', 'date', 'timestamp'].includes(type) ? literal(value, STRING, span) : this.#call(node, span);
  }

  /** MySQL's CHAR is text of any length. */
  #typeOf(cast: Node): DataType {
    const { to } = contentOf<{ to: DataType }>(cast);
    return this.frame.context.dialect === 'mysql' && to.data_type === 'char' ? { ...to, data_type: 'text' } : to;
  }

  #case(node: Node, span: Span): Expr {
    const {
      operand,
      whens,
      else_: otherwise,
    } = contentOf<{ operand?: Node; whens: [Node, Node][]; else_?: Node }>(node);
    const branches = whens.flatMap(([test, value]) => [
      operand ? this.#compare('=', { left: operand, right: test }, span) : this.lower(test),
      this.lower(value),
    ]);
    return operation('case', [...branches, otherwise ? this.lower(otherwise) : nullAt(span)], span);
  }

  #call(node: Node, span: Span): Expr {
    return lowerCall(node, this, span);
  }
}
