import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';
import { CHASM_TRAP, FAN_TRAP, STORE, TRAP, findingsOf } from './store.js';

const UNKNOWN = 'SELECT nothing FROM orders;\n';

async function baselined(files: Record<string, string>) {
  const folder = folderWith({ 'store.pdl': STORE, 'pdl.toml': 'model = "store.pdl"', ...files });
  const check = (...args: string[]) => command(['check', ...args], folder);
  return {
    folder,
    check,
    written: await check('--write-baseline'),
    stored: () => fs.readFileSync(path.join(folder, 'pdl-baseline.json'), 'utf8'),
    save: (name: string, text: string) => fs.writeFileSync(path.join(folder, name), text),
  };
}

test('the file is sorted, counts equal findings, and has no line numbers', async () => {
  const { written, stored } = await baselined({ 'q/b.sql': UNKNOWN.repeat(2), 'a.sql': 'SELECT "é" FROM orders' });
  expect(written).toMatchObject({ status: 0, stderr: 'Wrote 3 findings to pdl-baseline.json\n' });
  expect(stored()).toBe(`{
  "version": 1,
  "findings": [
    {"file":"a.sql","code":"unknown-field","text":"\\"é\\"","count":1},
    {"file":"q/b.sql","code":"unknown-field","text":"nothing","count":2}
  ]
}
`);
});

test('a finding stays hidden when it is moved, indented or reformatted, from any folder', async () => {
  const { folder, check, save } = await baselined({ 'q/a.sql': TRAP });
  const reformatted = TRAP.toLowerCase().replaceAll('\n', '\r\n\t').replace(' = ', '=').replace('(', '( ');
  save('q/a.sql', `-- Shipping\r\nSELECT 1;\r\n\r\n    ${reformatted}`);
  const stdout = expect.stringContaining('no new problems.\nThe baseline hides 1 finding.\n');
  expect(await check('--strict')).toMatchObject({ status: 0, stdout });
  expect(await findingsOf(['a.sql'], path.join(folder, 'q'))).toEqual([0]);
  expect(await findingsOf(['--no-baseline'], folder)).toEqual([1, 'q/a.sql error fan-trap']);
  expect(JSON.parse((await check('--format', 'sarif')).stdout).runs[0].results).toEqual([]);
});

test('one more of the same, the same in another file, and another total over the same join are new', async () => {
  const { folder, save } = await baselined({ 'a.sql': UNKNOWN, 'c.sql': TRAP });
  save('a.sql', UNKNOWN.repeat(2));
  save('b.sql', UNKNOWN);
  save('c.sql', TRAP.replace('\n', ', sum(o.tax)\n'));
  const found = ['a.sql error unknown-field', 'b.sql error unknown-field', 'c.sql error fan-trap'];
  expect(await findingsOf([], folder)).toEqual([1, ...found]);
});

test('of two totals over one join, the one that is left stays hidden', async () => {
  const { folder, save } = await baselined({ 'a.sql': TRAP.replace('sum', 'sum(o.tax), sum') });
  save('a.sql', TRAP);
  expect(await findingsOf([], folder)).toEqual([0]);
});

test('findings that are gone are counted, and checking a part leaves the rest alone', async () => {
  const { folder, check, save, stored } = await baselined({ 'a.sql': UNKNOWN.repeat(3), 'b.sql': TRAP, 'c.sql': TRAP });
  save('a.sql', UNKNOWN);
  fs.rmSync(path.join(folder, 'c.sql'));
  expect((await check('a.sql')).stdout).toContain(
    'The baseline hides 1 finding. 3 are gone; --write-baseline drops them.',
  );
  await check('a.sql', '--write-baseline');
  expect(JSON.parse(stored()).findings.map(({ file, count }) => `${file} ${count}`)).toEqual(['a.sql 1', 'b.sql 1']);
  expect(JSON.parse((await check('--format', 'json')).stdout).baseline).toEqual({ hidden: 2, gone: 0 });
});

test("a design's warning is hidden, and its error never", async () => {
  const { folder, written } = await baselined({ 'd.pdl': FAN_TRAP, 'w.pdl': CHASM_TRAP });
  expect(written).toMatchObject({ status: 1, stderr: 'Wrote 1 finding to pdl-baseline.json\n' });
  expect(await findingsOf([], folder)).toEqual([1, 'd.pdl error fan-trap']);
});

test('each project has a baseline of its own, if it has findings', async () => {
  const inner = { 'a/pdl.toml': '', 'a/w.pdl': CHASM_TRAP, 'z/pdl.toml': '', 'z/clean.pdl': STORE };
  const folder = folderWith({ 'pdl.toml': '', 'w.pdl': CHASM_TRAP, ...inner });
  const { stderr } = await command(['check', '--write-baseline'], folder);
  expect(stderr.replaceAll('\\', '/')).toBe(
    'Wrote 1 finding to a/pdl-baseline.json\nWrote 1 finding to pdl-baseline.json\n',
  );
  expect(await findingsOf([], folder)).toEqual([0]);
});

test('the file can be named by a flag or by the project file', async () => {
  const { folder, check, written } = await baselined({
    'a.sql': TRAP,
    'pdl.toml': 'model = "store.pdl"\nbaseline = "ci/known.json"',
  });
  expect(written.stderr).toContain(path.normalize('ci/known.json'));
  expect(await findingsOf([], folder)).toEqual([0]);
  expect((await check('--baseline', 'other.json')).stderr).toContain('there is no baseline other.json');
});

test.each([
  ['{"version": 2, "findings": []}', 'has version 2 of the format'],
  ['{"version": 1, "findings": [{"file": "a.sql"}]}', 'finding 1 needs'],
  ['{\n<<<<<<< HEAD\n', 'it has a merge conflict'],
  ['null', 'it needs a `version`'],
])('%j is refused, and not overwritten', async (text, message) => {
  const { written, stored } = await baselined({ 'a.sql': TRAP, 'pdl-baseline.json': text });
  expect([written.status, written.stderr, stored()]).toEqual([2, expect.stringContaining(message), text]);
});
