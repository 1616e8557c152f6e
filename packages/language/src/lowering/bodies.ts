import { Body, UNKNOWN, quote } from '@pdl/core';
import type { Clause, Field, FieldSyntax, Name, Relation, Resolver } from '@pdl/core';
import type * as ast from '../generated/ast.js';
import { nameOf, spanOf } from '../syntax/parse.js';
import type { Scope } from './context.js';
import { lowerExpression } from './expressions.js';
import { lowerScalarType } from './types.js';

/** Its relation is read lazily, as the references of the body are resolved last. */
class DeclaredField {
  readonly kind = 'field';

  constructor(
    readonly field: Field,
    private readonly body: Body,
  ) {}

  get relation(): Relation {
    return this.body.relation;
  }
}

export function lowerBody(owner: Name, node: ast.Body, scope: Scope): Body {
  const fields: FieldSyntax[] = [];
  const clauses: Clause[] = [];
  for (const member of node.members) {
    if (member.$type === 'FieldDeclaration') fields.push(lowerField(member, scope));
    else if (member.$type !== 'Hole') clauses.push(lowerClause(member, scope));
  }
  const resolve: Resolver = (name) => {
    // A flow is never evaluated from here: it may well read the collection that this body declares.
    const value =
      (scope.find('collection', name.text)?.declaration.$type ?? 'Stored') === 'Stored' &&
      scope.resolve('collection', name);
    if (value !== false) return value?.kind === 'stored' ? value : undefined;
    const title = `${quote(name.text)} is not stored, and a reference points at a source or a target`;
    scope.report({ code: 'unknown-name', span: name.span, title });
    return undefined;
  };
  const incomplete = node.members.some((member) => member.$type === 'Hole');
  const body = new Body({ owner, fields, clauses, incomplete }, scope, resolve);
  for (const field of body.layout.fields) scope.note(field.span, new DeclaredField(field, body));
  return body;
}

/** The body of a named type. */
export function resolveType(name: Name, scope: Scope): Body | undefined {
  const value = scope.resolve('type', name);
  return value?.kind === 'type' ? value.body : undefined;
}

function lowerField(node: ast.FieldDeclaration, scope: Scope): FieldSyntax {
  const { file } = scope;
  const { element, nullable } = node.type;
  const isList = element && node.type.name.text === 'list';
  return {
    name: nameOf(file, node.name),
    type: isList ? (resolveType(nameOf(file, element), scope) ?? UNKNOWN) : lowerScalarType(node.type, scope),
    nullable,
    ...(node.role === 'rate' ? { isRate: true } : { role: node.role }),
    doc: scope.syntax.comments.docOf(spanOf(file, node)),
  };
}

function lowerClause(node: Exclude<ast.Member, ast.FieldDeclaration | ast.Hole>, scope: Scope): Clause {
  const span = spanOf(scope.file, node);
  const name = (written: ast.Name): Name => nameOf(scope.file, written);
  const names = (written: ast.Names): Name[] => written.names.map(name);
  switch (node.$type) {
    case 'KeyClause':
      return {
        kind: node.kind,
        fields: names(node.fields),
        condition: node.condition && lowerExpression(node.condition, scope),
        span,
      };
    case 'DependencyClause':
      return { kind: 'dependency', from: names(node.from), to: names(node.to), span };
    case 'CheckClause':
      return { kind: 'check', condition: lowerExpression(node.condition, scope), span };
    case 'ReferenceClause':
      return {
        kind: node.kind,
        fields: names(node.fields),
        to: name(node.to),
        toFields: node.toFields && names(node.toFields),
        span,
      };
    case 'ClassClause': {
      const [time, until, current] = [node.time, node.until, node.current].map((field) => field && name(field));
      return {
        kind: 'class',
        name: name(node.name),
        time,
        until,
        current,
        per: node.per && names(node.per),
        parts: node.parts.map(names),
        span,
      };
    }
  }
}
