import type { Span } from '@pdl/core';
import type { LangiumDocument } from 'langium';
import type { SemanticTokenProvider } from 'langium/lsp';
import { SemanticTokensBuilder, type SemanticTokens } from 'vscode-languageserver';
import type { Definition } from '../../lowering/context.js';
import type { Module } from '../../workspace/module.js';
import { toPosition } from '../positions.js';
import { Names, keyOf, type NameUse } from './names.js';
import { ModuleProvider } from '../provider.js';

const TYPES = ['property', 'class', 'struct', 'parameter', 'variable', 'function', 'event'] as const;
const MODIFIERS = ['declaration', 'readonly', 'defaultLibrary', 'grain'] as const;

type TokenType = (typeof TYPES)[number];

const OF_DECLARATION: Readonly<Record<Definition['declaration']['$type'], TokenType>> = {
  Stored: 'class',
  Binding: 'class',
  TypeDeclaration: 'struct',
  ParamDeclaration: 'parameter',
  PatternDeclaration: 'function',
  PipelineDeclaration: 'event',
  Assertion: 'event',
};

function typeOf({ meaning }: NameUse): TokenType {
  if (meaning.kind !== 'definition') return meaning.kind === 'field' ? 'property' : meaning.kind;
  const { declaration, result } = meaning.definition;
  return result?.value?.kind === 'stage' ? 'function' : OF_DECLARATION[declaration.$type];
}

function isInGrain(names: Names, { origin, meaning }: NameUse): boolean {
  if (meaning.kind !== 'field') return false;
  // The clauses of a body are read before its rows have an identity or a grain. The field's declaration has both.
  const declared = meaning.relation.identities.size === 0 ? names.at(origin)[0]?.meaning : undefined;
  const { relation } = declared?.kind === 'field' ? declared : meaning;
  return relation.denotation.grain.includes(meaning.field.name);
}

function modifiersOf(names: Names, { name, origin, meaning }: NameUse): number {
  const grain = names.at(name).every((use) => isInGrain(names, use));
  const holds = {
    declaration: keyOf(name) === keyOf(origin),
    // Themes know `readonly` and not `grain`, and no step can set a field of the grain.
    readonly: grain,
    defaultLibrary: meaning.kind === 'definition' && origin.span.file.path.startsWith('pdl:'),
    grain,
  };
  return MODIFIERS.reduce((bits, modifier, index) => bits | (Number(holds[modifier]) << index), 0);
}

export function semanticTokens(module: Module): SemanticTokens {
  const names = Names.of(module);
  const tokens = new Map<number, { span: Span; type: TokenType; modifiers: number }>();
  for (const { span } of names.unresolved) tokens.set(span.start, { span, type: 'property', modifiers: 0 });
  for (const use of names.uses) {
    const { span } = use.name;
    if (span.file !== module.file || tokens.has(span.start)) continue;
    tokens.set(span.start, { span, type: typeOf(use), modifiers: modifiersOf(names, use) });
  }
  const builder = new SemanticTokensBuilder();
  for (const [, { span, type, modifiers }] of [...tokens].sort(([a], [b]) => a - b)) {
    const { line, character } = toPosition(module.file, span.start);
    builder.push(line, character, span.end - span.start, TYPES.indexOf(type), modifiers);
  }
  return { data: builder.build().data };
}

/** Offers whole files only. The protocol lets a request for a range or a delta have the same answer. */
export class PdlSemanticTokenProvider extends ModuleProvider implements SemanticTokenProvider {
  readonly tokenTypes = Object.fromEntries(TYPES.map((name, index) => [name, index]));
  readonly tokenModifiers = Object.fromEntries(MODIFIERS.map((name, index) => [name, 1 << index]));
  readonly semanticTokensOptions = {
    legend: { tokenTypes: [...TYPES], tokenModifiers: [...MODIFIERS] },
    full: { delta: false },
  };

  semanticHighlight(document: LangiumDocument): SemanticTokens {
    const module = this.shared.workspace.Modules.of(document);
    return module ? semanticTokens(module) : { data: [] };
  }

  semanticHighlightRange(document: LangiumDocument): SemanticTokens {
    return this.semanticHighlight(document);
  }

  semanticHighlightDelta(document: LangiumDocument): SemanticTokens {
    return this.semanticHighlight(document);
  }
}
