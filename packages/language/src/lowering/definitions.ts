import { bind, components, declareCollection, declareParam, listed, obligationOf, quote, type Name } from '@pdl/core';
import type * as ast from '../generated/ast.js';
import { nameOf, spanOf } from '../syntax/parse.js';
import { lowerBody, resolveType } from './bodies.js';
import type { Definition, Namespace, Scope, Value } from './context.js';
import { lowerExpression } from './expressions.js';
import { lowerClaim } from './claims.js';
import { FlowEvaluator } from './flows.js';
import { namesUsed } from './names.js';
import { declarePattern } from './patterns.js';
import { writesOf } from './pipelines.js';
import { pendingAppliesIn } from './stages.js';
import { lowerScalarType } from './types.js';

const NAMESPACES: Readonly<Record<Definition['declaration']['$type'], Namespace>> = {
  Binding: 'collection',
  Stored: 'collection',
  TypeDeclaration: 'type',
  ParamDeclaration: 'param',
  PipelineDeclaration: 'pipeline',
  PatternDeclaration: 'collection',
  Assertion: 'claim',
};

export function define(declaration: Definition['declaration'], scope: Scope): Definition {
  return {
    name: nameOf(scope.file, declaration.name),
    namespace: NAMESPACES[declaration.$type],
    declaration,
    scope,
    doc: scope.syntax.comments.docOf(spanOf(scope.file, declaration)),
  };
}

interface Use {
  readonly name: Name;
  readonly definition: Definition;
}

/** What must be evaluated first. A reference between bodies is not among it, and nor is what a target is loaded from. */
function usesOf({ declaration, scope }: Definition): Use[] {
  const uses = (namespace: Namespace, names: readonly Name[]): Use[] =>
    names.flatMap((name) =>
      scope.findAll(namespace, name.text).flatMap((definition) => (definition.result ? [] : [{ name, definition }])),
    );
  if (declaration.$type === 'ParamDeclaration') return [];
  if (declaration.$type !== 'Stored' && declaration.$type !== 'TypeDeclaration')
    return uses('collection', namesUsed(declaration, scope));
  const types = declaration.body
    ? declaration.body.members.map((member) => (member.$type === 'FieldDeclaration' ? member.type.element : undefined))
    : [(declaration as ast.Stored).type];
  return uses(
    'type',
    types.flatMap((type) => (type ? [nameOf(scope.file, type)] : [])),
  );
}

function withinLimits<T>({ name, scope }: Definition, task: () => T): T | undefined {
  return scope.budget.attempt(name.span, task, (diagnostic) => scope.report(diagnostic));
}

/** The definition's value, worked out once, after all that it depends on. */
export function valueOf(definition: Definition): Value | undefined {
  if (definition.result) return definition.result.value;
  const uses = new Map<Definition, Use[]>();
  const edgesOf = (user: Definition): Definition[] =>
    uses
      .set(user, withinLimits(user, () => usesOf(user)) ?? [])
      .get(user)!
      .map((use) => use.definition);
  for (const members of components(definition, edgesOf)) {
    // The last in the text closes the cycle, whichever of them was asked for first.
    const last = members.reduce((a, b) => (comesAfter(b.name, a.name) ? b : a));
    const cycle = new Set(members);
    const closing = uses.get(last)!.find((use) => cycle.has(use.definition));
    if (!closing) last.result ??= { value: withinLimits(last, () => evaluate(last)) };
    else {
      refuseCycle(last, closing, members);
      for (const member of members) member.result = {};
    }
  }
  return valueOf(definition);
}

function comesAfter({ span: a }: Name, { span: b }: Name): boolean {
  return a.file === b.file ? a.start > b.start : a.file.path > b.file.path;
}

function refuseCycle(last: Definition, closing: Use, members: readonly Definition[]): void {
  const others = members
    .filter((member) => member !== last)
    .sort((a, b) => (comesAfter(a.name, b.name) ? 1 : -1))
    .slice(0, 5);
  last.scope.report({
    code: 'cycle',
    span: closing.name.span,
    title: `${quote(last.name.text)} depends on itself${others.length > 0 ? `, through ${listed(others.map(({ name }) => quote(name.text)))}` : ''}`,
    related: others.map(({ name }) => ({ span: name.span, label: 'part of the cycle' })),
    help: last.namespace === 'type' ? undefined : "to build on an earlier run's rows, read them from a target",
  });
}

function evaluate({ declaration, name, scope, doc }: Definition): Value | undefined {
  const { span } = name;
  switch (declaration.$type) {
    case 'TypeDeclaration':
      return { kind: 'type', body: lowerBody(name, declaration.body, scope) };
    case 'Stored':
      return evaluateStored(declaration, name, scope, doc);
    case 'ParamDeclaration': {
      const { nullable } = declaration.type;
      const param = { name: name.text, type: lowerScalarType(declaration.type, scope), nullable, span, doc };
      return {
        kind: 'param',
        param: declareParam(param, declaration.value && lowerExpression(declaration.value, scope), scope),
      };
    }
    case 'Binding':
      return evaluateBinding(declaration, name, scope);
    case 'PipelineDeclaration': {
      const { writes, applies = [] } = writesOf(declaration, new FlowEvaluator(scope)) ?? {};
      return writes && { kind: 'pipeline', pipeline: { name: name.text, span, doc, writes }, applies };
    }
    case 'PatternDeclaration':
      return declarePattern(declaration, scope);
    case 'Assertion': {
      const typed = lowerClaim(declaration, new FlowEvaluator(scope));
      return typed && { kind: 'claim', obligation: obligationOf(name, typed, spanOf(scope.file, declaration.claim)) };
    }
  }
}

function evaluateBinding(declaration: ast.Binding, name: Name, scope: Scope): Value | undefined {
  const value = new FlowEvaluator(scope).definition(declaration);
  if (value?.kind === 'rows') return { kind: 'rows', node: bind(name, value.node) };
  if (!value || value.kind === 'stage' || pendingAppliesIn(value).length === 0) return value;
  const help = `start with \`pipeline ${name.text} =\``;
  scope.report({ code: 'syntax', span: name.span, title: 'only a pipeline can write rows', help });
  return undefined;
}

function evaluateStored(declaration: ast.Stored, name: Name, scope: Scope, doc: string | undefined): Value | undefined {
  const { role, table, file } = declaration;
  const parts = table?.text.split('.');
  const refuse = (place: ast.Text | ast.Name, title: string, help: string): void =>
    scope.report({ code: 'syntax', span: spanOf(scope.file, place), title, help });
  if (table && (parts!.includes('') || parts!.length > 3))
    refuse(table, 'this is no table name', 'write "table" or "schema.table"');
  if (file && role === 'target')
    refuse(file, 'a target is a table, not a file', 'leave `file` out; `pdl run --out` writes each target as a file');
  if (declaration.stream && role === 'target')
    refuse(declaration.name, 'only a source can be a stream', 'leave `stream` out');

  const body = declaration.body
    ? lowerBody(name, declaration.body, scope)
    : resolveType(nameOf(scope.file, declaration.type!), scope);
  if (!body) return undefined;
  const header = {
    role,
    name: name.text,
    span: name.span,
    doc,
    stream: declaration.stream,
    table: parts,
    file: file?.text,
  };
  return { kind: 'stored', collection: declareCollection(header, body), body };
}
