import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, pdl } from '../../../test/support/cli.js';

const COPY = `source s { k: int, x: int, grain {k} }
target t { k: int, grain {k} }
pipeline p = s |> upsert t`;

/** With nothing on the PATH but the given script, as `agda`. */
function prove(design: string, agda?: string) {
  const folder = folderWith({ 'design.pdl': design });
  if (agda) fs.writeFileSync(path.join(folder, 'agda'), `#!/bin/sh\n${agda}\n`, { mode: 0o755 });
  const read = (name: string) => fs.readFileSync(path.join(folder, 'out', name), 'utf8');
  return { ...pdl(['prove', 'design.pdl', '--out', 'out'], folder, { PATH: folder }), read };
}

test('without Agda, it writes the files and says how to check them', () => {
  const { status, stdout, read } = prove(COPY);
  expect(status).toBe(0);
  expect(stdout).toContain('Not checked: agda is not on the PATH.');
  expect(read('Pdl/Rules.agda')).toContain('--safe');
  const rows = JSON.parse(read('ledger.json'));
  expect(rows.filter(({ cover }) => cover !== 'not certified').map(({ id, cover }) => `${id} ${cover}`)).toEqual([
    'p.static.t.grain theorem',
    's.unique.k hypothesis',
    't.unique.k hypothesis',
  ]);
});

test.skipIf(process.platform === 'win32')('a certificate that Agda refuses is a failure', () => {
  const { status, stdout, stderr } = prove(COPY, 'echo no; exit 42');
  expect(status).toBe(2);
  expect(stderr).toContain('nothing is certified');
  expect(stdout).not.toContain('accepts');
});

test('a design with errors gets no certificate', () => {
  const { status, read } = prove(COPY.replace('upsert', 'append'));
  expect(status).toBe(1);
  expect(() => read('Certificate.agda')).toThrow('ENOENT');
});

test.each([
  [
    'explode',
    `type E { n: int, grain {n} }
     source s { k: int, l: list<E>, grain {k} }
     target t { k: int, n: int, grain {k, n} }
     pipeline p = s |> explode l local |> replace t`,
    'the library has no rule for `explode l local`',
  ],
  [
    'a join of a float to an int',
    `source r { f: float, grain {f} }\n${COPY.replace('|>', '|> lookup r on {x = f} |>')}`,
    'pairs `x` with a value of another type',
  ],
  [
    'a key that only a window gives',
    `source s { k: int, grain {k} }
     target t { n: int, grain {n} }
     pipeline p = s |> enrich-window {n = row_number() over {} order by k} |> declare-entity {n} |> replace t`,
    "the library's rules cannot prove it",
  ],
])('%s is listed as not certified', (_, design, reason) => {
  const { stdout, read } = prove(design);
  expect(stdout).toContain(reason);
  expect(stdout).toContain('nothing is certified');
  expect(JSON.parse(read('ledger.json')).find(({ id }) => id === 'p.static.t.grain').cover).toBe('not certified');
});
