import type { Design } from '@pdl/core';
import { BUILDERS, DIALECTS, type DialectName } from '@pdl/emit';
import path from 'node:path';
import { EXIT, Failure } from '../failure.js';
import { writeGenerated } from '../output/generated.js';
import { besideDesign, displayPath } from '../output/paths.js';
import { printable } from '../output/style.js';
import { withDesign } from '../output/within-limits.js';
import { dialectOf, type ProjectFlags } from '../projects.js';

export interface BuildFlags extends ProjectFlags {
  readonly to: string;
  readonly out: string;
  readonly dialect?: DialectName;
}

export async function build(file: string, flags: BuildFlags): Promise<number> {
  const { to } = flags;
  if (flags.dialect && to !== 'dbt')
    throw new Failure(`--dialect is for --to dbt; --to ${to} names its engine already`);
  const dialect = to === 'dbt' ? await dialectOf(file, flags) : undefined;
  return withDesign(file, (design) => writeFiles(design, file, { ...flags, dialect }));
}

function writeFiles(design: Design, file: string, { to, out, dialect }: BuildFlags): number {
  const files = BUILDERS[to]!(design, { pathOf: besideDesign(file), dialect: dialect && DIALECTS[dialect] });
  const removed = writeGenerated(out, files);
  const line = (verb: string, name: string): string => `${verb} ${printable(displayPath(path.resolve(out, name)))}\n`;
  const lines = [...removed.map((name) => line('removed', name)), ...files.map(({ path }) => line('wrote', path))];
  process.stdout.write(lines.join('') || 'The design has nothing to build.\n');
  return EXIT.clean;
}
