import { spell } from '@pdl/core';
import fc from 'fast-check';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { CASES } from '../../../test/support/design.js';
import { applyEdits } from '../src/fixes/edits.js';
import { Workspace, designsIn, reportOn, withImports } from '../src/index.js';
import { Names } from '../src/lsp/navigation/names.js';
import { Project } from '../src/lsp/navigation/project.js';
import { RenameRefused, rename, renameable } from '../src/lsp/navigation/rename.js';

const FILES = [CASES, path.join(CASES, '../../examples')].flatMap((folder) => designsIn(folder));
const RUNS = 4;

/** Found in no design, so that taking it out of a report gives the report from before. */
const MARKS = ['_zq9', ' zq9', '`zq9'];

function findings(workspace, file, mark) {
  const { diagnostics, collections } = reportOn(withImports([workspace.module(file)]), (name) => name);
  const found = { collections, diagnostics: diagnostics.map(({ file, line, code }) => ({ file, line, code })) };
  return JSON.parse(JSON.stringify(found).replaceAll(mark.replace('`', ''), '').replaceAll('`', ''));
}

test.each(FILES.map((file, seed) => [path.relative(CASES, file), file, seed]))(
  'a rename in %s changes no diagnostic and no denotation',
  (_, file, seed) => {
    const workspace = new Workspace();
    const module = workspace.module(file);
    const project = new Project([module]);
    const written = Names.of(module).uses.filter(
      ({ name, origin }) => name.span.file === module.file && !origin.span.file.path.startsWith('pdl:'),
    );
    const choices = fc.sample(fc.tuple(fc.nat(), fc.constantFrom(...MARKS)), { seed, numRuns: RUNS, unbiased: true });
    for (const [index, mark] of choices) {
      const { text, span } = written[index % written.length].name;
      let edits;
      try {
        ({ edits } = rename(workspace, project, renameable(module, span.start, project), text + mark));
      } catch (error) {
        // The name is free, so only an error that the old name causes, or the library, can stand in the way.
        const hasErrors = module.diagnostics.length > 0;
        if (error instanceof RenameRefused && (hasErrors || /standard patterns/.test(error.message))) continue;
        throw error;
      }
      expect(edits.get(file)).toContainEqual({ start: span.start, end: span.end, text: spell(text + mark) });
      const renamed = new Workspace((other) => applyEdits(fs.readFileSync(other, 'utf8'), edits.get(other) ?? []));
      expect(findings(renamed, file, mark), `${text} at ${span.start}`).toEqual(findings(workspace, file, mark));
    }
  },
  120_000,
);
