import { BOOL, NULL, STRING, charge, literal, numberLiteral, parseTimeUnit, quote, sameSet } from '@pdl/core';
import type { Expr, Operator, Span } from '@pdl/core';
import { isAggregate, lowerAggregate, lowerWindow } from './aggregates.js';
import { as, contentOf, functionName, isQuery, kindOf, takeApart, unwrap } from './ast.js';
import type { Binary, ColumnRef, Identifier, Node, Wrapper } from './ast.js';
import { isSwallowed } from './chains.js';
import { notAnalysed } from './context.js';
import type { Frame } from './frame.js';
import { lowerExists, lowerMembership, lowerScalar } from './subqueries.js';
import { compared, equated, negatedIf, opaque, operation, typeOf } from './values.js';

const OPERATORS: Readonly<Record<string, Operator>> = {
  and: 'and',
  or: 'or',
  add: '+',
  sub: '-',
  mul: '*',
  div: '/',
  safe_divide: '/',
  try_divide: '/',
  div0: '/',
};
const COMPARISONS: Readonly<Record<string, Operator>> = { eq: '=', neq: '!=', lt: '<', lte: '<=', gt: '>', gte: '>=' };
const FIRST_NOT_NULL = /^(coalesce|if_?null|nvl)$/;
const VOLATILE =
  /^(rand\w*|uuid\w*|gen_random_uuid|generate_uuid|next_?val\w*|seq\d|monotonically_increasing_id|clock_timestamp)$/;
const TOTALS_A_LIST = /^((list|array)_(sum|avg|aggr(egate)?|reduce|median)|aggregate|reduce)$/;
const MAKES_ROWS =
  /^(unnest|unlist|(pos|variant_)?explode(_outer)?|inline(_outer)?|stack|generate_series|generate_subscripts|(regexp_split|string)_to_table|jsonb?_(array_elements(_text)?|each(_text)?|path_query|\w+_recordset))$/;
/** Elsewhere these names give one value. */
const MAKES_ROWS_IN_POSTGRES = /^(regexp_matches|jsonb?_object_keys|each|skeys|svals)$/;
const NOT_COLUMNS =
  /^(current_\w+|localtime(stamp)?|sysdate|dayofweek|dayofyear|isoweek|isoyear|dow|doy|epoch|mm|dd|yy|yyyy|(milli|micro|nano)seconds?)$/i;

/** Lowers the expressions of one SELECT. A subquery among them becomes a field of the frame. */
export class Lowering {
  readonly #expanding = new Set<Node>();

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
    if (isAggregate(node)) return lowerAggregate(node, this);
    if (Object.hasOwn(COMPARISONS, kind)) return this.#compare(COMPARISONS[kind]!, content, span);
    switch (kind) {
      case 'column':
        return this.#column(contentOf<ColumnRef>(node), span);
      case 'dot':
        return this.#member(node, span);
      case 'literal':
        return this.#literal(node, span);
      case 'null':
        return literal(null, NULL, span);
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
        return content.not
          ? this.#call(node, span)
          : operation('=', [this.lower(content.this), literal(true, BOOL, span)], span);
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
        return this.#cast(node, span);
      case 'window_function':
        return lowerWindow(node, this);
      case 'star':
      case 'columns':
      case 'lambda':
        throw notAnalysed(span, `${kind === 'lambda' ? 'a lambda' : 'a set of columns'} inside an expression`);
    }
    if (this.#makesRows(node)) throw notAnalysed(span, `${quote(name)} makes rows of its own`);
    return this.#call(node, span);
  }

  #makesRows(node: Node): boolean {
    const name = functionName(node);
    const { dialect } = this.frame.context;
    // Spark's `window` with a slide puts a row in several windows.
    const slides =
      dialect === 'spark' && name === 'window' && (contentOf<{ args?: Node[] }>(node).args?.length ?? 0) > 2;
    return slides || MAKES_ROWS.test(name) || (dialect === 'postgres' && MAKES_ROWS_IN_POSTGRES.test(name));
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
    const [a, b] = this.all([left, right]) as [Expr, Expr];
    const test = opaque('same', [a, b], span);
    this.frame.implications.set(test, equated(a, b));
    return test;
  }

  #column(reference: ColumnRef, span: Span): Expr {
    const { frame } = this;
    const { name, table } = reference;
    const aliased =
      table || frame.ownColumn(reference)
        ? undefined
        : frame.select?.expressions.find((item) => {
            const alias = as<{ alias: Identifier }>(item, 'alias')?.alias;
            return alias && frame.context.is(name, alias.name) && !this.#expanding.has(item);
          });
    if (aliased) {
      this.#expanding.add(aliased);
      const value = this.lower(aliased);
      this.#expanding.delete(aliased);
      return value;
    }
    const column = frame.column(reference, span);
    if (column) return column;
    if (
      !table &&
      !name.quoted &&
      (name.name.startsWith('@') || parseTimeUnit(name.name) || NOT_COLUMNS.test(name.name))
    )
      return opaque('variable', [], span, name.name.toLowerCase());
    // Spark's variables are session.name and system.session.name.
    if (/^(session|system)$/i.test(table?.name ?? ''))
      return opaque('variable', [], span, `${table!.name}.${name.name}`);
    // It may be a member of a struct.
    const struct = table && frame.column({ name: table }, span);
    if (struct) return opaque('member', [struct], span, name.name);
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
    return ['string', 'date', 'timestamp'].includes(type) ? literal(value, STRING, span) : this.#call(node, span);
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
    return operation('case', [...branches, otherwise ? this.lower(otherwise) : literal(null, NULL, span)], span);
  }

  /** A cast that keeps different values different is the value itself, so a join through one still has its key. */
  #cast(node: Node, span: Span): Expr {
    const { this: operand, to } = contentOf<
      Wrapper & { to: { data_type: string; name?: string; length?: number | null } }
    >(node);
    const value = this.lower(operand);
    const type = (to.name ?? to.data_type).toLowerCase();
    const keeps = {
      int: /^(big_?int|int(eger|64|8)?|text|string|var_?char)$/,
      string: /^(text|string|var_?char)$/,
      date: /^(date|timestamp(_?ntz)?|datetime)$/,
    }[typeOf(value).kind as string];
    if (value.kind === 'literal' && value.type.kind === 'string' && /^(date|timestamp)/.test(type)) return value;
    return keeps?.test(type) && !to.length ? value : opaque('cast', [value], span, JSON.stringify(to));
  }

  #call(node: Node, span: Span): Expr {
    const name = functionName(node);
    const operands: Node[] = [];
    const text = takeApart(node, (operand) => operands.push(operand));
    const args = this.all(operands);
    if (TOTALS_A_LIST.test(name))
      throw notAnalysed(span, `${quote(name)} totals a list, in which a value may be repeated`);
    if (Object.hasOwn(OPERATORS, name) && args.length === 2) return operation(OPERATORS[name]!, args, span);
    if (/^(if_func|iff?|iif|nvl2)$/.test(name) && args.length > 1)
      return operation('case', [args[0]!, args[1]!, args[2] ?? literal(null, NULL, span)], span);
    if (FIRST_NOT_NULL.test(name) && args.length > 0) {
      const names = args.map((arg) => (arg.kind === 'field' ? arg.name : undefined));
      const merged = this.frame.merged.findLast(({ pair }) => sameSet(names, pair));
      if (merged) return this.frame.field(merged.field, span);
      return {
        kind: 'call',
        name: 'coalesce',
        args: compared(args),
        type: args[0]!.type,
        nullable: args.every((arg) => arg.nullable),
        span,
      };
    }
    if (!VOLATILE.test(name)) return opaque(name, args, span, text);
    const row = this.frame.node.relation.denotation.grain.map((field) => this.frame.field(field, span));
    // In a condition, the row decides the value without being what it is made of.
    return operation(
      'case',
      [
        opaque(name, [...args, ...row], span, `${text} ${span.start}`),
        literal(null, NULL, span),
        literal(null, NULL, span),
      ],
      span,
    );
  }
}
