import { notNullUnless, notNullWhen } from '../analysis/nullness.js';
import { charge } from '../base/budget.js';
import { replace } from '../base/message.js';
import { quote } from '../base/names.js';
import { unique } from '../base/sets.js';
import { textOf, type Span } from '../base/source.js';
import { didYouMean } from '../base/suggest.js';
import { fieldExpr } from '../plan/expr/expr.js';
import type { AggregateFunction, Expr, ScalarFunction, SortKey, WindowFunction } from '../plan/expr/expr.js';
import { AGGREGATE_FUNCTIONS, FUNCTIONS, RANKING_FUNCTIONS } from '../plan/expr/functions.js';
import { Mismatch, faulty, literal, numberLiteral } from '../plan/expr/literals.js';
import { expect, type Typing } from '../plan/expr/operands.js';
import { typeCast, typeOperator } from '../plan/expr/operators.js';
import { findField, listOf, type Relation } from '../plan/relation.js';
import type { CallSyntax, ExprSyntax, SortKeySyntax } from '../plan/syntax.js';
import { BOOL, NULL, STRING, TIMESTAMP, hasOrder } from '../plan/types.js';
import type { Checker } from './checker.js';

/** Where an expression stands, which settles what it may read and call. */
export interface ExprContext {
  readonly relation: Relation;
  /**
   * `moment`: a capture's argument, which reads no field. `row`: one row. `window`: one row, and window functions.
   * `group`: one group. `whole`: the one group of `agg`, which may be empty.
   */
  readonly kind: 'moment' | 'row' | 'window' | 'group' | 'whole';
  /** Fields that an enclosing `case` has shown not to be NULL. */
  readonly notNull?: readonly string[];
}

type Call = ExprSyntax & CallSyntax;

/** Runs a typing rule. If it refuses, the refusal is reported and the result is an expression in error. */
export function attempt(checker: Checker, span: Span, rule: () => Expr): Expr {
  try {
    return rule();
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    checker.fail('type-mismatch', { span: error.span, title: error.message, help: error.help });
    return faulty(span);
  }
}

export function typeExpr(checker: Checker, syntax: ExprSyntax, place: ExprContext): Expr {
  return attempt(checker, syntax.span, () => typeNode(checker, syntax, place));
}

export function typeCondition(checker: Checker, syntax: ExprSyntax, relation: Relation, user: string): Expr {
  return attempt(checker, syntax.span, () =>
    expect(typeNode(checker, syntax, { relation, kind: 'row' }), 'a bool', user),
  );
}

export function resolveOrder(checker: Checker, relation: Relation, keys: readonly SortKeySyntax[]): SortKey[] {
  return keys.flatMap(({ field: name, descending }) => {
    const field = checker.field(relation, name);
    if (field && !hasOrder(field.type)) {
      const title = `${quote(name.text)} is ${field.type.kind === 'list' ? 'a list, which' : 'opaque, so it'} has no order`;
      checker.fail('type-mismatch', { span: name.span, title });
    }
    return field ? [{ field: field.name, descending }] : [];
  });
}

/** The ordering, made total by the grain. */
export function breakTies(relation: Relation, partition: readonly string[], order: readonly SortKey[]): SortKey[] {
  const decided = new Set([...partition, ...order.map((key) => key.field)]);
  const rest = relation.denotation.grain.filter(
    (name) => !decided.has(name) && findField(relation, name)?.role !== 'external',
  );
  return [...order, ...rest.map((field) => ({ field, descending: false }))];
}

function typeNode(checker: Checker, syntax: ExprSyntax, place: ExprContext): Expr {
  charge('object');
  const { span } = syntax;
  switch (syntax.kind) {
    case 'typed':
      return syntax.expr;
    case 'number':
      return numberLiteral(syntax.text, span);
    case 'string':
      return literal(syntax.text, STRING, span);
    case 'bool':
      return literal(syntax.value, BOOL, span);
    case 'null':
      return literal(null, NULL, span);
    case 'now':
      return { kind: 'now', type: TIMESTAMP, nullable: false, args: [], span };
    case 'name':
      return typeName(checker, syntax, place);
    case 'cast':
      return { kind: 'cast', span, ...typeCast(typeExpr(checker, syntax.args[0]!, place), syntax.type) };
    case 'call':
      return typeCall(checker, syntax, place);
    case 'operator': {
      const { operator } = syntax;
      const args =
        operator === 'case'
          ? typeBranches(checker, syntax.args, place)
          : syntax.args.map((arg) => typeExpr(checker, arg, place));
      return { kind: 'operator', operator, span, ...typeOperator(operator, args) };
    }
  }
}

function typeName(
  checker: Checker,
  syntax: ExprSyntax & { kind: 'name' },
  { relation, kind, notNull }: ExprContext,
): Expr {
  const { host } = checker;
  const { name, row, span } = syntax;
  if (row) {
    checker.fail('syntax', {
      span,
      title: `only a claim names its rows, so write ${quote(name.text)} alone`,
      fixes: [{ title: `Change to ${quote(name.text)}`, edits: [replace(span, textOf(name.span))] }],
    });
    return faulty(span);
  }
  const isField = findField(relation, name.text) !== undefined;
  const param = isField && kind !== 'moment' ? undefined : syntax.param;
  if (param) {
    host.note(name.span, { kind: 'param', param });
    return { kind: 'param', name: param.name, type: param.type, nullable: param.nullable, args: [], span: name.span };
  }
  if (kind === 'moment') {
    checker.fail('unknown-field', {
      span: name.span,
      title: isField
        ? `${quote(name.text)} differs from row to row, and a capture takes one value for all rows`
        : `there is no parameter ${quote(name.text)}`,
      help: `write \`now\`, a literal or a parameter, as in \`param ${name.text}: timestamp\``,
      ...didYouMean(name, host.paramNames()),
    });
    return faulty(name.span);
  }
  const field = isField ? checker.field(relation, name) : checker.unknownField(relation, name, host.paramNames());
  if (!field) return faulty(name.span);
  const nullable = kind === 'whole' || (field.nullable && !notNull?.includes(field.name));
  return { ...fieldExpr(field, name.span), nullable };
}

/** The operands of a `case`, each knowing which fields the conditions before it have shown not to be NULL. */
function typeBranches(checker: Checker, branches: readonly ExprSyntax[], place: ExprContext): Expr[] {
  const typed: Expr[] = [];
  let known = place.notNull ?? [];
  branches.forEach((branch, index) => {
    const guard = index % 2 === 1 ? typed.at(-1) : undefined;
    typed.push(typeExpr(checker, branch, { ...place, notNull: guard ? [...known, ...notNullWhen(guard)] : known }));
    if (guard) known = unique([...known, ...notNullUnless(guard)]);
  });
  return typed;
}

function typeCall(checker: Checker, call: Call, place: ExprContext): Expr {
  const { span } = call;
  const name = call.name.text.toLowerCase();
  if (name !== 'collect' && !FUNCTIONS.has(name)) {
    checker.fail('unknown-name', {
      span: call.name.span,
      title: `there is no function ${quote(call.name.text)}`,
      ...didYouMean(call.name, [...FUNCTIONS.keys(), 'collect']),
    });
    return faulty(span);
  }
  checker.host.note(call.name.span, { kind: 'function', name });
  if (call.star ? name !== 'count' && name !== 'collect' : name === 'collect') {
    throw new Mismatch(span, call.star ? `${quote(name)} takes a value, not \`*\`` : 'write `collect(*)`');
  }
  if (call.distinct && (name !== 'count' || call.over)) {
    throw new Mismatch(span, '`distinct` belongs to `count` in a grouping alone');
  }
  if (call.over || Object.hasOwn(RANKING_FUNCTIONS, name)) return typeWindow(checker, call, name, place);
  if (name === 'collect' || Object.hasOwn(AGGREGATE_FUNCTIONS, name)) {
    return typeAggregate(checker, call, name as AggregateFunction, place);
  }
  return { kind: 'call', name: name as ScalarFunction, span, ...typeArguments(checker, call, name, place) };
}

function typeArguments(checker: Checker, call: Call, name: string, place: ExprContext): Typing {
  const { arity, signature, type } = FUNCTIONS.get(name)!;
  const args = call.args.map((arg) => typeExpr(checker, arg, place));
  if (!call.star && (args.length < arity[0] || args.length > arity[1])) {
    const count = args.length === 1 ? 'one argument' : `${args.length} arguments`;
    throw new Mismatch(call.span, `${quote(name)} cannot take ${count}`, `write ${signature}`);
  }
  return type(args, name);
}

function typeAggregate(checker: Checker, call: Call, name: AggregateFunction, { kind, relation }: ExprContext): Expr {
  const { span, distinct } = call;
  if (kind !== 'group' && kind !== 'whole') {
    const help =
      kind === 'window'
        ? 'say which rows, with `over {...}`'
        : 'compute it first, in `agg`, a `groupby-` step or `enrich-window`';
    throw new Mismatch(span, `${quote(name)} reads many rows, and here there is only one`, help);
  }
  if (name === 'collect') {
    const type = listOf(relation);
    return { kind: 'aggregate', name, distinct, span, type, nullable: false, args: [] };
  }
  const typing = typeArguments(checker, call, name, { relation, kind: 'row' });
  const nullable = typing.nullable || (kind === 'whole' && name !== 'count');
  return { kind: 'aggregate', name, distinct, span, ...typing, nullable };
}

function typeWindow(checker: Checker, call: Call, name: string, { kind, relation }: ExprContext): Expr {
  const { span, over } = call;
  const ranks = Object.hasOwn(RANKING_FUNCTIONS, name);
  if (!ranks && !Object.hasOwn(AGGREGATE_FUNCTIONS, name)) {
    throw new Mismatch(span, `${quote(name)} is no window function, so it takes no \`over\``);
  }
  if (kind !== 'window') {
    throw new Mismatch(span, 'a window function cannot stand here', 'compute it in an `enrich-window` of its own');
  }
  if (!over) throw new Mismatch(span, `${quote(name)} needs its rows`, 'add `over {...} order by ...`');
  const typing = typeArguments(checker, call, name, { relation, kind: 'row' });
  const partition = checker.fieldSet(relation, over.partition) ?? [];
  const written = resolveOrder(checker, relation, over.order);
  const order = ranks && !name.endsWith('rank') ? breakTies(relation, partition, written) : written;
  return { kind: 'window', name: name as WindowFunction, partition, order, span, ...typing };
}
