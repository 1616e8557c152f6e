// The extension reads the command line's words, so these run the real one.
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { BIN, folderWith } from '../../../test/support/cli.js';
import { holdsPassword, obstacleOf, runCli } from '../src/data/command-line.js';
import { describeViolations, tallyOf } from '../src/data/findings.js';

const FILES = {
  'd.pdl': 'source s { a: int, b: string?, grain {a}, check a > 1 }',
  'p.pdl':
    'param lo: int\nparam `l o`: int\nparam o: int\nsource s { a: int, grain {a}, check a between lo and `l o` }',
  'data/s.csv': 'a,b\n0,\n1,"x, y"\n2,z\n',
};

const verify = (args, { cli = BIN, password = undefined, signal = new AbortController().signal } = {}) =>
  runCli(cli, { args: ['verify', '--format=json', ...args], cwd: folderWith(FILES), password }, signal);

/** The address of a server on this machine that hands each connection to `serve`. */
async function listen(serve) {
  const server = net.createServer((socket) => serve(socket.on('error', () => {}))).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return `postgres://etl@127.0.0.1:${server.address().port}/dw`;
}

function message(type, body) {
  const head = Buffer.from(`${type}....`);
  head.writeInt32BE(body.length + 4, 1);
  return Buffer.concat([head, Buffer.from(body)]);
}

test('a failed check is described with its rows', async () => {
  const report = JSON.parse((await verify(['d.pdl', '--data=data'])).stdout);
  expect(tallyOf('d.pdl', report)).toMatch(/^Ran \d checks for d\.pdl: 1 failed\.$/);
  const lines = describeViolations(report.checks.find(({ status }) => status === 'failed')).split('\n');
  expect(lines).toEqual([
    '`s` has 2 violations in the data',
    expect.stringMatching(/^expected: .*a > 1/),
    '• a = 0, b = NULL',
    '• a = 1, b = "x, y"',
  ]);
});

test('the parameters that are missing are named', async () => {
  const outcome = await verify(['p.pdl', '--data=data']);
  expect(obstacleOf(outcome, ['lo', 'l o', 'o'])).toEqual({ kind: 'params', names: ['lo', 'l o'] });
});

test('missing data is told from other faults', async () => {
  expect(obstacleOf(await verify(['d.pdl']), []).kind).toBe('no-data');
  expect(obstacleOf(await verify(['p.pdl', '--param=lo=x']), [])).toEqual({
    kind: 'other',
    message: 'the parameter `lo` is `x`, which is not a valid int; write a whole number of at most 64 bits',
  });
});

test('a package without DuckDB is recognised', async () => {
  const cli = path.join(folderWith(), 'pdl.cjs');
  fs.cpSync(path.dirname(BIN), path.dirname(cli), { recursive: true });
  expect(obstacleOf(await verify(['d.pdl', '--data=data'], { cli }), []).kind).toBe('no-duckdb');
});

test('a password reaches the server, and no message', async () => {
  let heard = '';
  const db = await listen((socket) =>
    socket.once('data', () => {
      socket.write(message('R', '\0\0\0\x03'));
      socket.once('data', (data) => {
        heard = String(data);
        socket.end(message('E', 'SFATAL\0C28P01\0Mpassword authentication failed for user "etl"\0\0'));
      });
    }),
  );
  const outcome = await verify(['d.pdl', `--db=${db}`], { password: 'open sesame' });
  expect(heard).toContain('open sesame');
  expect(obstacleOf(outcome, []).kind).toBe('password');
  expect(JSON.stringify(outcome)).not.toContain('sesame');
});

test('a job that waits for a server can be cancelled', async () => {
  const controller = new AbortController();
  const db = await listen(() => controller.abort());
  expect(await verify(['d.pdl', `--db=${db}`], { signal: controller.signal })).toMatchObject({
    stdout: '',
    stderr: expect.stringContaining('Interrupted'),
  });
});

test.each([
  ['postgres://etl:secret@db/dw', true],
  ['postgres://etl:se/cret@db/dw', true],
  ['postgres://db/dw?password=secret', true],
  ['postgres://etl@db:5432/dw', false],
  ['C:\\data\\dw.duckdb', false],
])('whether %s holds a password', (database, expected) => {
  expect(holdsPassword(database)).toBe(expected);
});
