import { DuckDBInstance } from '@duckdb/node-api';
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import pg from 'pg';
import { afterAll, beforeEach, type TestContext } from 'vitest';
import { folderWith } from './cli.js';
import { startPostgres, type Postgres } from './postgres.js';

type EngineName = 'duckdb' | 'postgres';

/** The engines that a test should loop over. Each project of vitest.config.js names its own. */
export const ENGINES = (process.env.PDL_TEST_ENGINES ?? 'duckdb,postgres').split(',') as EngineName[];

async function askDuckDb(file: string, sql: string) {
  const instance = await DuckDBInstance.create(file);
  const connection = await instance.connect();
  try {
    return (await connection.runAndReadAll(sql)).getRows();
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

async function askPostgres(url: string, sql: string) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return [await client.query({ text: sql, rowMode: 'array' })].flat().at(-1)!.rows;
  } finally {
    await client.end();
  }
}

const TABLES = `SELECT table_name FROM information_schema.tables
  WHERE table_schema NOT IN ('pg_catalog', 'information_schema') AND table_type = 'BASE TABLE' ORDER BY 1`;

/**
 * Call it at the top of a test file. What it returns gives a test an empty database: its `--db`, and its rows as text.
 * A run needs a session of its own, which PGlite cannot give, so without a real server those tests are skipped.
 */
export function useDatabases() {
  let server: Promise<Postgres> | undefined;
  let current: TestContext;
  beforeEach((context) => void (current = context));
  afterAll(async () => (await server)?.stop());

  async function createPostgres() {
    const { url, real } = await (server ??= startPostgres());
    if (!real) current.skip('there is no PostgreSQL server on this machine');
    const name = `test_${randomUUID().replaceAll('-', '')}`;
    await askPostgres(url, `CREATE DATABASE ${name}`);
    // Settings that a run must not depend on.
    await askPostgres(
      url,
      `ALTER DATABASE ${name} SET TimeZone = 'Asia/Tokyo'; ALTER DATABASE ${name} SET DateStyle = 'SQL, DMY'`,
    );
    return new URL(name, url).href;
  }

  return async (engine: EngineName) => {
    const db = engine === 'duckdb' ? path.join(folderWith(), 'test.duckdb') : await createPostgres();
    const ask = engine === 'duckdb' ? askDuckDb : askPostgres;
    const sql = async (text: string) => (await ask(db, text)).map((row) => row.join('|'));
    return { db, sql, tables: () => sql(TABLES) };
  };
}
