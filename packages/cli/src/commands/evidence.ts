import type { Ledger } from '@pdl/core';
import { certificateOf, evidenceHtml, evidenceMarkdown, type DialectName } from '@pdl/emit';
import { Workspace, evidenceOf } from '@pdl/language';
import { openModule } from '../designs.js';
import { EXIT } from '../failure.js';
import { besideDesign, displayPath } from '../output/paths.js';
import { withinLimits } from '../output/within-limits.js';
import { dialectOf, type ProjectFlags } from '../projects.js';

export interface EvidenceOptions extends ProjectFlags {
  readonly format: 'md' | 'json' | 'html';
  readonly dialect?: DialectName;
}

export async function evidence(file: string, options: EvidenceOptions): Promise<number> {
  const dialect = await dialectOf(file, options);
  const module = openModule(new Workspace(), file);
  return withinLimits(module, () => printLedger(evidenceOf(module), file, options.format, dialect));
}

function printLedger(ledger: Ledger, file: string, format: EvidenceOptions['format'], dialect: DialectName): number {
  const pathOf = format === 'json' ? displayPath : besideDesign(file);
  const certificate = certificateOf(ledger, { dialect, title: file, params: ledger.design.params, pathOf });
  const render = {
    md: evidenceMarkdown,
    html: evidenceHtml,
    json: (): string => `${JSON.stringify(certificate, null, 2)}\n`,
  }[format];
  process.stdout.write(render(certificate));
  return certificate.summary.failed > 0 ? EXIT.findings : EXIT.clean;
}
