import type { LangiumDocument } from 'langium';
import type { CodeLensProvider } from 'langium/lsp';
import type { CodeLens, Position, CodeLensParams } from 'vscode-languageserver';
import type { Module } from '../workspace/module.js';
import { flowSummaries } from './design-summary.js';
import { GENERATE_EVIDENCE, GENERATE_GRAPH, GENERATE_FLOW_SQL } from './generated.js';
import type { FlowSummary, PanelCommand } from './protocol.js';
import { GENERATE_SQL } from './verification.js';
import { ModuleProvider } from './provider.js';

const WITH_PANELS: Readonly<Record<string, PanelCommand>> = {
  Graph: 'pdl.showGraph',
  Evidence: 'pdl.showEvidence',
  Verify: 'pdl.verify',
};

/** The server runs nothing on data, so a client without panels gets the queries. */
const WITHOUT_PANELS = { Graph: GENERATE_GRAPH, Evidence: GENERATE_EVIDENCE, 'Verification SQL': GENERATE_SQL };

/** A lens takes a line of its own, which would double the height of a list of one-line bindings. */
function deservesLenses({ kind, range }: FlowSummary): boolean {
  return kind === 'pipeline' || (kind !== 'target' && range.end.line > range.start.line);
}

/** The lenses for the whole file go on its first line. */
export function codeLenses(module: Module, uri: string, showsPanels: boolean): CodeLens[] {
  const flows = flowSummaries(module);
  if (flows.length === 0 && module.imports.length === 0) return [];
  const lens = (start: Position, title: string, command: string, ...args: unknown[]): CodeLens => ({
    range: { start, end: start },
    command: { title, command, arguments: [uri, ...args] },
  });
  const lenses = Object.entries(showsPanels ? WITH_PANELS : WITHOUT_PANELS).map(([title, command]) =>
    lens({ line: 0, character: 0 }, title, command),
  );
  for (const { name, kind, range } of flows.filter(deservesLenses)) {
    const isPipeline = kind === 'pipeline';
    if (kind !== 'source') lenses.push(lens(range.start, 'SQL', GENERATE_FLOW_SQL, name, isPipeline));
    if (showsPanels)
      lenses.push(lens(range.start, 'Preview rows', 'pdl.preview' satisfies PanelCommand, name, isPipeline));
  }
  return lenses;
}

export class PdlCodeLensProvider extends ModuleProvider implements CodeLensProvider {
  provideCodeLens(document: LangiumDocument, { textDocument }: CodeLensParams): CodeLens[] {
    const { showsPanels } = this.shared.lsp.LanguageServer.clientOptions;
    return this.withModule(document, (module) => codeLenses(module, textDocument.uri, showsPanels === true));
  }
}
