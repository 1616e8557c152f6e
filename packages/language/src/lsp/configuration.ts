import { listed, quote } from '@pdl/core';
import { DIALECTS, type DialectName } from '@pdl/emit';
import { DefaultConfigurationProvider } from 'langium';
import { ErrorCodes, ResponseError } from 'vscode-languageserver';
import type { PdlSharedServices } from '../pdl-module.js';
import { pathOf } from './positions.js';

/** The server's one setting, `pdl.dialect`, can differ from folder to folder, so the client is asked at each use. */
export class PdlConfigurationProvider extends DefaultConfigurationProvider {
  constructor(private readonly services: PdlSharedServices) {
    super(services);
  }

  /** Nothing is fetched ahead, or registered for. */
  override initialized(): Promise<void> {
    return super.initialized({});
  }

  /** An editor sends its default for a setting that the user never touched, so `duckdb` gives way to the project file. */
  async dialectFor(scopeUri: string): Promise<DialectName> {
    const { Connection, LanguageServer } = this.services.lsp;
    const setting: unknown =
      this.workspaceConfig && (await Connection?.workspace.getConfiguration({ scopeUri, section: 'pdl.dialect' }));
    const chosen = (typeof setting === 'string' && setting) || String(LanguageServer.clientOptions.dialect ?? 'duckdb');
    const { dialect = '' } = await this.services.workspace.Projects.settingsFor(pathOf(scopeUri));
    const name = chosen === 'duckdb' && Object.hasOwn(DIALECTS, dialect) ? dialect : chosen;
    if (Object.hasOwn(DIALECTS, name)) return name as DialectName;
    const choices = listed(Object.keys(DIALECTS), 'or');
    throw new ResponseError(
      ErrorCodes.InvalidParams,
      `There is no dialect ${quote(name)}: set pdl.dialect to ${choices}.`,
    );
  }
}
