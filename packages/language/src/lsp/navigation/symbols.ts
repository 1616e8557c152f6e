import { formatClass, spellSet, textOf, type SourceFile } from '@pdl/core';
import type { AstNode, LangiumDocument } from 'langium';
import type { DocumentSymbolProvider, WorkspaceSymbolProvider } from 'langium/lsp';
import path from 'node:path';
import {
  SymbolKind,
  type DocumentSymbol,
  type SymbolInformation,
  type WorkspaceSymbolParams,
} from 'vscode-languageserver';
import type * as ast from '../../generated/ast.js';
import type { Definition } from '../../lowering/context.js';
import { spanOf } from '../../syntax/parse.js';
import type { Module } from '../../workspace/module.js';
import { toLocation, toRange } from '../positions.js';
import { ModuleProvider } from '../provider.js';

const MOST_SYMBOLS = 256;

const KINDS: Readonly<Record<Definition['declaration']['$type'], SymbolKind>> = {
  Stored: SymbolKind.Class,
  TypeDeclaration: SymbolKind.Struct,
  ParamDeclaration: SymbolKind.Constant,
  Binding: SymbolKind.Variable,
  PatternDeclaration: SymbolKind.Function,
  PipelineDeclaration: SymbolKind.Event,
  Assertion: SymbolKind.Boolean,
};

type Named = AstNode & { name: ast.Name };

interface Member {
  readonly node: Named;
  readonly kind: SymbolKind;
  readonly detail: string;
}

function membersOf(file: SourceFile, declaration: Definition['declaration']): Member[] {
  const typed = (node: ast.FieldDeclaration | ast.Parameter, kind: SymbolKind): Member => ({
    node,
    kind,
    detail: textOf(spanOf(file, node.type)),
  });
  const members = ('body' in declaration && declaration.body?.members) || [];
  const parameters = 'parameters' in declaration ? declaration.parameters : [];
  const claims = 'claims' in declaration ? declaration.claims : [];
  return [
    ...members.flatMap((member) => (member.$type === 'FieldDeclaration' ? [typed(member, SymbolKind.Field)] : [])),
    ...parameters.map((parameter) => typed(parameter, SymbolKind.TypeParameter)),
    ...claims.map((node) => ({ node, kind: SymbolKind.Boolean, detail: node.kind })),
  ];
}

function detailOf({ result }: Definition): string | undefined {
  const value = result?.value;
  if (value?.kind === 'pipeline') return value.pipeline.writes.map((w) => `${w.apply} ${w.target.name}`).join(', ');
  if (value?.kind === 'stage') return 'step';
  const relation = value?.kind === 'rows' ? value.node.relation : value && 'body' in value && value.body.relation;
  if (!relation || relation.tainted) return undefined;
  return `${spellSet(relation.denotation.grain)} ${formatClass(relation.denotation)}`;
}

/** An editor refuses a symbol whose name is blank. */
const shown = ({ text, $cstNode }: ast.Name): string => (text.trim() ? text : $cstNode!.text);

export function outline(module: Module): DocumentSymbol[] {
  const { file } = module;
  void module.diagnostics;
  const symbol = (node: Named, kind: SymbolKind, detail?: string): DocumentSymbol => ({
    name: shown(node.name),
    kind,
    detail,
    range: toRange(spanOf(file, node)),
    selectionRange: toRange(spanOf(file, node.name)),
  });
  return module.definitions.map((definition) => ({
    ...symbol(definition.declaration, KINDS[definition.declaration.$type], detailOf(definition)),
    children: membersOf(file, definition.declaration).map(({ node, kind, detail }) => symbol(node, kind, detail)),
  }));
}

/** Lower is better. A name matches if it has the query's letters in their order. */
function rank(name: string, query: string): number | undefined {
  if (name.includes(query)) return name === query ? 0 : name.startsWith(query) ? 1 : 2;
  let next = 0;
  for (let index = 0; index < name.length; index++) if (name[index] === query[next]) next++;
  return next === query.length ? 3 : undefined;
}

/** Declarations, and after them stored fields. It reads syntax alone, so it checks nothing. */
export function workspaceSymbols(modules: readonly Module[], query: string): SymbolInformation[] {
  const wanted = query.trim().toLowerCase();
  const found: { file: SourceFile; name: ast.Name; kind: SymbolKind; containerName: string; order: number }[] = [];
  for (const { file, definitions } of modules) {
    const offer = ({ name }: Named, kind: SymbolKind, containerName: string): void => {
      const quality = rank(name.text.toLowerCase(), wanted);
      if (quality !== undefined)
        found.push({ file, name, kind, containerName, order: 2 * quality + Number(kind === SymbolKind.Field) });
    };
    for (const { declaration, name } of definitions) {
      offer(declaration, KINDS[declaration.$type], path.basename(file.path));
      if (!wanted) continue;
      for (const { node, kind } of membersOf(file, declaration))
        if (kind === SymbolKind.Field) offer(node, kind, name.text);
    }
  }
  return found
    .sort((a, b) => a.order - b.order)
    .slice(0, MOST_SYMBOLS)
    .map(({ file, name, kind, containerName }) => ({
      name: shown(name),
      kind,
      containerName,
      location: toLocation(spanOf(file, name)),
    }));
}

export class PdlDocumentSymbolProvider extends ModuleProvider implements DocumentSymbolProvider {
  getSymbols(document: LangiumDocument): DocumentSymbol[] {
    return this.withModule(document, outline);
  }
}

export class PdlWorkspaceSymbolProvider extends ModuleProvider implements WorkspaceSymbolProvider {
  getSymbols({ query }: WorkspaceSymbolParams): SymbolInformation[] {
    return workspaceSymbols(this.shared.workspace.Modules.all(), query);
  }
}
