import type { SourceFile } from '@pdl/core';
import { CodeActionKind, type CodeAction, type CodeActionParams, type WorkspaceEdit } from 'vscode-languageserver';
import { keyFixes } from '../fixes/declare-key.js';
import type { PdlSharedServices } from '../pdl-module.js';
import { toLspDiagnostic } from './diagnostics.js';
import { toOffset, toTextEdit } from './positions.js';
import type { CheckedQueries, QueryFix } from './query-reader.js';

/** Nothing if the fix needs a new file, and the client cannot create one. */
function editOf({ workspace, lsp }: PdlSharedServices, fix: QueryFix): WorkspaceEdit | undefined {
  const { uri } = workspace.TextDocuments.identify(fix.file.path);
  const edits = fix.edits.map((edit) => toTextEdit(fix.file, edit));
  if (!fix.isNew) return { changes: { [uri]: edits } };
  if (!lsp.LanguageServer.clientCapabilities.workspace?.workspaceEdit?.resourceOperations?.includes('create'))
    return undefined;
  return {
    documentChanges: [
      { kind: 'create', uri },
      { textDocument: { uri, version: null }, edits },
    ],
  };
}

/** The quick fixes of a SQL file. None is preferred, as each states something of the data that only the user knows. */
export function queryActions(
  services: PdlSharedServices,
  { diagnostics, fixes }: CheckedQueries,
  file: SourceFile,
  { range, context }: CodeActionParams,
): CodeAction[] {
  const kind = CodeActionKind.QuickFix;
  if (context.only && !context.only.includes(kind)) return [];
  const [start, end] = [toOffset(file, range.start), toOffset(file, range.end)];
  return diagnostics
    .filter(({ span }) => span.start <= end && start <= span.end)
    .flatMap((found) =>
      [...keyFixes(services.workspace.Modules.workspace, found), ...(fixes?.(found) ?? [])].flatMap((fix) => {
        const edit = editOf(services, fix);
        return edit ? { title: fix.title, kind, edit, diagnostics: [toLspDiagnostic(found)] } : [];
      }),
    );
}
