import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith, pdl } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';

const HISTORY = 'source h { größe: int, t: date, v: int?, grain {größe, t}, class IsMultiVersion on t }\n';
const WRONG = `${HISTORY}x = h -- all\n  |> sel-ek\n`;
const FIXED = `${HISTORY}x = h -- all\n  |> checkout now\n  |> sel-ek\n`;
const WARNED = `${HISTORY}x = h |> pick {} v desc\n`;

const utf16 = (text) => Buffer.from(text, 'utf16le');
const ENCODINGS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a BOM': (text) => Buffer.from(`\uFEFF${text}`),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  CR: (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'UTF-16LE with CRLF': (text) => utf16(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
  'UTF-16BE': (text) => utf16(`\uFEFF${text}`).swap16(),
  'UTF-16LE with no BOM': utf16,
};

describe('pdl check', () => {
  test('JSON has the diagnostics, and the collections in spite of them', async () => {
    const { status, stdout } = await command(
      ['check', 'a.pdl', '--format', 'json'],
      folderWith({ 'a.pdl': `${WRONG}y = h |> checkout now` }),
    );
    const { diagnostics, collections } = JSON.parse(stdout);
    expect(status).toBe(1);
    expect(diagnostics).toMatchObject([
      {
        file: 'a.pdl',
        line: 3,
        column: 6,
        endLine: 3,
        endColumn: 12,
        severity: 'error',
        code: 'missing-checkout',
        fixes: ['Insert `checkout now`'],
      },
    ]);
    expect(collections.map(({ name }) => name)).toEqual(['h', 'y']);
    expect(collections[1]).toEqual({
      file: 'a.pdl',
      name: 'y',
      grain: ['größe', 't'],
      entityKey: ['größe'],
      class: 'IsMultiVersion',
      keys: [['größe', 't'], ['größe']],
      fields: [
        { name: 'größe', type: 'int', nullable: false },
        { name: 't', type: 'date', nullable: false },
        { name: 'v', type: 'int', nullable: true },
      ],
    });
  });

  test('a warning fails only with --strict', async () => {
    const folder = folderWith({ 'a.pdl': WARNED });
    expect(await command(['check'], folder)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('warning[ambiguous-pick]'),
    });
    expect((await command(['check', '--strict'], folder)).status).toBe(1);
  });

  test('a folder is searched, and files that do not import each other share no names', async () => {
    const folder = folderWith({
      'a.pdl': FIXED,
      'sub/b.pdl': FIXED,
      'node_modules/c.pdl': WRONG,
      '.hidden/d.pdl': WRONG,
    });
    expect(await command(['check', '.'], folder)).toMatchObject({
      status: 0,
      stdout: 'Checked 2 files: no problems.\n',
    });
  });

  describe.each(Object.entries(ENCODINGS))('%s', (_, encode) => {
    test('gives the same report, and --fix keeps the encoding and the line ends', async () => {
      const folder = folderWith({ 'a.pdl': encode(WRONG) });
      expect((await command(['check', 'a.pdl'], folder)).stdout).toContain('a.pdl:3:6');
      expect(await command(['check', 'a.pdl', '--fix'], folder)).toMatchObject({
        status: 0,
        stderr: 'Fixed 1 error in a.pdl\n',
      });
      expect(fs.readFileSync(path.join(folder, 'a.pdl'))).toEqual(encode(FIXED));
    });
  });

  test('--fix goes on until the design checks, through links and across files', async () => {
    const load = 'import "./real.pdl"\ntarget o { größe: int, grain {größe} }\npipeline p = x |> append o\n';
    const folder = folderWith({ 'load.pdl': load, 'real.pdl': `${HISTORY}x = h |> full\n` });
    fs.symlinkSync('real.pdl', path.join(folder, 'link.pdl'));
    expect((await command(['check', 'load.pdl', 'real.pdl', '--fix'], folder)).status).toBe(0);
    expect(fs.readFileSync(path.join(folder, 'load.pdl'), 'utf8')).toContain('x |> declare-entity {größe} |> upsert o');
    fs.writeFileSync(path.join(folder, 'real.pdl'), WRONG);
    await command(['check', 'link.pdl', '--fix'], folder);
    expect(fs.readFileSync(path.join(folder, 'real.pdl'), 'utf8')).toBe(FIXED);
  });

  test('--fix never silences a fan trap or guesses a name', async () => {
    const text =
      'source s { a: int, v: int, grain {a} }\nx = s |> theta-join s prefix o where (true) |> agg {t = sum(v)}\ny = ss';
    const folder = folderWith({ 'a.pdl': text });
    expect((await command(['check', '--fix'], folder)).status).toBe(1);
    expect(fs.readFileSync(path.join(folder, 'a.pdl'), 'utf8')).toBe(text);
  });

  test.each([
    [['check', 'missing.pdl'], 'error: cannot read missing.pdl: there is no such file\n'],
    [['check', 'latin.pdl'], 'error: cannot read latin.pdl: line 2 is not UTF-8; save the file as UTF-8 or UTF-16\n'],
    [['check', 'empty'], 'error: there is no .pdl file in empty\n'],
    [['check', '--format', 'yaml'], expect.stringContaining('Allowed choices')],
    [['chekc'], expect.stringContaining('Did you mean check?')],
  ])('%j cannot be done', async (args, stderr) => {
    const folder = folderWith({ 'latin.pdl': Buffer.from(`\n${HISTORY}`, 'latin1'), 'empty/notes.txt': '' });
    expect(await command(args, folder)).toEqual({ status: 2, stdout: '', stderr });
  });

  test('control characters in a design do not reach the terminal', async () => {
    expect((await command(['check'], folderWith({ 'a.pdl': 'x = `\u001b[2J`' }))).stdout).not.toContain('\u001b');
  });
});

test('every command has help with an example', async () => {
  const commands = [
    ...(await command(['--help'])).stdout.split('Commands:')[1].matchAll(/^ {2}(?!help|pdl)([a-z]+) /gm),
  ].map(([, name]) => name);
  expect(commands).toContain('check');
  for (const name of commands)
    expect(await command([name, '--help'])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(`Examples?:\n  pdl ${name}`),
    });
});

test("it starts under VS Code's Electron too", () => {
  const folder = folderWith({ 'a.pdl': FIXED, 'electron.cjs': "process.versions.electron = '34';" });
  expect(pdl(['check'], folder, { NODE_OPTIONS: '--require ./electron.cjs' }).status).toBe(0);
});
