import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';
import { startPostgres, type Postgres } from '../../../test/support/postgres.js';
import { code } from '../../importers/test/support.js';
import { roundTrip } from './round-trip.js';

describe('PostgreSQL', () => {
  const SCHEMA = path.join(import.meta.dirname, 'import.postgres.sql');
  let server: Postgres;
  beforeAll(async () => {
    server = await startPostgres();
    const client = new pg.Client(server.url);
    await client.connect();
    await client.query(fs.readFileSync(SCHEMA, 'utf8')).finally(() => client.end());
  }, 120_000);
  afterAll(() => server.stop());

  test("pg_dump's script gives declarations that hold of the database", async ({ skip }) => {
    if (!server.real) skip();
    const dump = (...args: string[]) => spawnSync('pg_dump', [...args, server.url], { encoding: 'utf8' }).stdout;
    const folder = folderWith({ 'dump.sql': dump('-T', 'moods'), 'moods.sql': dump() });
    const text = await roundTrip(folder, ['ddl', 'dump.sql'], ['--db', server.url]);
    await expect(text.replace(/dump.sql:\d+/g, 'dump.sql')).toMatchFileSnapshot('__snapshots__/pg_dump.pdl');
    expect((await command(['import', 'ddl', 'moods.sql'], folder)).stdout).toContain(
      'mood: string?\n  price: decimal(12, 2)?',
    );
  });

  test('its tables are profiled', async () => {
    const text = await roundTrip(folderWith(), ['data', server.url], ['--db', server.url]);
    expect(code(text)).toEqual(
      expect.arrayContaining([
        'grain {id, year}',
        'grain {places_row}',
        'rate: decimal(38, 3)',
        'references {customer_id} -> customers',
      ]),
    );
    expect(text).not.toContain(new URL(server.url).password);
  });

  test('no message has the password', async () => {
    const { password } = new URL(server.url);
    for (const args of [
      ['data', server.url, '--table', 'absent'],
      ['data', server.url, server.url],
      ['data', server.url.replace('postgres://', '')],
      ['ddl', server.url],
      ['dbt', server.url],
    ]) {
      const { status, stdout, stderr } = await command(['import', ...args]);
      expect([status, stdout]).toEqual([2, '']);
      expect(stderr).not.toContain(password);
    }
  });
});
