import type { LangiumSharedServices } from 'langium/lsp';

/** For a bug of ours that no request can report. It goes to the editor's log. */
export function logError({ lsp }: LangiumSharedServices, error: unknown): void {
  (lsp.Connection?.console ?? console).error(error instanceof Error ? (error.stack ?? error.message) : String(error));
}
