// What `pdl check` prints, for designs and for SQL alike.
import { counted, isError, type Diagnostic } from '@pdl/core';
import { EXIT } from '../failure.js';
import { renderDiagnostic } from './excerpts.js';
import { styleFor } from './style.js';

/** `notes` come before the tally, and `remarks` after it. */
export function renderFindings(
  files: number,
  diagnostics: readonly Diagnostic[],
  notes: readonly string[] = [],
  remarks: readonly string[] = [],
): string {
  const style = styleFor(process.stdout);
  const errors = diagnostics.filter(isError).length;
  const fixable = diagnostics.filter(({ fixes }) => fixes?.some((fix) => fix.preferred)).length;
  const tally =
    diagnostics.length === 0
      ? style('green', 'no problems')
      : `${counted(errors, 'error')}, ${counted(diagnostics.length - errors, 'warning')}`;
  const summary = `Checked ${counted(files, 'file')}: ${tally}.${fixable > 0 ? ` \`pdl check --fix\` mends ${fixable}.` : ''}`;
  const blocks = diagnostics.map((diagnostic) => renderDiagnostic(diagnostic, style));
  return [...blocks, [...notes, summary, ...remarks].join('\n')].join('\n\n');
}

export function statusOf(diagnostics: readonly Diagnostic[], strict = false): number {
  return diagnostics.some((diagnostic) => strict || isError(diagnostic)) ? EXIT.findings : EXIT.clean;
}
