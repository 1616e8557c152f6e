import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';
import { startEditor } from '../../../test/support/editor.js';
import { CHASM_TRAP, FAN_TRAP, STORE, TRAP, findingsOf } from './store.js';

const MODEL = 'model = "store.pdl"\n';
const project = (toml: string, files = {}) => folderWith({ 'store.pdl': STORE, 'pdl.toml': toml, ...files });

function setVariable(name: string, value: string) {
  vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

test('with a model in the project file, SQL needs no first line, from whichever folder it is checked', async () => {
  const folder = project(MODEL, { 'q/deep/a.sql': TRAP });
  expect(await findingsOf([], folder)).toEqual([1, 'q/deep/a.sql error fan-trap']);
  expect(await findingsOf(['a.sql'], path.join(folder, 'q/deep'))).toEqual([1, 'a.sql error fan-trap']);
});

test('the flags win over the first line, and that over the project file', async () => {
  const sql = 'SELECT "Order_Id" FROM orders';
  const folder = project(`${MODEL}dialect = "postgres"`, {
    'a.sql': sql,
    'b.sql': `-- pdl: store.pdl --dialect duckdb\n${sql}`,
    'other.pdl': 'source orders { Order_Id: int, grain {Order_Id} }',
  });
  expect(await findingsOf([], folder)).toEqual([1, 'a.sql error unknown-field']);
  expect(await findingsOf(['--dialect', 'duckdb'], folder)).toEqual([0]);
  expect(await findingsOf(['a.sql', '--model', 'other.pdl'], folder)).toEqual([0]);
});

const BY_PATH = `${MODEL}exclude = ["migrations"]
[severity]
fan-trap = "warning"
[[overrides]]
paths = ["legacy/", "*.gen.sql"]
severity = { fan-trap = "off" }
[[overrides]]
paths = ["legacy/finance/**"]
severity = { fan-trap = "error" }
`;

test('severity goes by code and by path, and the last override wins', async () => {
  const names = ['a.sql', 'legacy/b.sql', 'legacy/finance/c.sql', 'x/d.gen.sql', 'x/migrations/e.sql'];
  const folder = project(BY_PATH, Object.fromEntries(names.map((name) => [name, TRAP])));
  expect(await findingsOf([], folder)).toEqual([1, 'a.sql warning fan-trap', 'legacy/finance/c.sql error fan-trap']);
  expect(await findingsOf(['x/migrations/e.sql'], folder)).toEqual([0, 'x/migrations/e.sql warning fan-trap']);
  expect(await findingsOf(['x/migrations/e.sql', '--force-exclude'], folder)).toEqual([0]);
  expect(await findingsOf(['legacy/b.sql', '--enable', 'fan-trap'], folder)).toEqual([
    1,
    'legacy/b.sql error fan-trap',
  ]);
});

test('a lowered error is a warning in every format, and fails only with --strict', async () => {
  const folder = project(BY_PATH, { 'a.sql': TRAP });
  const printed = (...more: string[]) => command(['check', 'a.sql', ...more], folder);
  expect(await printed()).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^warning\[fan.*0 errors, 1 warning/s),
  });
  expect(JSON.parse((await printed('--format', 'sarif')).stdout).runs[0].results[0].level).toBe('warning');
  expect((await printed('--format', 'github')).stdout).toMatch(/^::warning /);
  expect((await printed('--strict')).status).toBe(1);
});

const INNER_JOIN = 'SELECT r.id FROM refunds r JOIN orders o ON o.order_id = r.order_id';
const REFUNDS = `${STORE}source refunds { id: int, order_id: int?, grain {id} }`;

test('an optional finding is asked for by a flag, or by a severity', async () => {
  const toml = `${MODEL}[[overrides]]\npaths = ["strict"]\nseverity.chasm-trap = "error"`;
  const folder = project(toml, { 'store.pdl': REFUNDS, 'a.sql': INNER_JOIN, 'strict/b.sql': INNER_JOIN });
  expect(await findingsOf([], folder)).toEqual([1, 'strict/b.sql error chasm-trap']);
  expect(await findingsOf(['a.sql', '--enable', 'chasm-trap'], folder)).toEqual([0, 'a.sql warning chasm-trap']);
  expect((await command(['check', '--enable', 'chasm'], folder)).stderr).toContain('there is no code `chasm`');
});

test('a query that stopped at a finding which is off counts as not checked', async () => {
  const files = { 'a.sql': 'SELECT nothing FROM orders', 'b.sql': 'CALL refresh()' };
  const folder = project(`${MODEL}[severity]\nunknown-field = "off"\nnot-analysed = "off"`, files);
  expect((await command(['check'], folder)).stdout).toContain('no problems.\n2 queries were not checked');
});

test("a design's error cannot be lowered, and stops a build as before", async () => {
  const folder = project('[severity]\nfan-trap = "off"', { 'd.pdl': FAN_TRAP });
  const stdout = expect.stringMatching(/error\[fan-trap].*pdl\.toml cannot lower an error in a design/s);
  expect(await command(['check'], folder)).toMatchObject({ status: 1, stdout });
  expect((await command(['build', 'd.pdl', '--to', 'duckdb', '--out', 'out'], folder)).status).toBe(1);
  expect((await command(['run', 'd.pdl'], folder)).stderr).toContain('error[fan-trap]');
});

test("a design's warning can be raised or switched off, by the nearest project file", async () => {
  const folder = project('[severity]\nchasm-trap = "error"', {
    'd.pdl': CHASM_TRAP,
    'inner/d.pdl': CHASM_TRAP,
    'inner/pdl.toml': '[severity]\nchasm-trap = "off"',
  });
  expect(await findingsOf([], folder)).toEqual([1, 'd.pdl error chasm-trap']);
});

test.each([
  ['\n\ndialekt = "duckdb"', '3: there is no key `dialekt`; did you mean `dialect`?'],
  ['db = "x.duckdb"', '1: there is no key `db`; did you mean `database`?'],
  ['# fan_trap\r\n[severity]\r\nfan_trap = "off"', '3: there is no code `fan_trap`; did you mean `fan-trap`?'],
  ['[severity]\nfan-trap = "warn"', '2: there is no severity `warn`; did you mean `warning`?'],
  ['[severity]\nfan-trap = false', '2: `fan-trap` takes "error", "warning" or "off"'],
  ['[severity]\nmodel = "a.pdl"', '2: `model` does not belong in this table; move it above the first heading'],
  [
    '[env.a]\ndialect = "duckdb"\n[env.b]\ndialect = "postgress"',
    '4: there is no dialect `postgress`; did you mean `postgres`?',
  ],
  ['exclude = [\n  "a",\n]\nmodel = 1', '4: `model` takes text in quotes'],
  ['exclude = "a"', '1: `exclude` takes a list'],
  ['[[overrides]]\npaths = ["a"]\n\n[[overrides]]\ndialect = "mysql"', '4: this override needs `paths`'],
  ['[overrides]\npaths = ["a"]', '1: `overrides` takes a list, written as [[overrides]]'],
  ['password = "hunter2"', '1: there is no key `password`; write `${VARIABLE}`'],
  ['data = "d"\ndatabase = postgres://u:hunter2@h/d', '2: this is not TOML'],
])('%j is refused on its line', async (toml, message) => {
  const { status, stdout, stderr } = await command(['check'], project(toml));
  expect([status, stdout, stderr]).toEqual([2, '', expect.stringContaining(`error: pdl.toml:${message}`)]);
  expect(stderr).not.toContain('hunter2');
});

test('a model that is missing is blamed on its line, and a folder that is all excluded fails', async () => {
  const folder = project('exclude = ["old"]\nmodel = "shop.pdl"', { 'a.sql': TRAP, 'old/b.sql': TRAP });
  expect((await command(['check'], folder)).stderr).toContain('pdl.toml:2: cannot read shop.pdl');
  expect((await command(['check', 'old'], folder)).stderr).toContain('pdl.toml excludes every file in old');
});

const COPY = {
  'designs/copy.pdl': 'source s { id: int, grain {id} }\ntarget t { id: int, grain {id} }\npipeline p = s |> replace t',
  'few/s.csv': 'id\n1\n',
  'many/s.csv': 'id\n1\n2\n3\n',
};

test('a run takes its data and database from the project file, an environment or the flags', async () => {
  const folder = project('data = "few"\n[env.big]\ndata = "many"\ndatabase = "${DW}.duckdb"', COPY);
  const run = (...flags: string[]) => command(['run', 'copy.pdl', ...flags], path.join(folder, 'designs'));
  expect((await run()).stdout).toMatch(/ran in memory.*^t +1 /ms);
  expect((await run('--env', 'big')).stderr).toContain('pdl.toml:4: the environment variable DW is not set');
  expect((await run('--env', 'big', '--db', ':memory:', '--data', '../few')).stdout).toMatch(/^t +1 /m);
  setVariable('DW', 'big');
  const { stdout } = await run('--env', 'big');
  expect([/^t +3 /m.test(stdout), stdout.includes('memory')]).toEqual([true, false]);
  expect(fs.existsSync(path.join(folder, 'big.duckdb'))).toBe(true);
  expect((await run('--env', 'bog')).stderr).toContain('there is no environment `bog`; did you mean `big`?');
  expect((await command(['check', '--env', 'big'], folderWith(COPY))).stderr).toContain('--env needs a pdl.toml');
});

test("SQL is written in the project's dialect", async () => {
  const folder = project('dialect = "bigquery"\n[env.old]\ndialect = "mysql"');
  const sql = (...flags: string[]) => command(['sql', 'store.pdl', ...flags], folder);
  expect(await sql()).toEqual(await sql('--dialect', 'bigquery'));
  expect(await sql()).not.toEqual(await sql('--dialect', 'duckdb'));
  expect((await sql('--env', 'old')).stderr).toContain('mysql, which is read but not written');
});

test("the editor writes SQL in the project's dialect, and learns where its data is", async () => {
  const toml = 'dialect = "bigquery"\ndata = "few"\ndatabase = "postgres://me:hunter2@localhost/dw"';
  const editor = await startEditor({ 'store.pdl': STORE, 'pdl.toml': toml });
  const uri = editor.uriOf('store.pdl');
  const sql = await editor.request('workspace/executeCommand', {
    command: 'pdl.generateVerificationSql',
    arguments: [uri],
  });
  expect(sql).toContain('FROM `orders`');
  expect((await editor.request('pdl/design', { textDocument: { uri } })).project).toEqual({
    file: path.join(editor.folder, 'pdl.toml'),
    data: path.join(editor.folder, 'few'),
  });
});

test('the editor shows an optional finding once it has a severity', async () => {
  const editor = await startEditor({ 'store.pdl': REFUNDS, 'pdl.toml': MODEL });
  await editor.type(INNER_JOIN, 'a.sql');
  await editor.diagnostics('a.sql', []);
  fs.appendFileSync(path.join(editor.folder, 'pdl.toml'), 'severity.chasm-trap = "warning"');
  await editor.diagnostics('a.sql', ['chasm-trap']);
});

test('the editor follows the project file as it appears, changes, breaks and goes', async () => {
  const editor = await startEditor({ 'store.pdl': STORE });
  const file = path.join(editor.folder, 'pdl.toml');
  const save = (text?: string) => {
    if (text === undefined) fs.rmSync(file);
    else fs.writeFileSync(file, text);
    return editor.notify('workspace/didChangeWatchedFiles', { changes: [{ uri: editor.uriOf('pdl.toml'), type: 2 }] });
  };
  await editor.type(TRAP, 'q/a.sql');
  await editor.type(CHASM_TRAP);
  await editor.diagnostics('design.pdl', ['chasm-trap']);
  await save(`${MODEL}[severity]\nfan-trap = "warning"\nchasm-trap = "off"`);
  expect(await editor.diagnostics('q/a.sql', ['fan-trap'])).toMatchObject([{ severity: 2 }]);
  await editor.diagnostics('design.pdl', []);
  await save(`${MODEL}dialekt = "x"`);
  const [fault] = await editor.diagnostics('pdl.toml', [undefined]);
  expect([fault.range.start.line, fault.message]).toEqual([1, expect.stringContaining('did you mean `dialect`')]);
  await editor.diagnostics('q/a.sql', []);
  // No watcher reports this one.
  fs.writeFileSync(file, MODEL);
  expect(await editor.diagnostics('q/a.sql', ['fan-trap'])).toMatchObject([{ severity: 1 }]);
  await editor.diagnostics('pdl.toml', []);
  await save(undefined);
  await editor.diagnostics('q/a.sql', []);
});
