import type { DuckDBConnection, DuckDBInstance, DuckDBValue } from '@duckdb/node-api';
import { STRING, foldName, type Column } from '@pdl/core';
import { DIALECTS } from '@pdl/emit';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { JobError, loadDriver } from '../errors.js';
import { sqlText } from '../files/sql.js';
import {
  integerValue,
  quotePath,
  type Engine,
  type FileWork,
  type Row,
  type StoredTable,
  type TablePath,
  type Value,
} from './engine.js';

const DATA_FAULT = /^(Conversion|Out of Range|Constraint|Invalid Input|Decimal|Divide by Zero) Error: /;
const RESERVED_CATALOGS = ['main', 'memory', 'system', 'temp', 'information_schema', 'pg_catalog'];
const INTERRUPT_EVERY_MS = 20;

const text = (value: string): string => DIALECTS.duckdb.literal(value, STRING);

function plain(value: DuckDBValue): Value {
  if (typeof value === 'bigint') return integerValue(value);
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (value === null || typeof value !== 'object') return value;
  if ('items' in value) return value.items.map(plain);
  return 'entries' in value ? plainRow(value.entries as Record<string, DuckDBValue>) : String(value);
}

function plainRow(row: Record<string, DuckDBValue>): Row {
  return Object.fromEntries(Object.entries(row).map(([name, value]) => [name, plain(value)]));
}

/** DuckDB's message, without the lines that quote the generated SQL. */
function explain(error: unknown): unknown {
  if (!(error instanceof Error) || error.constructor !== Error) return error;
  const [message = ''] = error.message.split(/\n+LINE \d+:/);
  return new JobError(message.replace(DATA_FAULT, ''), { dataAtFault: DATA_FAULT.test(message) });
}

export class DuckDb implements Engine {
  readonly dialect = DIALECTS.duckdb;
  label = 'the database in memory';
  #interrupts?: NodeJS.Timeout;

  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly connection: DuckDBConnection,
    private readonly spill: string,
    private readonly signal?: AbortSignal,
  ) {
    signal?.addEventListener('abort', this.#interrupt);
  }

  /** An empty database in memory. What outgrows memory spills to the system's temporary folder. */
  static async open(signal?: AbortSignal): Promise<DuckDb> {
    const { DuckDBInstance } = await loadDriver('@duckdb/node-api', () => import('@duckdb/node-api'));
    const spill = path.join(os.tmpdir(), `pdl-${randomUUID()}`);
    const instance = await DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      temp_directory: spill,
    });
    const connection = await instance.connect();
    await connection.run("SET TimeZone = 'UTC'; SET Calendar = 'gregorian'");
    return new DuckDb(instance, connection, spill, signal);
  }

  /** An interrupt reaches only a query that is running, so it is repeated until the connection closes. */
  readonly #interrupt = (): void => {
    this.#interrupts = setInterval(() => this.connection.interrupt(), INTERRUPT_EVERY_MS);
  };

  /** Attaches a file as the default database, under the file's name unless `dw.orders` would then be ambiguous. */
  async attach(file: string, readOnly: boolean, tables: readonly TablePath[]): Promise<void> {
    const stem = path.basename(file).split('.').find(Boolean) ?? 'main';
    const taken = [...RESERVED_CATALOGS, ...tables.flatMap((table) => (table.length === 2 ? [table[0]!] : []))];
    const name = this.dialect.quoteName(taken.map(foldName).includes(foldName(stem)) ? `${stem} database` : stem);

    this.label = file;
    try {
      await this.connection.run(`ATTACH ${sqlText(file)} AS ${name} (TYPE duckdb${readOnly ? ', READ_ONLY' : ''})`);
      await this.connection.run(`USE ${name}.main`);
    } catch (error) {
      this.signal?.throwIfAborted();
      const { message } = error as Error;
      if (!/Could not set lock|used by another process/.test(message))
        throw new JobError(`cannot open ${file}: ${message.replace(/^IO Error: /, '')}`);
      const holder = /\(PID (\d+)\)/.exec(message)?.[1];
      throw new JobError(`${file} is locked by ${holder ? `process ${holder}` : 'another process'}`, {
        help: 'a DuckDB file has one writer or any number of readers at a time: close the other program, or wait for it',
      });
    }
  }

  async use<T>(work: (connection: DuckDBConnection) => Promise<T>): Promise<T> {
    this.signal?.throwIfAborted();
    try {
      return await work(this.connection);
    } catch (error) {
      this.signal?.throwIfAborted();
      throw explain(error);
    }
  }

  async begin(): Promise<void> {
    await this.execute('BEGIN');
  }

  async commit(): Promise<void> {
    this.signal?.removeEventListener('abort', this.#interrupt);
    await this.execute('COMMIT');
  }

  async close(): Promise<void> {
    this.signal?.removeEventListener('abort', this.#interrupt);
    clearInterval(this.#interrupts);
    this.connection.closeSync();
    this.instance.closeSync();
    await fs.promises.rm(this.spill, { recursive: true, force: true });
  }

  execute(sql: string): Promise<number> {
    return this.use(async (connection) => (await connection.run(sql)).rowsChanged);
  }

  query(sql: string): Promise<Row[]> {
    return this.use(async (connection) => (await connection.runAndReadAll(sql)).getRowObjects().map(plainRow));
  }

  async describe(table: TablePath): Promise<StoredTable> {
    const [name, schema = 'main', catalog] = table.toReversed();
    const [stored] = await this.query(
      `SELECT table_type FROM system.information_schema.tables
       WHERE lower(table_catalog) = lower(${catalog === undefined ? 'current_database()' : text(catalog)})
         AND lower(table_schema) = lower(${text(schema)}) AND lower(table_name) = lower(${text(name!)})`,
    );
    const described = stored && (await this.query(`DESCRIBE ${quotePath(table, this.dialect)}`));
    return {
      identity: JSON.stringify([schema, name!].map(foldName)),
      isView: stored?.table_type === 'VIEW',
      columns: described?.map((row) => ({
        name: String(row.column_name),
        type: String(row.column_type),
        nullable: row.null === 'YES',
      })),
    };
  }

  async spellType(type: string): Promise<string> {
    const [row] = await this.query(`DESCRIBE SELECT CAST(NULL AS ${type})`);
    return String(row!.column_type);
  }

  fold(name: string): string {
    return foldName(name);
  }

  temporary(name: string): string {
    return `temp.main.${this.dialect.quoteName(name)}`;
  }

  async receive(name: string, _columns: readonly Column[], fill: FileWork): Promise<void> {
    await this.use((connection) => fill(connection, this.dialect.quoteName(name)));
  }

  async send(table: string, _columns: readonly Column[], read: FileWork): Promise<void> {
    await this.use((connection) => read(connection, table));
  }
}
