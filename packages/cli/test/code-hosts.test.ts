import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';
import { ROOT } from '../../../test/support/design.js';
import { STORE } from './store.js';

const urisIn = (sarif: string) =>
  Array.from(sarif.matchAll(/"artifactLocation": \{\s*"uri": "(.*)"/g), ([, uri]) => uri);

test('an annotation is one escaped line, with a path from the root of the repository', async () => {
  const sql = '-- pdl: ../store.pdl\nSELECT "a%0A\n::error::b" FROM orders;\nSELECT zzz FROM orders';
  const folder = folderWith({ '.git/HEAD': '', 'store.pdl': STORE, 'q/1,5%.sql': sql });
  const { status, stdout } = await command(['check', '--format', 'github'], path.join(folder, 'q'));
  const start = '::error title=pdl (unknown-field),file=q/1%2C5%25.sql';
  const [first, second, summary] = stdout.split('\n');
  expect(first).toContain(`${start},line=2,endLine=3::`);
  expect(first).toContain('a%250A%0A::error::b');
  expect(second).toContain(`${start},line=4,endLine=4,col=8,endColumn=11::`);
  expect([status, summary]).toEqual([1, 'Checked 1 file: 2 errors, 0 warnings.']);
});

test('SARIF has no location in the standard patterns, or outside the repository', async () => {
  const folder = folderWith({
    'outside.pdl': 'x = nothing',
    'repo/.git/HEAD': '',
    'repo/d/a.pdl': `import "../../outside.pdl"\nimport "pdl:patterns"\n${STORE}target t { other: int, grain {other} }\npipeline p = ingestion(orders, t)`,
  });
  const { stdout } = await command(['check', '--format', 'sarif'], path.join(folder, 'repo/d'));
  const report = JSON.parse((await command(['check', '--format', 'json'], path.join(folder, 'repo/d'))).stdout);
  expect(report.diagnostics.flatMap(({ related }) => related.map(({ file }) => file))).toContain('pdl:patterns');
  expect(new Set(urisIn(stdout))).toEqual(new Set(['d/a.pdl']));
  expect(JSON.parse(stdout).runs[0].results[1].message.text).toMatch(/outside\.pdl:1: .*nothing/);
});

test('the pre-commit hooks take any design or SQL file that a commit changes', async () => {
  const hooks = parse(fs.readFileSync(path.join(ROOT, '.pre-commit-hooks.yaml'), 'utf8'));
  const folder = folderWith({ 'a.pdl': 'x = nothing', 'migration.sql': 'DROP TABLE t' });
  const run = (index: number, file: string) => command([...hooks[index].entry.split(' ').slice(1), file], folder);
  expect(await run(0, 'migration.sql')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('1 query was not'),
  });
  expect((await run(0, 'a.pdl')).status).toBe(1);
  expect((await run(1, 'a.pdl')).stdout).toContain('Formatted a.pdl');
});
