import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { BIN, folderWith, pdl } from '../../../test/support/cli.js';

const source = (field: string) => `source s { ${field}: int, grain {${field}} }\n`;
const USER = 'import "../common/deep/model.pdl"\nx = s |> filter(a > 0)\n';

function watch(files: Record<string, string>, ...args: string[]) {
  const folder = folderWith(files);
  const child = spawn(process.execPath, [BIN, 'check', '--watch', '--format', 'json', ...args], { cwd: folder });
  onTestFinished(() => void child.kill());
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => (output[name] += chunk));
  const reports = () =>
    output.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const latest = () =>
    reports()
      .at(-1)
      ?.diagnostics.map(({ file, code }) => `${path.basename(file)} ${code}`);
  const at = (name: string) => path.join(folder, name);
  return {
    at,
    output,
    reports,
    shows: (...expected: string[]) => expect.poll(latest, { timeout: 30_000 }).toEqual(expected),
    /** As an editor does: to another name, then over the file. */
    save(name: string, text: string) {
      fs.mkdirSync(path.dirname(at(name)), { recursive: true });
      fs.writeFileSync(at(`${name}~`), text);
      fs.renameSync(at(`${name}~`), at(name));
    },
  };
}

test('follows an import outside the folder as it appears, is saved again and again, and goes', async () => {
  const { at, save, shows } = watch({ 'models/user.pdl': USER }, 'models');
  await shows('user.pdl unknown-name');
  for (let round = 0; round < 2; round++) {
    save('common/deep/model.pdl', source('a'));
    await shows();
    save('common/deep/model.pdl', source('b'));
    await shows('user.pdl unknown-field');
    fs.rmSync(at('common'), { recursive: true });
    await shows('user.pdl unknown-name');
  }
});

test('takes in new files and folders, drops deleted ones, and ignores all others', async () => {
  const { at, reports, save, shows } = watch({ 'a.pdl': source('a') });
  await shows();
  save('notes.txt', 'x');
  save('a.pdl', source('a'));
  await new Promise((resolve) => setTimeout(resolve, 300));
  save('new/inner/b.pdl', 'x = y');
  await shows('b.pdl unknown-name');
  fs.writeFileSync(at('new/inner/b.pdl'), 'x = x');
  await shows('b.pdl cycle');
  expect(reports()[1].diagnostics).toHaveLength(1);
  fs.rmSync(at('new/inner/b.pdl'));
  await shows();
});

test('outlives a named file that goes for a while', async () => {
  const { at, output, save, shows } = watch({ 'a.pdl': source('a') }, 'a.pdl');
  await shows();
  fs.rmSync(at('a.pdl'));
  await expect.poll(() => output.stderr, { timeout: 30_000 }).toContain('cannot read a.pdl: there is no such file');
  save('a.pdl', 'x = y');
  await shows('a.pdl unknown-name');
});

test.each([[['absent.pdl']], [['--fix']]])('refuses %j at once', (args) => {
  expect(pdl(['check', '--watch', ...args], folderWith({ 'a.pdl': '' })).status).toBe(2);
});

test('outlives an import that no file can answer, and finds one whose accents are written apart', async () => {
  const { save, shows } = watch({ 'm/a.pdl': 'import "\0"\nimport "../\u00E9.pdl"' }, 'm');
  await shows('a.pdl unknown-name', 'a.pdl unknown-name');
  save('e\u0301.pdl', '');
  await shows('a.pdl unknown-name');
});

test('follows the SQL in a folder as it gains a first line, and its model', async () => {
  const { save, shows } = watch({ 'm.pdl': source('a'), 'q.sql': 'SELECT b FROM s' });
  await shows();
  save('q.sql', '-- pdl: m.pdl\nSELECT b FROM s');
  await shows('q.sql unknown-field');
  save('m.pdl', source('b'));
  await shows();
});

test('follows the project file as it appears and changes', async () => {
  const { save, shows } = watch({ 'm.pdl': source('a'), 'q.sql': 'SELECT b FROM s' });
  await shows();
  save('pdl.toml', 'model = "m.pdl"');
  await shows('q.sql unknown-field');
  save('pdl.toml', 'model = "m.pdl"\nseverity.unknown-field = "off"');
  await shows();
});
