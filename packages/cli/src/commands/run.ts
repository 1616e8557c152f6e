import { counted } from '@pdl/core';
import { run as runDesign, type RunResult } from '@pdl/runtime';
import { performJob, type JobFlags } from '../job.js';
import { renderVerification, verificationJson } from '../output/checks.js';
import { displayPath } from '../output/paths.js';
import { printable, styleFor } from '../output/style.js';
import { renderTable } from '../output/table.js';

export interface RunFlags extends JobFlags {
  readonly pipeline?: readonly string[];
  readonly out?: string;
  readonly spreadsheet?: boolean;
  readonly format: 'text' | 'json';
}

function renderText(result: RunResult, { db, out }: RunFlags): string {
  const style = styleFor(process.stdout);
  const checks = renderVerification(result, style);
  if (!result.ok) return `${checks}\nNothing was written: every target is as it was.`;
  const notes = [
    ...(out === undefined ? [] : [`Wrote ${counted(result.files.length, 'file')} to ${printable(out)}.`]),
    ...(out === undefined && db === undefined ? ['This ran in memory; --db or --out keeps the result.'] : []),
  ];
  const rows = result.targets.map(({ target, inserted, updated, deleted }) => [
    printable(target.name),
    ...[inserted, updated, deleted].map((count) => count.toLocaleString('en-US')),
  ]);
  const table =
    rows.length > 0
      ? renderTable(['target', 'inserted', 'updated', 'deleted'], rows, style)
      : ['The design has no pipeline.'];
  return [checks, ...notes, '', ...table].join('\n');
}

function renderJson(result: RunResult | undefined): string {
  const targets = result?.targets.map(({ target, ...counts }) => ({ name: target.name, ...counts })) ?? [];
  return JSON.stringify({ ...verificationJson(result), targets, files: result?.files.map(displayPath) ?? [] }, null, 2);
}

export function run(file: string, flags: RunFlags): Promise<number> {
  const { pipeline: pipelines, out, spreadsheet } = flags;
  return performJob(
    file,
    flags,
    (design, options) => runDesign(design, { ...options, pipelines, out, spreadsheet }),
    (result, { db }) => (flags.format === 'json' ? renderJson(result) : result && renderText(result, { ...flags, db })),
  );
}
