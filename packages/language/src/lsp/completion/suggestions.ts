import { CLASSES, SIMPLE_TYPES, formatColumnType, spell, spellSet, type Field, type Relation } from '@pdl/core';
import { markdown } from '@pdl/emit';
import { CompletionItemKind as Kind } from 'vscode-languageserver';
import type { Definition, Namespace } from '../../lowering/context.js';
import { valueOf } from '../../lowering/definitions.js';
import { ACCESSORS } from '../../lowering/fields.js';
import type { Cursor } from './cursor.js';
import { patternParameters, rowsOf } from './known.js';

/** A completion item, before it is put in the protocol's form. Lists of them are in display order. */
export interface Suggestion {
  readonly label: string;
  readonly kind: Kind;
  readonly detail?: string;
  /** Markdown. */
  readonly doc?: string;
  /** The label, unless it has to be spelled otherwise. */
  readonly text?: string;
  /** What follows the text, for a client that has snippets. */
  readonly snippet?: string;
  /** Its documentation is sent when it is asked for, since there may be thousands. */
  readonly definition?: Definition;
}

export const named = (name: string, kind: Kind, detail?: string): Suggestion => ({
  label: name,
  text: spell(name),
  kind,
  detail,
});

/** Each entry is a keyword, and may go on with a space and a snippet. */
export function keywords(...entries: readonly string[]): Suggestion[] {
  return entries.map((entry) => {
    const [label] = /^[\w-]+/.exec(entry)!;
    return { label, kind: Kind.Keyword, snippet: entry.slice(label.length) || undefined };
  });
}

export function fieldSuggestion(field: Field, grain: readonly string[] = []): Suggestion {
  const detail = formatColumnType(field) + (grain.includes(field.name) ? ' · grain' : '');
  return { ...named(field.name, Kind.Field, detail), doc: field.doc && markdown.inline(field.doc) };
}

export function fieldsOf(relation: Relation | undefined, wanted = isReadable): Suggestion[] {
  return relation?.fields.filter(wanted).map((field) => fieldSuggestion(field, relation.denotation.grain)) ?? [];
}

function isReadable(field: Field): boolean {
  return field.role !== 'external';
}

export function definitionSuggestion(definition: Definition): Suggestion {
  const { name, declaration } = definition;
  const value = valueOf(definition);
  const relation = value?.kind === 'type' ? value.body.relation : rowsOf(value)?.relation;
  const shown = (kind: Kind, detail?: string): Suggestion => ({ ...named(name.text, kind, detail), definition });
  if (declaration.$type === 'PatternDeclaration') return { ...shown(Kind.Function, 'pattern'), snippet: '($0)' };
  if (value?.kind === 'param') return shown(Kind.Constant, formatColumnType(value.param));
  if (value?.kind === 'stage') return shown(Kind.Method, 'reusable step');
  const denotation = relation && !relation.tainted ? relation.denotation : undefined;
  const detail = denotation && `${spellSet(denotation.grain)} ${denotation.class}`;
  return shown(declaration.$type === 'Binding' ? Kind.Variable : Kind.Struct, detail);
}

/** The visible definitions, one for each name, except the flow that is being written. */
export function definitionsOf({ module, tokens }: Cursor, namespace: Namespace): Definition[] {
  const isOwn = ({ declaration, scope }: Definition): boolean =>
    scope === module && 'flow' in declaration && declaration.$cstNode!.offset === tokens[0]?.startOffset;
  return module.visible(namespace).filter((it) => !isOwn(it) && module.find(namespace, it.name.text) === it);
}

export function declared(cursor: Cursor, namespace: Namespace, wanted?: (it: Definition) => boolean): Suggestion[] {
  return definitionsOf(cursor, namespace)
    .filter((definition) => wanted?.(definition) ?? true)
    .map(definitionSuggestion);
}

export const isPattern = ({ declaration }: Definition): boolean => declaration.$type === 'PatternDeclaration';
export const isStep = (definition: Definition): boolean => valueOf(definition)?.kind === 'stage';

const PARAMETER_BOUNDS = {
  collection: /^(collection|list|Is\w+)$/,
  step: /^step$/,
  fields: /^(fields?|collection|Is\w+)$/,
  value: /^(?!list$|step$|fields$)/,
};

/** The parameters of the enclosing pattern that can stand in such a place. A collection can lend its fields. */
export function parameters(cursor: Cursor, place: keyof typeof PARAMETER_BOUNDS): Suggestion[] {
  return patternParameters(cursor)
    .filter(({ bound }) => PARAMETER_BOUNDS[place].test(bound))
    .map(({ name, bound }) => named(name, Kind.TypeParameter, bound));
}

export function accessors(cursor: Cursor, owner: string): Suggestion[] {
  const isCollection = parameters(cursor, 'collection').some(({ text }) => text === owner);
  return isCollection ? Object.keys(ACCESSORS).map((name) => named(name, Kind.Property)) : [];
}

export const SCALAR_TYPES: readonly Suggestion[] = [
  ...Array.from(SIMPLE_TYPES.keys(), (label) => ({ label, kind: Kind.TypeParameter })),
  { label: 'decimal', kind: Kind.TypeParameter, snippet: '(${1:12}, ${2:2})' },
];

export const CLASS_NAMES: readonly Suggestion[] = Object.entries(CLASSES).map(([label, detail]) => ({
  label,
  kind: Kind.Class,
  detail,
}));
