import { isClassName, isSubclass, spell } from '@pdl/core';
import { CompletionItemKind as Kind } from 'vscode-languageserver';
import type { Parameter, PatternDeclaration } from '../../generated/ast.js';
import type { Definition } from '../../lowering/context.js';
import { valueOf } from '../../lowering/definitions.js';
import { unquote, type Token } from '../../syntax/lexer.js';
import { calleeOf, isComma, type Cursor, type Frame } from './cursor.js';
import { rowsEndingAt, rowsOf } from './known.js';
import type { Suggestion } from './suggestions.js';

interface Argument {
  readonly label?: string;
  readonly items: readonly Token[];
}

export interface Overload {
  readonly definition: Definition;
  readonly declaration: PatternDeclaration;
  /** The parameter that the cursor is on. */
  readonly active?: Parameter;
  /** The parameters that no earlier argument has filled. */
  readonly open: readonly Parameter[];
  readonly fits: boolean;
}

/** A call of a pattern, as far as the cursor. */
export interface Call {
  readonly overloads: readonly Overload[];
  readonly current: Argument;
}

function argumentsIn({ items }: Frame): Argument[] {
  const pieces: Token[][] = [[]];
  for (const token of items) {
    if (isComma(token)) pieces.push([]);
    else pieces.at(-1)!.push(token);
  }
  return pieces.map((piece) =>
    piece[1]?.kind === ':' ? { label: unquote(piece[0]!.image), items: piece.slice(2) } : { items: piece },
  );
}

export function callIn(cursor: Cursor, frame: Frame): Call | undefined {
  const callee = calleeOf(frame);
  const isDeclared = callee === cursor.tokens[1] && cursor.tokens[0]?.kind === 'pattern';
  const definitions = callee && !isDeclared ? cursor.module.findAll('collection', unquote(callee.image)) : [];
  const written = argumentsIn(frame);
  const overloads = definitions.flatMap((definition): Overload[] => {
    const { declaration } = definition;
    if (declaration.$type !== 'PatternDeclaration') return [];
    const { parameters } = declaration;
    const matched = written.map(({ label }, index) =>
      label === undefined ? parameters[index] : parameters.find(({ name }) => name.text === label),
    );
    const fits = matched.every((parameter, index) => {
      const { items } = written[index]!;
      const given = rowsEndingAt(cursor, items.at(-1), items[0])?.relation.denotation.class;
      const bound = parameter?.type.name.text ?? '';
      return parameter && (!given || !isClassName(bound) || isSubclass(given, bound));
    });
    const open = parameters.filter((parameter) => !matched.slice(0, -1).includes(parameter));
    return [{ definition, declaration, active: matched.at(-1), open, fits }];
  });
  return overloads.length > 0 ? { overloads, current: written.at(-1)! } : undefined;
}

/** The overloads that the arguments so far fit, or all if none does. */
export function candidates({ overloads }: Call): readonly Overload[] {
  return overloads.some(({ fits }) => fits) ? overloads.filter(({ fits }) => fits) : overloads;
}

export function labels(call: Call): Suggestion[] {
  return candidates(call).flatMap(({ open }) =>
    open.map(({ name, type }) => ({
      label: `${name.text}:`,
      text: `${spell(name.text)}: `,
      kind: Kind.Property,
      detail: type.$cstNode!.text,
    })),
  );
}

/** Sorts the collections whose class fits one of the bounds first. */
export function withinBounds(suggestions: readonly Suggestion[], bounds: readonly string[]): Suggestion[] {
  const isOutside = ({ definition }: Suggestion): boolean => {
    const given = definition && rowsOf(valueOf(definition))?.relation.denotation.class;
    return definition !== undefined && bounds.every((bound) => isClassName(bound) && !isSubclass(given, bound));
  };
  return [...suggestions.filter((it) => !isOutside(it)), ...suggestions.filter(isOutside)];
}
