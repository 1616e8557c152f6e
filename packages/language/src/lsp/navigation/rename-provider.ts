import type { LangiumDocument } from 'langium';
import type { RenameProvider } from 'langium/lsp';
import { LSPErrorCodes, ResponseError } from 'vscode-languageserver';
import type { Position, Range, RenameParams, TextDocumentPositionParams, WorkspaceEdit } from 'vscode-languageserver';
import { toRange } from '../positions.js';
import { ModuleProvider, inOtherLegalForm } from '../provider.js';
import { Project, type Reached } from './project.js';
import { RenameRefused, rename, renameable } from './rename.js';
import { toWorkspaceEdit } from './workspace-edit.js';

export class PdlRenameProvider extends ModuleProvider implements RenameProvider {
  /** The placeholder is the name without its backticks. */
  prepareRename(document: LangiumDocument, { position }: TextDocumentPositionParams): Range {
    return this.#withFamily(document, position, (family) => {
      const { span, text } = family[0]!.name;
      return inOtherLegalForm({ range: toRange(span), placeholder: text });
    });
  }

  rename(document: LangiumDocument, { position, newName }: RenameParams): WorkspaceEdit {
    const { workspace } = this.shared.workspace.Modules;
    return this.#withFamily(document, position, (family, project) =>
      toWorkspaceEdit(this.shared, rename(workspace, project, family, newName), (file) => workspace.module(file).file),
    );
  }

  /** `family` is the name at the cursor, then all that must change with it. */
  #withFamily<R>(document: LangiumDocument, position: Position, answer: (family: Reached[], project: Project) => R): R {
    this.shared.lsp.DocumentUpdateHandler.refresh();
    try {
      return this.atCursor(document, position, (module, offset) => {
        const project = new Project([module, ...this.shared.workspace.Modules.all()]);
        return answer(renameable(module, offset, project), project);
      });
    } catch (error) {
      throw error instanceof RenameRefused ? new ResponseError(LSPErrorCodes.RequestFailed, error.message) : error;
    }
  }
}
