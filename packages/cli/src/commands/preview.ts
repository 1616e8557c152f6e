import { counted, spellSet, type Design } from '@pdl/core';
import { Workspace, designOf, isSound } from '@pdl/language';
import { preview as previewDesign, type PreviewTable } from '@pdl/runtime';
import { loadDesign, openModule } from '../designs.js';
import { performJob, type JobFlags } from '../job.js';
import { DESIGN_HAS_ERRORS, cellOf, renderJobError } from '../output/checks.js';
import { printable, styleFor, type Style } from '../output/style.js';
import { renderTable } from '../output/table.js';

export interface PreviewFlags extends JobFlags {
  readonly format: 'text' | 'json';
  readonly limit: number;
  readonly pipeline?: boolean;
}

/** An error blocks the preview only if it is in the requested declaration or in one that it depends on. */
function loadAround(file: string, name: string): Design | undefined {
  const module = openModule(new Workspace(), file);
  const design = designOf(module);
  const isThere = [...design.bindings, ...design.collections, ...design.pipelines].some((it) => it.name === name);
  return isThere && isSound(module, name) ? design : loadDesign(file);
}

function render(table: PreviewTable, style: Style): string {
  const { name, apply, target, grain, columns, rows, more } = table;
  const heading = `${name}${apply ? ` |> ${apply} ${target}` : ''}: grain ${spellSet(grain)}, ${table.class}`;
  const header = columns.map((column) => printable(column.name));
  return [
    printable(heading),
    ...renderTable(
      header,
      rows.map((row) => row.map(cellOf)),
      style,
    ),
    more ? `The first ${counted(rows.length, 'row')}; there are more.` : `${counted(rows.length, 'row')}.`,
  ].join('\n');
}

export function preview(file: string, name: string, flags: PreviewFlags): Promise<number> {
  const style = styleFor(process.stdout);
  return performJob(
    file,
    flags,
    (design, options) => previewDesign(design, { ...options, name, limit: flags.limit, isPipeline: flags.pipeline }),
    (result) => {
      const { ok = false, tables = [], fault } = result ?? {};
      const error = ok ? undefined : { message: fault?.message ?? DESIGN_HAS_ERRORS };
      if (flags.format === 'json') return JSON.stringify({ ok, tables, error }, null, 2);
      return fault ? renderJobError(fault, style) : result && tables.map((table) => render(table, style)).join('\n\n');
    },
    () => loadAround(file, name),
  );
}
