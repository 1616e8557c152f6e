import { newlineOf, isError, lineText, offsetAt, positionAt, quote, type Diagnostic } from '@pdl/core';
import type { LangiumDocument, MaybePromise } from 'langium';
import type { CodeActionProvider } from 'langium/lsp';
import { CodeActionKind, type CodeAction, type CodeActionParams } from 'vscode-languageserver';
import { editBetween, type TextEdit } from '../fixes/edits.js';
import { fixesOf } from '../fixes/fan-trap/index.js';
import { completeFix, fixAll } from '../fixes/fixer.js';
import type { Definition } from '../lowering/context.js';
import { spanOf } from '../syntax/parse.js';
import type { Module } from '../workspace/module.js';
import type { Workspace } from '../workspace/workspace.js';
import { toLspDiagnostic } from './diagnostics.js';
import { importActions } from './navigation/add-import.js';
import { toOffset, toTextEdit } from './positions.js';
import { queryActions } from './query-actions.js';
import { GENERATE_SQL } from './verification.js';
import { ModuleProvider } from './provider.js';

const FIX_ALL = `${CodeActionKind.SourceFixAll}.pdl`;
const FILE_SQL = `${CodeActionKind.Source}.verificationSql`;

export const CODE_ACTION_KINDS = [CodeActionKind.QuickFix, CodeActionKind.Refactor, FIX_ALL, FILE_SQL];

/** Each fix is tried out by a check of the file, so a selection of many diagnostics gets fixes for the first few. */
const MOST_DIAGNOSTICS = 20;

function isVerifiable(declaration: Definition['declaration']): boolean {
  if (declaration.$type === 'Binding') return declaration.claims.length > 0;
  return ['Stored', 'PipelineDeclaration', 'Assertion'].includes(declaration.$type);
}

function allowEdit({ file }: Module, { code, span }: Diagnostic): TextEdit {
  const { line } = positionAt(file, span.start);
  const start = offsetAt(file, { line, column: 1 });
  return { start, end: start, text: `${/^\s*/.exec(lineText(file, line))![0]}-- pdl-allow: ${code}${newlineOf(file)}` };
}

export function codeActions(
  workspace: Workspace,
  module: Module,
  { textDocument, range, context }: CodeActionParams,
): CodeAction[] {
  const { file } = module;
  const { uri } = textDocument;
  const [start, end] = [toOffset(file, range.start), toOffset(file, range.end)];
  const touches = (span: { start: number; end: number }): boolean => span.start <= end && start <= span.end;
  const isWanted = (kind: string): boolean => context.only?.some((only) => `${kind}.`.startsWith(`${only}.`)) ?? true;
  const editing = (title: string, kind: string, edits: readonly TextEdit[]): CodeAction => ({
    title,
    kind,
    edit: { changes: { [uri]: edits.map((edit) => toTextEdit(file, edit)) } },
  });
  const generating = (title: string, kind: string, ...names: string[]): CodeAction => ({
    title,
    kind,
    command: { title, command: GENERATE_SQL, arguments: [uri, ...names] },
  });
  const actions: CodeAction[] = [];

  const touched = isWanted(CodeActionKind.QuickFix) ? module.diagnostics.filter(({ span }) => touches(span)) : [];
  for (const diagnostic of touched.slice(0, MOST_DIAGNOSTICS)) {
    const diagnostics = [toLspDiagnostic(diagnostic)];
    for (const fix of fixesOf(module, diagnostic, workspace)) {
      const edits = completeFix(workspace, module, diagnostic, fix);
      if (edits)
        actions.push({
          ...editing(fix.title, CodeActionKind.QuickFix, edits),
          diagnostics,
          isPreferred: fix.preferred,
        });
    }
    if (!isError(diagnostic)) {
      const title = `Allow ${quote(diagnostic.code)} here`;
      actions.push({ ...editing(title, CodeActionKind.QuickFix, [allowEdit(module, diagnostic)]), diagnostics });
    }
  }

  if (isWanted(CodeActionKind.Refactor)) {
    for (const { declaration, name } of module.definitions) {
      if (!touches(spanOf(file, declaration)) || !isVerifiable(declaration)) continue;
      actions.push(generating(`Generate verification SQL for ${quote(name.text)}`, CodeActionKind.Refactor, name.text));
    }
  }
  if (isWanted(FILE_SQL)) actions.push(generating('Generate verification SQL for this file', FILE_SQL));
  if (context.only && isWanted(FIX_ALL)) {
    const { text, count } = fixAll(workspace, module);
    if (count > 0) actions.push(editing('Apply all preferred fixes', FIX_ALL, [editBetween(file.text, text)]));
  }
  return actions;
}

export class PdlCodeActionProvider extends ModuleProvider implements CodeActionProvider {
  getCodeActions(document: LangiumDocument, params: CodeActionParams): MaybePromise<CodeAction[]> {
    const { Modules } = this.shared.workspace;
    if (this.isSql(document))
      return this.withQueries(document, (checked, file) => queryActions(this.shared, checked, file, params));
    return this.withModule(document, (module) => [
      ...importActions(Modules, module, params),
      ...codeActions(Modules.workspace, module, params),
    ]);
  }
}
