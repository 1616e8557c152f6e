import { counted } from '@pdl/core';
import { Workspace, formatSyntax, madeFrom } from '@pdl/language';
import { findDesigns, openModule } from '../designs.js';
import { EXIT } from '../failure.js';
import { displayPath } from '../output/paths.js';
import { printable } from '../output/style.js';
import { refuse } from '../output/within-limits.js';
import { rewriteDesign } from '../rewrite.js';

export interface FmtOptions {
  readonly check?: boolean;
}

export function fmt(paths: readonly string[], { check }: FmtOptions): number {
  const workspace = new Workspace();
  // All are read first, so that a mistyped path changes no file.
  const modules = findDesigns(paths).map((file) => openModule(workspace, file));
  let [changed, broken] = [0, 0];
  for (const module of modules) {
    const { file, syntax } = module;
    const text = madeFrom(
      [module],
      () => formatSyntax(syntax),
      (why) => void refuse(why),
    );
    if (text === undefined) {
      broken++;
      syntax.diagnostics.forEach(refuse);
    } else if (text !== file.text) {
      changed++;
      if (!check) rewriteDesign(file.path, text);
      process.stdout.write(`${check ? 'Would format' : 'Formatted'} ${printable(displayPath(file.path))}\n`);
    }
  }
  const tally = [
    ...(changed > 0 ? [`${changed} ${check ? 'to format' : 'changed'}`] : []),
    ...(broken > 0 ? [`${broken} left alone for a syntax error`] : []),
  ];
  process.stdout.write(`Read ${counted(modules.length, 'file')}: ${tally.join(', ') || 'nothing to change'}.\n`);
  return broken > 0 || (check && changed > 0) ? EXIT.findings : EXIT.clean;
}
