import { counted } from '@pdl/core';
import { fixAll, type Workspace } from '@pdl/language';
import { openModule } from '../designs.js';
import { displayPath } from '../output/paths.js';
import { rewriteDesign } from '../rewrite.js';

/** A fix in one file can uncover a fault in another that imports it, so this goes round until nothing changes. */
export function fixFiles(workspace: Workspace, files: readonly string[]): void {
  // All are read first, so that a mistyped path changes no file.
  for (const file of files) openModule(workspace, file);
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
