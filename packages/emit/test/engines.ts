import { DuckDBInstance } from '@duckdb/node-api';
import { storedFields, type Column, type Design, type Type } from '@pdl/core';
import { DIALECTS, selectRows, tableName, writeStatements, type DialectName, type SqlContext } from '@pdl/emit';
import pg from 'pg';
import { afterAll, afterEach, beforeAll, beforeEach } from 'vitest';
import { compile } from '../../../test/support/design.js';
import { startPostgres } from '../../../test/support/postgres.js';

type Cell = string | number | boolean | null | Cell[][];
export type Tables = Record<string, Cell[][]>;

interface Session {
  /** Each value is text or null. */
  run(sql: string): Promise<{ rows: unknown[][]; changed: number }>;
  close(): Promise<void>;
}

/** No result may depend on the session's zone. */
const SET_ZONE = "SET TIME ZONE 'Asia/Kolkata'";

async function openDuckdb(): Promise<Session> {
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false', threads: '2' });
  const connection = await instance.connect();
  await connection.run(SET_ZONE);
  return {
    async run(sql) {
      const result = await connection.runAndReadAll(sql);
      const rows = result.getRows().map((row) => row.map((value) => (value === null ? null : String(value))));
      return { rows, changed: result.rowsChanged };
    },
    close: async () => (connection.closeSync(), instance.closeSync()),
  };
}

async function openPostgres(): Promise<Session> {
  const server = await startPostgres();
  const asText = (oid: number) => (text: string) => (oid === pg.types.builtins.BOOL ? String(text === 't') : text);
  const client = new pg.Client({ connectionString: server.url, types: { getTypeParser: asText as never } });
  await client.connect();
  await client.query(SET_ZONE);
  return {
    async run(text) {
      const result = [await client.query({ text, rowMode: 'array' })].flat().at(-1)!;
      return { rows: result.rows, changed: result.rowCount ?? 0 };
    },
    close: async () => (await client.end(), server.stop()),
  };
}

/** A real engine for the tests of the enclosing `describe`. Each test's changes are rolled back. */
export function useEngine(name: DialectName) {
  const dialect = DIALECTS[name];
  let session: Session;
  beforeAll(async () => void (session = await (name === 'duckdb' ? openDuckdb() : openPostgres())));
  afterAll(() => session.close());
  beforeEach(async () => void (await session.run('BEGIN')));
  afterEach(async () => void (await session.run('ROLLBACK')));

  const params: Record<string, string> = {};
  const context: SqlContext = {
    dialect,
    table: (collection) => tableName(collection, dialect),
    param: (name, type) => dialect.literal(params[name], type),
    now: "TIMESTAMP '2024-06-01 12:00:00'",
  };

  const json = (rows: Cell[][], columns: readonly Column[]): unknown =>
    rows.map((row) =>
      Object.fromEntries(
        columns.map(({ name, type }, i) => [
          name,
          type.kind === 'list' ? json(row[i] as Cell[][], type.columns) : row[i],
        ]),
      ),
    );
  function literal(cell: Cell, type: Type) {
    if (type.kind !== 'list' || cell === null) return dialect.literal(cell === null ? null : String(cell), type);
    const text = dialect.literal(JSON.stringify(json(cell as Cell[][], type.columns)), { kind: 'string' });
    return `CAST(CAST(${text} AS JSON) AS ${dialect.typeName(type)})`;
  }

  /** Sorted, with `|` between values. */
  const rows = async (sql: string) => (await session.run(sql)).rows.map((row) => row.map(String).join('|')).sort();

  /** Replaces the rows of these tables. */
  async function fill(design: Design, tables: Tables) {
    for (const [table, data] of Object.entries(tables)) {
      const collection = design.collections.find(({ name }) => name === table)!;
      const fields = storedFields(collection.node.relation);
      const values = data.map((row) => `(${fields.map(({ type }, i) => literal(row[i], type)).join()})`);
      await session.run(`DELETE FROM ${context.table(collection)}`);
      if (data.length > 0) await session.run(`INSERT INTO ${context.table(collection)} VALUES ${values.join()}`);
    }
  }

  /** Compiles a design, and gives each collection a table that takes any rows, however broken. */
  async function load(text: string, tables: Tables = {}) {
    const design = compile(text);
    for (const collection of design.collections) {
      const columns = storedFields(collection.node.relation).map(
        ({ name, type }) => `${dialect.quoteName(name)} ${dialect.typeName(type)}`,
      );
      await session.run(`CREATE TABLE ${context.table(collection)} (${columns.join()})`);
    }
    await fill(design, tables);
    return design;
  }

  /** The rows of the binding `result`. */
  async function flow(text: string, tables: Tables) {
    const { bindings } = await load(text, tables);
    return rows(
      selectRows(
        bindings.find(({ name }) => name === 'result')!,
        context,
      ),
    );
  }

  /** Runs every pipeline, and gives the rows inserted, updated and deleted. */
  async function write(design: Design) {
    const tally = { inserted: 0, updated: 0, deleted: 0 };
    for (const each of design.pipelines.flatMap(({ writes }) => writes)) {
      const { stage, apply, cleanup } = writeStatements(each, context, 'scratch');
      for (const { sql, counts } of [...stage, ...apply, ...cleanup]) {
        const { changed } = await session.run(sql);
        if (counts) tally[counts] += changed;
      }
    }
    return Object.values(tally);
  }

  return { dialect, context, params, rows, load, fill, flow, write };
}

export type Engine = ReturnType<typeof useEngine>;
