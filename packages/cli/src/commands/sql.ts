import { checksOf, type Design } from '@pdl/core';
import { verificationScript, type DialectName } from '@pdl/emit';
import path from 'node:path';
import { EXIT } from '../failure.js';
import { withDesign } from '../output/within-limits.js';
import { dialectOf, type ProjectFlags } from '../projects.js';

export interface SqlOptions extends ProjectFlags {
  readonly dialect?: DialectName;
}

export async function sql(file: string, options: SqlOptions): Promise<number> {
  const dialect = await dialectOf(file, options);
  return withDesign(file, (design) => printChecks(design, file, dialect));
}

function printChecks(design: Design, file: string, dialect: DialectName): number {
  const title = `Verification queries for ${path.basename(file)}`;
  process.stdout.write(verificationScript(checksOf(design), { dialect, title, params: design.params }));
  return EXIT.clean;
}
