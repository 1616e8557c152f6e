import type { FileOperationHandler } from 'langium/lsp';
import type { FileOperationOptions, RenameFilesParams, WorkspaceEdit } from 'vscode-languageserver';
import type { PdlSharedServices } from '../../pdl-module.js';
import { withImports } from '../../workspace/design.js';
import { pathOf } from '../positions.js';
import { followMoves, pathsIn } from './moves.js';
import { toWorkspaceEdit } from './workspace-edit.js';

/** When files or folders move, rewrites the paths that designs and SQL files hold. */
export class PdlFileOperationHandler implements FileOperationHandler {
  readonly fileOperationOptions: FileOperationOptions = {
    willRename: { filters: [{ scheme: 'file', pattern: { glob: '**' } }] },
  };

  constructor(private readonly services: PdlSharedServices) {}

  async willRenameFiles({ files }: RenameFilesParams): Promise<WorkspaceEdit | null> {
    const { Modules, Queries } = this.services.workspace;
    const models = await Queries.modelPaths();
    this.services.lsp.DocumentUpdateHandler.refresh();
    const paths = [...withImports(Modules.all()).flatMap(pathsIn), ...models];
    const moves = files.map(({ oldUri, newUri }) => ({ from: pathOf(oldUri), to: pathOf(newUri) }));
    const edits = followMoves(paths, moves);
    if (edits.size === 0) return null;
    const sources = new Map(paths.map(({ span }) => [span.file.path, span.file]));
    return toWorkspaceEdit(this.services, { edits, consequences: [] }, (file) => sources.get(file)!);
  }
}
