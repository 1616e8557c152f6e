// Each way in, with the smallest heap that the limits are stated for.
import { LIMITS } from '@pdl/core';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, pdl } from '../support/cli.js';
import { startEditor } from '../support/editor.js';

const SMALL_HEAP = { NODE_OPTIONS: '--max-old-space-size=512' };
const SOURCE = 'source s { k: int, v: int, grain {k} }\n';
const HUGE = SOURCE.padEnd(LIMITS.fileSize + 1);

const each = (count: number, write: (i: number) => string, separator = '\n') =>
  Array.from({ length: count }, (_, i) => write(i)).join(separator);

function refusal(command: string, folder: string) {
  const { status, stdout, stderr } = pdl(command.split(' '), folder, SMALL_HEAP);
  return [status, ...(/error\[too-large\]: (.*)\n *--> (\S+)/.exec(stdout + stderr)?.slice(1) ?? [stdout + stderr])];
}

test.each(['check', 'fmt', 'sql', 'build --to duckdb --out out', 'evidence', 'graph'])(
  'pdl %s refuses a file that is too long, and leaves it alone',
  (command) => {
    const folder = folderWith({ 'd.pdl': HUGE });
    expect(refusal(`${command} d.pdl`, folder)).toEqual([
      1,
      'this file is larger than 16 MB, so it is not checked',
      'd.pdl:1:1',
    ]);
    expect(fs.readdirSync(folder)).toEqual(['d.pdl']);
    expect(fs.statSync(path.join(folder, 'd.pdl')).size).toBe(HUGE.length);
  },
);

test('so does the editor, with a buffer that was never saved', async () => {
  const editor = await startEditor();
  await editor.type(HUGE);
  await editor.diagnostics('design.pdl', ['too-large']);
  await editor.type('x = nothing');
  await editor.diagnostics('design.pdl', ['unknown-name']);
});

test('a file of the largest size that is all tokens does not fill the heap', () => {
  const folder = folderWith({ 'd.pdl': '('.repeat(LIMITS.fileSize) });
  expect(refusal('check d.pdl', folder)).toEqual([1, expect.stringContaining('400,000 tokens'), 'd.pdl:1:400001']);
});

test('a larger heap raises that limit', () => {
  const folder = folderWith({ 'd.pdl': '--\n'.repeat(LIMITS.tokens + 1) });
  expect(pdl(['check'], folder, { NODE_OPTIONS: '--max-old-space-size=1024' }).status).toBe(0);
});

test('many declarations that are each within the limits cannot fill it either', () => {
  const doubling = each(11, (i) => `a${i + 1} = a${i} >> a${i}`);
  const text = `${SOURCE}a0 = filter(v in (${each(2000, String, ', ')})) >> id\n${doubling}\n${each(100, (i) => `x${i} = s |> a11`)}`;
  expect(refusal('check d.pdl', folderWith({ 'd.pdl': text }))).toEqual([
    1,
    'this needs more memory than the heap has room for',
    'd.pdl:14:11',
  ]);
});

test('work is bounded too', () => {
  const wide = `source w { ${each(20_000, (i) => `f${i}: int`, ' ')} grain {f0} }`;
  const text = `${wide}\nx = w |> groupby-entity {${each(20_000, (i) => `f${i}`, ', ')}}`;
  expect(refusal('check d.pdl', folderWith({ 'd.pdl': text }))).toEqual([
    1,
    'this would take too long to work out',
    'd.pdl:2:10',
  ]);
});

test('a design can check, and yet its SQL be too large', () => {
  const nest = `${'round('.repeat(40)}v / 3${')'.repeat(40)}`;
  const folder = folderWith({ 'd.pdl': `${SOURCE}assert a: forall r in (s |> enrich {f = ${nest}}): r.f > 0` });
  expect(pdl(['check'], folder).status).toBe(0);
  expect(refusal('sql d.pdl --dialect postgres', folder)).toEqual([
    1,
    'the output cannot be made: the code for this expression is longer than 16 MB',
    expect.stringMatching(/^d\.pdl:2:/),
  ]);
});

test('or its report', () => {
  const type = `type T { ${each(2000, (i) => `f${i}: int`, ' ')} grain {f0} }`;
  const folder = folderWith({ 'd.pdl': `${type}\nsource s: T\n${each(5000, (i) => `x${i} = s`)}` });
  const { status, stdout } = pdl(['check', '--format', 'json'], folder, SMALL_HEAP);
  expect([status, JSON.parse(stdout)]).toMatchObject([1, { diagnostics: [{ code: 'too-large' }], collections: [] }]);
});

test.each([
  ['too long', ' '.repeat(LIMITS.fileSize + 1), 'larger than 16 MB'],
  ['too dense', `SELECT ${'k, '.repeat(LIMITS.sqlTokens / 2)}`, 'more than 250,000 words and symbols'],
  ['doubled by aliases', `SELECT v AS a0, ${each(40, (i) => `a${i} + a${i} AS a${i + 1}`, ', ')} FROM s`, 'this '],
])('SQL that is %s is too large', (_, sql, reason) => {
  const folder = folderWith({ 'd.pdl': SOURCE, 'q.sql': sql });
  expect(refusal('check q.sql --model d.pdl', folder)).toEqual([
    1,
    expect.stringContaining(reason),
    expect.stringMatching(/^q\.sql:1:/),
  ]);
});
