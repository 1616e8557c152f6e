import { fieldName, lowerFieldSet, lowerOrder } from './fields.js';
import { LIMITS, UNKNOWN, charge, quote, refuseExpansion, type ExprSyntax, type Operator, type Span } from '@pdl/core';
import type * as ast from '../generated/ast.js';
import { firstWordOf, nameOf, spanOf } from '../syntax/parse.js';
import type { Scope } from './context.js';
import { lowerScalarType } from './types.js';

const LEAVES: ReadonlySet<string> = new Set(['NumberLiteral', 'StringLiteral', 'Word', 'Variable']);

const PRECEDENCE: Readonly<Record<string, number>> = { or: 1, and: 2, '||': 3, '+': 4, '-': 4, '*': 5, '/': 5, '%': 5 };

const operation = (operator: Operator, args: readonly ExprSyntax[], span: Span): ExprSyntax => ({
  kind: 'operator',
  operator,
  args,
  span,
});

const sizes = new WeakMap<ExprSyntax, number>();

function sizeOf(expr: ExprSyntax): number {
  if (expr.args.length === 0) return 1;
  if (!sizes.has(expr))
    sizes.set(
      expr,
      expr.args.reduce((size, arg) => size + sizeOf(arg), 1),
    );
  return sizes.get(expr)!;
}

/** For an expression that will stand in several places, as an argument or the subject of a `case` does. */
export function shareable(expr: ExprSyntax): ExprSyntax {
  refuseExpansion('expression', sizeOf(expr), expr.span);
  return expr;
}

/** Stands for an expression that has been reported. */
function faulty(span: Span): ExprSyntax {
  return { kind: 'cast', type: UNKNOWN, args: [{ kind: 'null', args: [], span }], span };
}

function misplaced(word: string, span: Span, scope: Scope): ExprSyntax {
  scope.report({ code: 'syntax', span, title: `${quote(word)} makes a claim, which cannot be used as a value` });
  return faulty(span);
}

/** A field or a parameter; in a pattern, one of its arguments; in a claim, a field of a row. */
export function lowerVariable(node: ast.Variable | ast.Name, scope: Scope): ExprSyntax {
  const span = spanOf(scope.file, node);
  const member = 'member' in node ? node.member : undefined;
  const argument = scope.argument(node.text);
  if (argument?.kind === 'value' && !member) {
    scope.argument(node.text, span);
    return argument.value;
  }
  if (member && !argument) {
    const row = { text: node.text, span: firstWordOf(scope.file, node) };
    return { kind: 'name', name: fieldName(member, scope), row, args: [], span };
  }
  const isField = argument && (member || argument.kind === 'fields');
  const name = isField ? fieldName(node, scope) : { text: node.text, span };
  return { kind: 'name', name, param: isField ? undefined : scope.param(node.text), args: [], span };
}

export function lowerExpression(node: ast.Expression, scope: Scope, depth = 0): ExprSyntax {
  const span = spanOf(scope.file, node);
  charge('object');
  const below = depth + (node.$type === 'Chain' ? node.operators.length : LEAVES.has(node.$type) ? 0 : 1);
  if (below > LIMITS.operators) {
    const title = `this expression has more than ${LIMITS.operators} operators in a row`;
    scope.report({ code: 'too-large', span, title, help: 'split it with `enrich`, or test a list with `in (...)`' });
    return faulty(span);
  }
  const lower = (child: ast.Expression): ExprSyntax => lowerExpression(child, scope, below);
  const negateIf = (negated: boolean, test: ExprSyntax): ExprSyntax =>
    negated ? operation('not', [test], span) : test;
  switch (node.$type) {
    case 'NumberLiteral':
      return { kind: 'number', text: node.text, args: [], span };
    case 'StringLiteral':
      return { kind: 'string', text: node.text, args: [], span };
    case 'Word': {
      const word = node.word.toLowerCase();
      return word === 'null' || word === 'now'
        ? { kind: word, args: [], span }
        : { kind: 'bool', value: word === 'true', args: [], span };
    }
    case 'Variable':
      return lowerVariable(node, scope);
    case 'Quantifier':
      return misplaced(node.kind, span, scope);
    case 'Parenthesized':
      return { ...lower(node.operand), span };
    case 'Signed': {
      const operand = lower(node.operand);
      if (node.sign === '+') return { ...operand, span };
      const isPositive = operand.kind === 'number' && !operand.text.startsWith('-');
      return isPositive ? { ...operand, text: `-${operand.text}`, span } : operation('negate', [operand], span);
    }
    case 'Negation':
      return operation('not', [lower(node.operand)], span);
    case 'Chain':
      if (node.operators.includes('implies')) return misplaced('implies', span, scope);
      return associate(
        node.operands.map(lower),
        node.operators.map((operator) => operator.toLowerCase() as Operator),
      );
    case 'Comparison':
      return operation(node.operator === '<>' ? '!=' : node.operator, [lower(node.left), lower(node.right)], span);
    case 'NullTest':
      return negateIf(node.negated, operation('is-null', [lower(node.operand)], span));
    case 'Membership':
      return negateIf(
        node.negated,
        operation(node.operator.toLowerCase() as Operator, [node.operand, ...node.values].map(lower), span),
      );
    case 'Case': {
      const subject = node.subject && shareable(lower(node.subject));
      const branches = node.conditions
        .map(lower)
        .flatMap((test, index) => [
          subject ? operation('=', [subject, test], test.span) : test,
          lower(node.values[index]!),
        ]);
      return operation(
        'case',
        [...branches, node.otherwise ? lower(node.otherwise) : { kind: 'null', args: [], span }],
        span,
      );
    }
    case 'Cast':
      return { kind: 'cast', type: lowerScalarType(node.type, scope), args: [lower(node.operand)], span };
    case 'Call': {
      const { star, distinct, partition } = node;
      const over = partition && { partition: lowerFieldSet(partition, scope), order: lowerOrder(node.order, scope) };
      return {
        kind: 'call',
        name: nameOf(scope.file, node.name),
        star,
        distinct,
        over,
        args: node.args.map(lower),
        span,
      };
    }
  }
}

/** Builds the tree of a flat chain. Operators of one precedence associate to the left. */
export function associate(operands: readonly ExprSyntax[], operators: readonly Operator[]): ExprSyntax {
  let next = 0;
  const climb = (floor: number): ExprSyntax => {
    let left = operands[next]!;
    while (next < operators.length && PRECEDENCE[operators[next]!]! > floor) {
      const operator = operators[next++]!;
      const right = climb(PRECEDENCE[operator]!);
      left = operation(operator, [left, right], { ...left.span, end: right.span.end });
    }
    return left;
  };
  return climb(0);
}
