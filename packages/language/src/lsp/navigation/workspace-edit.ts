import type { SourceFile } from '@pdl/core';
import { MessageType, ShowMessageNotification, type TextEdit, type WorkspaceEdit } from 'vscode-languageserver';
import type { PdlSharedServices } from '../../pdl-module.js';
import { toTextEdit } from '../positions.js';
import { describeConsequences, type Renaming } from './rename.js';

const STORED = 'stored';

/**
 * The edits in the richest form that the client takes. If stored columns or tables change their names too, the edits
 * ask for confirmation; a client that cannot ask gets a warning instead.
 */
export function toWorkspaceEdit(
  { lsp, workspace }: PdlSharedServices,
  { edits, consequences, caveat }: Renaming,
  sourceOf: (file: string) => SourceFile,
): WorkspaceEdit {
  const warn = (message: string): void =>
    void lsp.Connection?.sendNotification(ShowMessageNotification.type, { type: MessageType.Warning, message });
  const { documentChanges, changeAnnotationSupport } =
    lsp.LanguageServer.clientCapabilities.workspace?.workspaceEdit ?? {};
  const description = consequences.length > 0 ? describeConsequences(consequences) : undefined;
  const isAnnotated = description && documentChanges && changeAnnotationSupport;
  if (description && !isAnnotated) warn(description);
  if (caveat) warn(caveat);
  const files = [...edits].map(([file, some]) => ({
    ...workspace.TextDocuments.identify(file),
    edits: some.map((edit): TextEdit => toTextEdit(sourceOf(file), edit)),
  }));
  if (!documentChanges) return { changes: Object.fromEntries(files.map(({ uri, edits }) => [uri, edits])) };
  return {
    documentChanges: files.map(({ uri, version = null, edits }) => ({
      textDocument: { uri, version },
      edits: isAnnotated ? edits.map((edit) => ({ ...edit, annotationId: STORED })) : edits,
    })),
    changeAnnotations: isAnnotated
      ? { [STORED]: { label: 'Renames stored data', description, needsConfirmation: true } }
      : undefined,
  };
}
