import type { Column } from '@pdl/core';
import { DIALECTS, convert } from '@pdl/emit';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Client, DatabaseError, QueryResult } from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { JobError, loadDriver } from '../errors.js';
import { malformedUrl } from './address.js';
import { DuckDb } from './duckdb.js';
import {
  columnDefinitions,
  columnList,
  integerValue,
  quotePath,
  type Engine,
  type FileWork,
  type Row,
  type StoredTable,
  type TablePath,
  type TablesInUse,
  type Value,
} from './engine.js';
import { appendText, copyLines } from './transfer.js';

const CONNECT_TIMEOUT_MS = 15_000;
const NAME_BYTES = 63;
const FETCHED_ROWS = 20_000;
/** The advisory lock that a run holds while it has a table to create: "pdl" in ASCII. */
const CREATION_LOCK = 0x70646c;

const SETTINGS = [
  "TimeZone = 'UTC'",
  "DateStyle = 'ISO, YMD'",
  'standard_conforming_strings = on',
  'extra_float_digits = 3',
  "IntervalStyle = 'postgres'",
  "bytea_output = 'hex'",
];

const floatValue = (text: string): Value => (Number.isFinite(Number(text)) ? Number(text) : text);

/** By type OID. Every other type stays text: `pg` would turn a date into a local time. */
const PARSERS: Readonly<Record<number, (text: string) => Value>> = {
  16: (text) => text === 't',
  20: integerValue,
  21: integerValue,
  23: integerValue,
  700: floatValue,
  701: floatValue,
  3802: (text) => JSON.parse(text) as Value,
};

const isFromServer = (error: unknown): error is DatabaseError => error instanceof Error && 'severity' in error;

/** A refused connection to a name with several addresses has a code and no message. */
const causeOf = (error: unknown): string => (error as Error).message || String((error as NodeJS.ErrnoException).code);

export class Postgres implements Engine {
  readonly dialect = DIALECTS.postgres;
  readonly label: string;

  private constructor(
    private readonly client: Client,
    private readonly signal?: AbortSignal,
  ) {
    this.label = `the database "${client.database}" at ${client.host}:${client.port}`;
    // A lost connection also fails the query in progress, or the next one.
    client.on('error', () => {});
    signal?.addEventListener('abort', this.#hangUp);
  }

  static async open(url: string, signal?: AbortSignal): Promise<Postgres> {
    const { default: pg } = await loadDriver('pg', () => import('pg'));
    let engine: Postgres;
    try {
      const client = new pg.Client({
        connectionString: url,
        connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
        fallback_application_name: 'pdl',
        types: { getTypeParser: (oid: number) => PARSERS[oid] ?? String },
      });
      engine = new Postgres(client, signal);
    } catch (error) {
      throw 'syscall' in (error as Error) ? error : malformedUrl();
    }
    try {
      signal?.throwIfAborted();
      await engine.client.connect();
      await engine.client.query(SETTINGS.map((setting) => `SET ${setting}`).join('; '));
      // Has the server cancel a query when the client is gone. Not every version and platform supports it.
      await engine.client.query('SET client_connection_check_interval = 500').catch(() => {});
    } catch (error) {
      await engine.close();
      signal?.throwIfAborted();
      throw new JobError(`cannot connect to ${engine.label}: ${causeOf(error)}`);
    }
    return engine;
  }

  /** The server rolls back when the connection goes. */
  readonly #hangUp = (): void => {
    this.client.connection.stream.destroy();
  };

  async #use<T>(work: () => Promise<T>): Promise<T> {
    this.signal?.throwIfAborted();
    try {
      return await work();
    } catch (error) {
      this.signal?.throwIfAborted();
      if (!isFromServer(error)) throw new JobError(`${this.label}: ${causeOf(error)}`);
      const message = error.detail ? `${error.message} (${error.detail.replace(/\.$/, '')})` : error.message;
      // The classes of SQLSTATE for a data exception and for a violated constraint.
      throw new JobError(message, { dataAtFault: /^2[23]/.test(error.code ?? '') });
    }
  }

  #run(sql: string, values?: readonly unknown[]): Promise<QueryResult<Row>> {
    return this.#use(() => this.client.query<Row>(sql, values && [...values]));
  }

  /**
   * The first query fixes the snapshot, so every lock comes before it: a run that had to wait sees what it waited for.
   *
   * - A table that is read is locked against `TRUNCATE` and against being swapped for another. Snapshots do not cover
   *   those: a table that is truncated and refilled after the snapshot reads as empty.
   * - A target is locked against other writers. Otherwise one run could delete a parent while another adds its child,
   *   and each would see no orphan.
   * - A table that does not exist cannot be locked, so runs that miss a target take turns.
   */
  async begin({ written, reliedOn, read }: TablesInUse): Promise<void> {
    const targets = [...written, ...reliedOn];
    let existing = await this.#existing(targets);
    if (existing.length < targets.length) {
      await this.#lock(`SELECT pg_advisory_lock(${CREATION_LOCK})`, this.label);
      existing = await this.#existing(targets);
    }
    const isWritten = new Set(written.map((table) => quotePath(table, this.dialect)));
    const locks = [
      ...existing.map(({ name, strongest }) => ({
        name,
        mode: isWritten.has(name) ? 'SHARE ROW EXCLUSIVE' : strongest,
      })),
      ...(await this.#existing(read)).map(({ name, strongest }) => ({ name, mode: strongest && 'ACCESS SHARE' })),
    ];
    await this.execute('BEGIN ISOLATION LEVEL REPEATABLE READ');
    for (const { name, mode } of locks) if (mode) await this.#lock(`LOCK TABLE ${name} IN ${mode} MODE`, name);
  }

  async #lock(statement: string, what: string): Promise<void> {
    await this.execute(statement).catch((error: unknown) => {
      throw error instanceof JobError ? new JobError(`cannot lock ${what}: ${error.message}`) : error;
    });
  }

  /**
   * In one order for all runs, so that none waits for another that waits for it. `strongest` is the strongest lock for
   * reading that this role may take. A materialized view or a foreign table takes none.
   */
  async #existing(tables: readonly TablePath[]): Promise<{ name: string; strongest?: string }[]> {
    const { rows } = await this.#run(
      `SELECT name,
              CASE WHEN c.relkind IN ('r', 'p') AND has_table_privilege(c.oid, 'UPDATE, DELETE, TRUNCATE') THEN 'SHARE'
                   WHEN c.relkind IN ('r', 'p', 'v') AND has_table_privilege(c.oid, 'SELECT') THEN 'ACCESS SHARE' END AS strongest
       FROM unnest($1::text[]) AS name JOIN pg_class c ON c.oid = to_regclass(name)
       ORDER BY c.oid`,
      [tables.map((table) => quotePath(table, this.dialect))],
    );
    return rows.map(({ name, strongest }) => ({
      name: String(name),
      strongest: strongest ? String(strongest) : undefined,
    }));
  }

  async commit(): Promise<void> {
    this.signal?.throwIfAborted();
    this.signal?.removeEventListener('abort', this.#hangUp);
    await this.client.query('COMMIT').catch((error: unknown) => {
      if (isFromServer(error) && error.severity === 'ERROR')
        throw new JobError(`${this.label} refused the commit: ${error.message}`);
      throw new JobError(`the connection to ${this.label} was lost during the commit: ${causeOf(error)}`, {
        help: 'either every target was written or none was; look at one before you run again',
      });
    });
  }

  async close(): Promise<void> {
    this.signal?.removeEventListener('abort', this.#hangUp);
    await this.client.end();
  }

  async execute(sql: string): Promise<number> {
    return (await this.#run(sql)).rowCount ?? 0;
  }

  async query(sql: string): Promise<Row[]> {
    return (await this.#run(sql)).rows;
  }

  async describe(table: TablePath): Promise<StoredTable> {
    const [name, schema] = table.toReversed();
    const { rows } = await this.#run(
      `SELECT coalesce(n.nspname, $2::name, current_schema()) AS schema, c.relkind, a.attname,
              format_type(a.atttypid, a.atttypmod) AS type, a.attnotnull,
              (WITH RECURSIVE chain(id, modifier) AS (
                 SELECT a.atttypid, a.atttypmod
                 UNION ALL
                 SELECT t.typbasetype, t.typtypmod FROM chain JOIN pg_type t ON t.oid = chain.id AND t.typtype = 'd')
               SELECT CASE t.typtype WHEN 'e' THEN 'enum' ELSE format_type(chain.id, chain.modifier) END
               FROM chain JOIN pg_type t ON t.oid = chain.id AND t.typtype <> 'd') AS base
       FROM to_regclass($1) AS found(oid)
       LEFT JOIN pg_class c ON c.oid = found.oid
       LEFT JOIN pg_namespace n ON n.oid = c.relnamespace
       LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
       ORDER BY a.attnum`,
      [quotePath(table, this.dialect), schema ?? null],
    );
    const { relkind, schema: home } = rows[0]!;
    const columns = rows
      .filter(({ attname }) => attname !== null)
      .map((row) => ({
        name: String(row.attname),
        type: String(row.type),
        base: String(row.base),
        nullable: !row.attnotnull,
      }));
    return {
      identity: JSON.stringify([home, this.fold(name!)]),
      isView: relkind === 'v' || relkind === 'm',
      columns: relkind === null ? undefined : columns,
    };
  }

  async spellType(type: string): Promise<string> {
    const { dataTypeID, dataTypeModifier } = (await this.#run(`SELECT CAST(NULL AS ${type})`)).fields[0]!;
    const { rows } = await this.#run('SELECT format_type($1, $2) AS type', [dataTypeID, dataTypeModifier]);
    return String(rows[0]!.type);
  }

  fold(name: string): string {
    return name.slice(0, new TextEncoder().encodeInto(name, new Uint8Array(NAME_BYTES)).read);
  }

  temporary(name: string): string {
    return `pg_temp.${this.dialect.quoteName(name)}`;
  }

  async #withDuckDb(work: (duckdb: DuckDb) => Promise<void>): Promise<void> {
    const duckdb = await DuckDb.open(this.signal);
    try {
      await work(duckdb);
    } finally {
      await duckdb.close();
    }
  }

  async receive(name: string, columns: readonly Column[], fill: FileWork): Promise<void> {
    const table = this.temporary(name);
    await this.#withDuckDb(async (duckdb) => {
      await duckdb.receive(name, columns, fill);
      await this.execute(`CREATE TABLE ${table} (${columnDefinitions(columns, this.dialect)})`);
      const lines = await duckdb.use((connection) => copyLines(connection, duckdb.temporary(name), columns));
      await this.#use(() => pipeline(Readable.from(lines), this.client.query(copyFrom(`COPY ${table} FROM STDIN`))));
    });
    for (const { name, type } of columns.filter(({ type }) => type.kind === 'list')) {
      // Restores the elements' types, and normalizes their JSON so that equal lists compare as equal.
      const list = this.dialect.quoteName(name);
      await this.execute(`UPDATE ${table} SET ${list} = ${convert(list, type, type, this.dialect)}`);
    }
    // Autovacuum never analyzes a temporary table, and joins are planned badly without statistics.
    await this.execute(`ANALYZE ${table}`);
  }

  async *#batches(table: string, columns: readonly Column[]): AsyncGenerator<(string | null)[][]> {
    await this.execute(
      `DECLARE pdl_rows NO SCROLL CURSOR FOR SELECT ${columnList(columns, this.dialect)} FROM ${table}`,
    );
    const fetch = {
      text: `FETCH ${FETCHED_ROWS} FROM pdl_rows`,
      rowMode: 'array',
      types: { getTypeParser: () => String },
    } as const;
    for (let more = true; more;) {
      const { rows } = await this.#use(() => this.client.query<(string | null)[]>(fetch));
      more = rows.length === FETCHED_ROWS;
      yield rows;
    }
    await this.execute('CLOSE pdl_rows');
  }

  async send(table: string, columns: readonly Column[], read: FileWork): Promise<void> {
    await this.#withDuckDb((duckdb) =>
      duckdb.use(async (connection) => {
        await read(connection, await appendText(connection, columns, this.#batches(table, columns)));
      }),
    );
  }
}
