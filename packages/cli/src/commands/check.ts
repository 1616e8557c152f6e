import { counted } from '@pdl/core';
import { Workspace, fixAll, reportOn, withImports, type Module } from '@pdl/language';
import { findDesigns, openModule } from '../designs.js';
import { EXIT } from '../failure.js';
import { renderFindings, statusOf } from '../output/findings.js';
import { displayPath } from '../output/paths.js';
import { sarifLog } from '../output/sarif.js';
import { rewriteDesign } from '../rewrite.js';
import { watchDesigns } from '../watch.js';

export interface CheckOptions {
  readonly fix?: boolean;
  readonly strict?: boolean;
  readonly watch?: boolean;
  readonly model?: string;
  readonly dbt?: string;
  readonly dialect?: string;
  readonly format: 'text' | 'json' | 'sarif';
}

/** A fix in one file can uncover a fault in another that imports it, so this goes round until nothing changes. */
function fixFiles(workspace: Workspace, files: readonly string[]): void {
  const counts = new Map<string, number>();
  for (let round = 0, changed = true; changed && round < files.length; round++) {
    changed = false;
    for (const file of files) {
      const { text, count } = fixAll(workspace, openModule(workspace, file));
      if (count === 0) continue;
      rewriteDesign(file, text);
      workspace.changed(file);
      counts.set(file, (counts.get(file) ?? 0) + count);
      changed = true;
    }
  }
  for (const [file, count] of counts)
    process.stderr.write(`Fixed ${counted(count, 'error')} in ${displayPath(file)}\n`);
}

function checkFiles(
  workspace: Workspace,
  files: readonly string[],
  { fix, strict, watch, format }: CheckOptions,
): number {
  const open = (): Module[] => files.map((file) => openModule(workspace, file));
  if (fix && open().length > 0) fixFiles(workspace, files);

  const modules = withImports(open());
  const diagnostics = modules.flatMap((module) => module.diagnostics);
  // A watcher's reader gets one document a line.
  const json = (value: object): string => JSON.stringify(value, null, watch ? 0 : 2);
  const report = format === 'json' ? reportOn(modules, displayPath) : undefined;
  const output = format === 'text' ? renderFindings(modules.length, diagnostics) : json(report ?? sarifLog(modules));
  process.stdout.write(`${output}\n`);
  // The report alone can be too large.
  return report?.diagnostics.at(-1)?.code === 'too-large' ? EXIT.findings : statusOf(diagnostics, strict);
}

export async function check(paths: readonly string[], options: CheckOptions): Promise<number> {
  if (!options.watch) return checkFiles(new Workspace(), findDesigns(paths), options);
  return watchDesigns(paths, (workspace, files) => checkFiles(workspace, files, options));
}
