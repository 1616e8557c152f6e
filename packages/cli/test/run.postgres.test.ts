// `pdl run` as a process of its own, against a server: what it prints on a failure, and what a signal leaves behind.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { BIN, folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';
import { ENGINES, useDatabases } from '../../../test/support/databases.js';
import { ARGS, DESIGN, withSales } from './sales.js';

const database = useDatabases();

describe('a password is never printed', () => {
  test.each([
    ['--db', 'postgres://me:sesame@HOST/db'],
    ['--db', 'POSTGRESQL://me:ses@me:sesame@HOST/db'],
    ['--db', 'postgres://HOST/db?user=me&password=sesame'],
    ['--db', 'postgres://HOST/db;password=sesame'],
    ['--db', 'postgres://HOST/sesame@HOST/db'],
    ['--db', 'postgres://me:%E0sesame@HOST/db'],
    ['--db', 'postgres://me:sesame'],
    ['--db', 'postgres:/me:sesame@HOST/db'],
    ['--db', 'me:sesame@HOST/db'],
    ['--db', 'mysql://me:sesame@HOST/db'],
    ['--db', 'user=me password=sesame'],
    ['--database=postgres://me:sesame@HOST/db'],
    ['--data', 'postgres://me:sesame@HOST/db'],
  ])('%s %s', async (...args) => {
    const server = net.createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
    await once(server, 'listening');
    onTestFinished(() => void server.close());
    const folder = withSales('');
    const given = args.map((arg) => arg.replaceAll('HOST', `127.0.0.1:${server.address().port}`));
    const { ended, output } = start(['run', ...ARGS, ...given], folder);
    expect(await ended).toBe(2);
    expect(output()).toMatch(/^error: /);
    expect(output()).not.toContain('sesame');
    expect(fs.readdirSync(folder)).toEqual(['d.pdl', 'in']);
  });
});

test('a password from the environment reaches the server whole, whatever its characters', async () => {
  const password = 'ses@me:/?#%41 é';
  let received = '';
  const server = net.createServer((socket) => {
    // The answer to the first message asks for the password in clear text.
    socket.once('data', () => {
      socket.write(Buffer.from([0x52, 0, 0, 0, 8, 0, 0, 0, 3]));
      socket.once('data', (message) => ((received = message.subarray(5, -1).toString()), socket.destroy()));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void (server.close(), vi.unstubAllEnvs()));
  vi.stubEnv('DW_PASSWORD', password);
  const folder = withSales('');
  const url = `postgres://me:\${DW_PASSWORD}@127.0.0.1:${server.address().port}/db`;
  fs.writeFileSync(`${folder}/pdl.toml`, `[env.prod]\ndatabase = "${url}"`);
  const { stdout, stderr } = await command(['run', ...ARGS, '--env', 'prod'], folder);
  expect([received, stdout, stderr]).toEqual([password, '', expect.stringMatching(/^error: cannot connect/)]);
  expect(stderr).not.toMatch(/ses(@|%40)me/);
});

function start(args, cwd, nodeArgs = []) {
  const child = spawn(process.execPath, [...nodeArgs, BIN, ...args], {
    cwd,
    env: { ...process.env, TERM: 'xterm', TMPDIR: folderWith() },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  return { child, output: () => output, ended: once(child, 'close').then(([status, signal]) => status ?? signal) };
}

describe.each(ENGINES)('in mid-write on %s', (engine) => {
  // A trillion combinations: it starts after `load` has written, and does not end.
  const ENDLESS = `target total { n: int, grain {} }
    pipeline endless = copy
      |> theta-join sales prefix a_ where (sale != a_sale)
      |> theta-join sales prefix b_ where (sale + a_sale != b_sale)
      |> agg {n = count(*)} |> replace total`;

  test.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
    ['SIGKILL', 'SIGKILL'],
  ])('%s leaves every target as it was', async (signal, ending) => {
    const { db, sql, tables } = await database(engine);
    expect((await command(['run', ...ARGS, '--db', db], withSales('1,,5\n'))).status).toBe(0);
    const folder = withSales(Array.from({ length: 10_000 }, (_, i) => `${i},,9\n`).join(''), DESIGN + ENDLESS);
    const asTerminal = ['--import', 'data:text/javascript,process.stderr.isTTY=true'];
    const { child, ended, output } = start(['run', ...ARGS, '--db', db, '--out', 'out'], folder, asTerminal);
    await expect.poll(output, { timeout: 100_000 }).toContain('Running endless');
    child.kill(signal);
    expect(await ended).toBe(ending);
    expect(await sql('SELECT sale, amount FROM copy')).toEqual(['1|500']);
    expect([await tables(), fs.readdirSync(folder)]).toEqual([['copy'], ['d.pdl', 'in']]);
    expect((await command(['run', ...ARGS, '--db', db], withSales('2,,5\n'))).status).toBe(0);
  });
});
