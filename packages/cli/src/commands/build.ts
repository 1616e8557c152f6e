import type { Design } from '@pdl/core';
import { BUILDERS, DIALECTS, type DialectName } from '@pdl/emit';
import path from 'node:path';
import { EXIT, Failure } from '../failure.js';
import { writeGenerated } from '../output/generated.js';
import { besideDesign, displayPath } from '../output/paths.js';
import { printable } from '../output/style.js';
import { withDesign } from '../output/within-limits.js';

export interface BuildFlags {
  readonly to: string;
  readonly out: string;
  readonly dialect?: DialectName;
}

export function build(file: string, flags: BuildFlags): number {
  const { to, dialect } = flags;
  if (dialect && to !== 'dbt') throw new Failure(`--dialect is for --to dbt; --to ${to} names its engine already`);
  return withDesign(file, (design) => writeFiles(design, file, flags));
}

function writeFiles(design: Design, file: string, { to, out, dialect }: BuildFlags): number {
  const files = BUILDERS[to]!(design, { pathOf: besideDesign(file), dialect: dialect && DIALECTS[dialect] });
  const removed = writeGenerated(out, files);
  const line = (verb: string, name: string): string => `${verb} ${printable(displayPath(path.resolve(out, name)))}\n`;
  const lines = [...removed.map((name) => line('removed', name)), ...files.map(({ path }) => line('wrote', path))];
  process.stdout.write(lines.join('') || 'The design has nothing to build.\n');
  return EXIT.clean;
}
