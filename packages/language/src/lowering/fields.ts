import {
  charge,
  didYouMean,
  entityKey,
  fieldOf,
  listed,
  payloadOf,
  quote,
  refuseExpansion,
  storedFields,
  textOf,
} from '@pdl/core';
import type { FieldSet, Name, Relation, SortKeySyntax, Span } from '@pdl/core';
import type * as ast from '../generated/ast.js';
import { firstWordOf, nameOf, spanOf } from '../syntax/parse.js';
import { Refusal, type Scope } from './context.js';

type Written = ast.FieldName | ast.Variable | ast.Name;

/** The span of a name that `c.time` or the like stands for. `lender` is where the field of `c` got that name. */
export interface Borrowed extends Span {
  readonly lender: Span;
}

/** What a pattern can ask of a collection that it was given. */
export const ACCESSORS: Readonly<Record<string, (relation: Relation) => readonly string[]>> = {
  grain: ({ denotation }) => denotation.grain,
  ek: ({ denotation }) => entityKey(denotation),
  time: ({ denotation }) => (denotation.time === undefined ? [] : [denotation.time]),
  payload: payloadOf,
  fields: (relation) => storedFields(relation).map(({ name }) => name),
};

/** The fields that a name stands for: itself, unless a pattern gives it another meaning. */
export function fieldNames(node: Written, scope: Scope): readonly Name[] {
  const name = nameOf(scope.file, node);
  const { span } = name;
  const member = 'member' in node ? node.member : undefined;
  const known = scope.argument(node.text);
  const argument =
    known && (member || known.kind === 'fields') ? scope.argument(node.text, firstWordOf(scope.file, node)) : undefined;
  if (!member) {
    if (argument?.kind !== 'fields') return [name];
    if (argument.set.kind === 'names') {
      charge('reference', argument.set.names.length);
      return argument.set.names;
    }
    throw new Refusal({
      code: 'type-mismatch',
      span,
      title: `${quote(argument.set.kind)} is a whole field set, and cannot stand inside another`,
    });
  }
  if (argument?.kind !== 'rows' && argument?.kind !== 'bound') {
    throw new Refusal({
      code: 'syntax',
      span,
      title: `${quote(textOf(span))} names fields only in a pattern that takes a collection ${quote(node.text)}`,
    });
  }
  if (!Object.hasOwn(ACCESSORS, member.text)) {
    const accessor = nameOf(scope.file, member);
    const help = `a collection has ${listed(Object.keys(ACCESSORS).map(quote))}`;
    throw new Refusal({
      code: 'unknown-name',
      span: accessor.span,
      title: `there is no ${quote(textOf(span))}`,
      help,
      ...didYouMean(accessor, Object.keys(ACCESSORS)),
    });
  }
  if (argument.kind !== 'rows') return [name];
  const { relation } = argument.node;
  charge('object', relation.fields.length);
  const borrowed = (text: string): Borrowed => ({ ...span, lender: fieldOf(relation, text).span });
  return ACCESSORS[member.text]!(relation).map((text) => ({ text, span: borrowed(text) }));
}

export function fieldName(node: Written, scope: Scope): Name {
  const [name, ...others] = fieldNames(node, scope);
  if (name && others.length === 0) return name;
  const span = spanOf(scope.file, node);
  throw new Refusal({
    code: 'class-mismatch',
    span,
    title: `one field belongs here, and ${quote(textOf(span))} is ${name ? others.length + 1 : 'none'}`,
  });
}

export function lowerFieldSet(node: ast.FieldNames | Written, scope: Scope): FieldSet {
  const span = spanOf(scope.file, node);
  if (node.$type === 'FieldNames') {
    const names = node.names.flatMap((name) => fieldNames(name, scope));
    refuseExpansion('field set', names.length, span);
    return { kind: 'names', names, span };
  }
  const word = textOf(span);
  const argument = scope.argument(word);
  if (argument?.kind === 'fields' && argument.set.kind !== 'names') return argument.set;
  return !argument && (word === 'ek' || word === 'grain')
    ? { kind: word, span }
    : { kind: 'names', names: fieldNames(node, scope), span };
}

export function lowerOrder(keys: readonly ast.SortKey[], scope: Scope): SortKeySyntax[] {
  return keys.flatMap(({ field, descending }) => fieldNames(field, scope).map((name) => ({ field: name, descending })));
}
