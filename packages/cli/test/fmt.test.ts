import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';

const [UNTIDY, TIDY] = ['é=a|>full', 'é = a |> full\n'];
const bytesOf = (folder: string, name: string) => fs.readFileSync(path.join(folder, name));

test('--check names the files that would change, and fmt changes them', async () => {
  const folder = folderWith({ 'a.pdl': UNTIDY, 'b.pdl': TIDY });
  expect(await command(['fmt', '--check'], folder)).toMatchObject({
    status: 1,
    stdout: 'Would format a.pdl\nRead 2 files: 1 to format.\n',
  });
  expect(String(bytesOf(folder, 'a.pdl'))).toBe(UNTIDY);
  expect(await command(['fmt'], folder)).toMatchObject({
    status: 0,
    stdout: 'Formatted a.pdl\nRead 2 files: 1 changed.\n',
  });
  expect(String(bytesOf(folder, 'a.pdl'))).toBe(TIDY);
  expect(await command(['fmt', '--check'], folder)).toMatchObject({
    status: 0,
    stdout: 'Read 2 files: nothing to change.\n',
  });
});

test('keeps the encoding and the line ends', async () => {
  const utf16 = (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le');
  const folder = folderWith({ 'a.pdl': utf16('é=a\r\n|>full') });
  await command(['fmt'], folder);
  expect(bytesOf(folder, 'a.pdl')).toEqual(utf16('é = a\r\n  |> full\r\n'));
});

test('reports a file with a syntax error and leaves it alone, but formats the others', async () => {
  const folder = folderWith({ 'a.pdl': 'x=a|>', 'b.pdl': UNTIDY });
  const { status, stdout, stderr } = await command(['fmt'], folder);
  expect([status, stdout]).toEqual([1, 'Formatted b.pdl\nRead 2 files: 1 changed, 1 left alone for a syntax error.\n']);
  expect(stderr).toMatch(/error\[syntax\].*\n.*a\.pdl:1:/);
  expect(String(bytesOf(folder, 'a.pdl'))).toBe('x=a|>');
});

test('changes nothing if a path is missing', async () => {
  const folder = folderWith({ 'a.pdl': UNTIDY });
  expect(await command(['fmt', 'a.pdl', 'b.pdl'], folder)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('b.pdl'),
  });
  expect(String(bytesOf(folder, 'a.pdl'))).toBe(UNTIDY);
});
