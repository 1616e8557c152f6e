import { DuckDBInstance, type DuckDBConnection } from '@duckdb/node-api';
import { Random } from '../../soundness/generator/random.js';
import { randomData, type Data, type Value } from './data.js';
import { TABLES, tableWith, type Table } from './model.js';

const DATA_SETS = 48;

const literal = (value: Value): string => (typeof value === 'string' ? `'${value}'` : String(value));

/** SQL for the value of each amount that is not to be as it is stored. It can read `owner`, as `ownersOf` numbers it. */
export type Amounts = Readonly<Record<string, string>>;

/** DuckDB has refused a query. */
export class QueryError extends Error {}

/** One set of data, in a schema and on a connection of its own, so that several can be read at once. */
export class DataSet {
  private constructor(
    private readonly connection: DuckDBConnection,
    private readonly schema: string,
    readonly data: Data,
  ) {}

  static async load(instance: DuckDBInstance, schema: string, data: Data): Promise<DataSet> {
    const connection = await instance.connect();
    const tables = TABLES.map(({ name, fields }) => {
      const columns = fields.map((it) => `${it.name} ${it.type === 'int' ? 'bigint' : it.type}`);
      const rows = data[name].map((row) => `(${fields.map((it) => literal(row[it.name])).join()})`);
      return `CREATE TABLE ${name} (${columns.join()}); INSERT INTO ${name} VALUES ${rows.join()}`;
    });
    await connection.run([`CREATE SCHEMA ${schema}`, `USE ${schema}`, ...tables].join(';'));
    return new DataSet(connection, schema, data);
  }

  /** What has one amount of its own: each row by its place, or each entity of a history or a snapshot by its id. */
  ownersOf({ name, timeline }: Table): number[] {
    return [...new Set(this.data[name].map((row, at) => (timeline ? Number(row[timeline.entity]) : at)))];
  }

  async rows(query: string): Promise<Record<string, unknown>[]> {
    try {
      return (await this.connection.runAndReadAll(query)).getRowObjectsJson();
    } catch (cause) {
      throw new QueryError((cause as Error).message, { cause });
    }
  }

  /** The query's column `total`, had these amounts been stored. A stored NULL stays. */
  async totals(query: string, amounts: Amounts): Promise<number[]> {
    const tables = [...new Set(Object.keys(amounts).map(tableWith))].map(({ name, fields, timeline }) => {
      const columns = fields.map(({ name: it }) => {
        const value = amounts[it]?.replaceAll('owner', timeline?.entity ?? 'rowid');
        return value ? `CASE WHEN ${it} IS NOT NULL THEN ${value} END AS ${it}` : it;
      });
      return `${name} AS (SELECT ${columns.join()} FROM ${this.schema}.${name})`;
    });
    const rows = await this.rows(`WITH ${tables.join()} SELECT abs(total)::DOUBLE AS total FROM (${query})`);
    return rows.map(({ total }) => Number(total));
  }

  close(): void {
    this.connection.closeSync();
  }
}

/** A DuckDB with many sets of data, which are the same in every run. */
export class Database {
  private constructor(
    private readonly instance: DuckDBInstance,
    readonly dataSets: readonly DataSet[],
  ) {}

  static async open(): Promise<Database> {
    const instance = await DuckDBInstance.create(':memory:', { threads: '1', autoinstall_known_extensions: 'false' });
    const dataSets: DataSet[] = [];
    for (let at = 1; at <= DATA_SETS; at++)
      dataSets.push(await DataSet.load(instance, `data${at}`, randomData(new Random(at))));
    return new Database(instance, dataSets);
  }

  /** The first few are the same whatever the count. */
  dataSetsFor(seed: number, count: number): DataSet[] {
    return new Random(~seed).some(this.dataSets, count, count);
  }

  close(): void {
    for (const dataSet of this.dataSets) dataSet.close();
    this.instance.closeSync();
  }
}
