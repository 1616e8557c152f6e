import { QUERY_DIALECTS } from '@pdl/query';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { BIN, folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';
import { SQL_DIALECTS } from '../src/usage.js';

const SHOP = `source orders { order_id: int, customer_id: int, shipping: int, grain {order_id} }
source lines { order_id: int, n: int, amount: int, grain {order_id, n} }`;
const GOOD = 'SELECT customer_id, sum(shipping) AS total FROM orders GROUP BY 1';
const TRAP = 'SELECT\n  sum(o.shipping) FROM orders o JOIN lines l ON l.order_id = o.order_id';
const MODEL = ['--model', 'shop.pdl'];
const JSON_FORMAT = ['--format', 'json'];

const check = (files: Record<string, string | Uint8Array>, ...args: string[]) =>
  command(['check', ...args], folderWith({ 'shop.pdl': SHOP, ...files }));

test('the dialects on offer are those that can be read', () => {
  expect(SQL_DIALECTS).toEqual(QUERY_DIALECTS);
});

test('a folder stands for its SQL, in any encoding that a design may have', async () => {
  const files = {
    'q/a.sql': GOOD,
    'q/deep/b.SQL': Buffer.from(`\uFEFF${TRAP.replace('\n', '\r\n')}`, 'utf16le'),
    'q/notes.txt': 'no SQL',
  };
  const { status, stdout } = await check(files, 'q', ...MODEL);
  expect(stdout).toMatch(/fan-trap.*b\.SQL:2:3.*a: one row per customer_id.*Checked 2 files: 1 error/s);
  expect(status).toBe(1);
});

test('the first line names the model, from the folder of its file, and the dialect; the options win', async () => {
  const files = { 'q/a.sql': '\uFEFF-- pdl: ../shop.pdl --dialect postgres\r\nSELECT "Order_Id" FROM orders' };
  expect(await check(files, 'q/a.sql')).toMatchObject({ status: 1, stdout: expect.stringContaining('unknown-field') });
  expect((await check(files, 'q/a.sql', '--dialect', 'duckdb')).status).toBe(0);
});

test('each statement on standard input has its collection', () => {
  const input = `CREATE VIEW v AS ${GOOD}; SELECT amount FROM lines; SELECT max(total) AS top FROM v;`;
  const options = { cwd: folderWith({ 'shop.pdl': SHOP }), encoding: 'utf8', input } as const;
  const { status, stdout } = spawnSync(process.execPath, [BIN, 'check', '-', ...MODEL, ...JSON_FORMAT], options);
  expect(JSON.parse(stdout)).toMatchObject({
    diagnostics: [],
    collections: [
      { name: 'v', grain: ['customer_id'], keys: [['customer_id']] },
      { name: 'stdin#2', grain: null, class: null, fields: [{ name: 'amount', type: 'int', nullable: false }] },
      { name: 'stdin', grain: [] },
    ],
  });
  expect(status).toBe(0);
});

test('a lone carriage return ends a comment', async () => {
  expect((await check({ 'a.sql': `-- pdl: shop.pdl\r${TRAP.replace('\n', '\r')}` }, 'a.sql')).stdout).toContain(
    'a.sql:3:3',
  );
});

test('SARIF places a finding in the SQL', async () => {
  const { stdout } = await check({ 'a.sql': TRAP }, 'a.sql', ...MODEL, '--format', 'sarif');
  const physicalLocation = { artifactLocation: { uri: 'a.sql' }, region: { startLine: 2, startColumn: 3 } };
  expect(JSON.parse(stdout).runs[0].results).toMatchObject([{ ruleId: 'fan-trap', locations: [{ physicalLocation }] }]);
});

test('a query that was not analysed fails only with --strict', async () => {
  const run = (...more: string[]) => check({ 'a.sql': 'SELECT * FROM elsewhere' }, 'a.sql', ...MODEL, ...more);
  expect(await run()).toMatchObject({ status: 0, stdout: expect.stringContaining('not-analysed') });
  expect((await run('--strict')).status).toBe(1);
});

test("a broken model's errors are reported", async () => {
  const files = { 'a.sql': GOOD, 'shop.pdl': `${SHOP}\nsource bad { a: int, grain {b} }` };
  const { status, stdout } = await check(files, 'a.sql', ...MODEL, ...JSON_FORMAT);
  expect(JSON.parse(stdout).diagnostics).toMatchObject([{ file: 'shop.pdl', code: 'unknown-field' }]);
  expect(status).toBe(1);
});

test.each([
  [['a.sql'], 'a.sql has no model'],
  [['a.sql', '--model', 'none.pdl'], 'cannot read none.pdl'],
  [['none.sql', ...MODEL], 'cannot read none.sql'],
  [['a.sql', ...MODEL, '--dialect', 'oracle'], 'oracle'],
  [['a.sql', ...MODEL, '--fix'], '--fix is for designs'],
])('%j cannot be checked', async (args, message) => {
  const stderr = expect.stringContaining(message);
  expect(await check({ 'a.sql': GOOD }, ...args)).toMatchObject({ status: 2, stdout: '', stderr });
});

test('a key that was taken on trust is listed, also when its warning is allowed', async () => {
  const files = {
    'shop.pdl': `${SHOP}\nsource people { external row: int, customer_id: int, grain {row} }`,
    'a.sql':
      'SELECT sum(o.shipping) FROM orders o\nJOIN people p ON p.customer_id = o.customer_id -- pdl-allow: unknown-grain',
  };
  expect((await check(files, 'a.sql', ...MODEL)).stdout).toBe(
    'a: one row\n  people is assumed to have one matching row per customer_id\nChecked 1 file: no problems.\n',
  );
  expect(JSON.parse((await check(files, 'a.sql', ...MODEL, ...JSON_FORMAT)).stdout).assumedKeys).toEqual([
    { file: 'a.sql', table: 'people', columns: ['customer_id'] },
  ]);
});

const LINE = '-- pdl: ../shop.pdl\n';

test('a folder has its designs checked, and the SQL that names a model; the rest is counted', async () => {
  const files = {
    'q/trap.sql': LINE + TRAP,
    'q/some.sql': `${LINE}${GOOD};\nCALL refresh();\nCREATE VIEW v AS SELECT * FROM elsewhere;\nSELECT * FROM v;`,
    'q/plain.sql': TRAP,
    'q/dump.sql': Buffer.from("INSERT INTO t VALUES ('caf\xe9')", 'latin1'),
  };
  const { status, stdout } = await check(files);
  expect(stdout.split('\n').slice(-3)).toEqual([
    'Checked 3 files: 1 error, 2 warnings.',
    '5 queries were not checked: 3 could not be analysed, and 2 .sql files have no model.',
    '',
  ]);
  expect(status).toBe(1);
  expect(JSON.parse((await check(files, 'q', ...JSON_FORMAT)).stdout).notChecked).toEqual({
    queries: 5,
    notAnalysed: 3,
    withoutModel: ['q/dump.sql', 'q/plain.sql'].map(path.normalize),
  });
});

test('in a folder, a first line that cannot be followed costs only its own file', async () => {
  const { stdout } = await check({ 'q/a.sql': `-- pdl: gone.pdl\n${GOOD}`, 'q/b.sql': LINE + GOOD }, 'q');
  expect(stdout).toMatch(/not analysed: cannot read q.gone\.pdl.*b: one row per customer_id.*1 query was not checked/s);
});

test('a folder in which nothing can be checked fails, and so does an unreadable file that names a model', async () => {
  expect((await check({ 'q/a.sql': GOOD }, 'q')).stderr).toContain('no .sql file there names a model');
  expect((await check({ 'q/a.sql': Buffer.from(`${LINE}-- caf\xe9`, 'latin1') })).stderr).toContain('is not UTF-8');
});

test("--fix mends a folder's designs, and checks its SQL", async () => {
  const history = 'source h { k: int, t: date, grain {k, t}, class IsMultiVersion on t }\nx = h |> sel-ek';
  const { stdout, stderr } = await check({ 'h.pdl': history, 'q/a.sql': LINE + GOOD }, '--fix');
  expect(stderr).toBe('Fixed 1 error in h.pdl\n');
  expect(stdout).toBe('a: one row per customer_id\nChecked 3 files: no problems.\n');
});

test('designs, and SQL that names no model, need no WebAssembly', () => {
  const cwd = folderWith({ 'shop.pdl': SHOP, 'plain.sql': GOOD });
  const dist = path.dirname(BIN);
  fs.mkdirSync(path.join(cwd, 'dist'));
  for (const name of fs.readdirSync(dist).filter((name) => name.endsWith('.cjs')))
    fs.copyFileSync(path.join(dist, name), path.join(cwd, 'dist', name));
  for (const more of [[], ['shop.pdl', '--dialect', 'duckdb']]) {
    const args = ['dist/pdl.cjs', 'check', ...more];
    expect(spawnSync(process.execPath, args, { cwd, encoding: 'utf8' })).toMatchObject({ status: 0, stderr: '' });
  }
});
