import { foldName, quote, type Type } from '@pdl/core';
import type { Engine, TablePath } from '../engines/engine.js';

export interface TypedColumn {
  readonly name: string;
  readonly type: Type;
  /** Why it has this type, where that would surprise. */
  readonly note?: string;
}

/** A file or a table whose rows are ready to be measured. */
export interface ProfiledTable {
  readonly name: string;
  readonly path?: TablePath;
  readonly file?: string;
  /** SQL that reads its rows. */
  readonly from: string;
  readonly columns: readonly TypedColumn[];
  readonly primaryKey?: readonly string[];
  readonly skipped: readonly string[];
}

export interface ColumnStats extends TypedColumn {
  readonly nulls: number;
  readonly distinct: number;
}

/** Keeps the first of the columns whose names differ only in case, as a design cannot have both. */
export function withoutCaseDuplicates<T extends { name: string }>(columns: readonly T[], skipped: string[]): T[] {
  return columns.filter((column) => {
    const first = columns.find(({ name }) => foldName(name) === foldName(column.name))!;
    if (first !== column) skipped.push(`the column ${quote(column.name)}: databases take it for ${quote(first.name)}`);
    return first === column;
  });
}

/** PostgreSQL allows 1,664 values in a row. */
const COUNTED_AT_ONCE = 100;
const SAMPLE_ROWS = 10_000;

/** Exact counts, in SQL that both engines run. */
export class TableStats {
  private constructor(
    readonly engine: Engine,
    readonly subject: ProfiledTable,
    readonly rows: number,
    readonly columns: readonly ColumnStats[],
  ) {}

  static async take(engine: Engine, subject: ProfiledTable): Promise<TableStats> {
    const columns: ColumnStats[] = [];
    let rows = 0;
    for (let at = 0; at < subject.columns.length; at += COUNTED_AT_ONCE) {
      const batch = subject.columns.slice(at, at + COUNTED_AT_ONCE);
      const counts = batch.map(({ name, type }, i) => {
        const column = engine.dialect.comparable(engine.dialect.quoteName(name), type);
        return `count(${column}) AS c${i}, count(DISTINCT ${column}) AS d${i}`;
      });
      const [row] = await engine.query(`SELECT count(*) AS n, ${counts.join(', ')} FROM ${subject.from}`);
      rows = Number(row!.n);
      columns.push(
        ...batch.map((it, i) => ({ ...it, nulls: rows - Number(row![`c${i}`]), distinct: Number(row![`d${i}`]) })),
      );
    }
    return new TableStats(engine, subject, rows, columns);
  }

  sql(...columns: readonly TypedColumn[]): string {
    return columns.map(({ name }) => this.engine.dialect.quoteName(name)).join(', ');
  }

  async finds(query: string): Promise<boolean> {
    return (await this.engine.query(`${query} LIMIT 1`)).length > 0;
  }

  async groups(columns: readonly TypedColumn[]): Promise<number> {
    const [row] = await this.engine.query(
      `SELECT count(*) AS n FROM (SELECT DISTINCT ${this.sql(...columns)} FROM ${this.subject.from}) AS t`,
    );
    return Number(row!.n);
  }

  /** Most sets already repeat in the first rows, which spares reading the rest. */
  async isUnique(columns: readonly ColumnStats[]): Promise<boolean> {
    if (columns.reduce((product, { distinct }) => product * distinct, 1) < this.rows) return false;
    if (columns.some(({ distinct }) => distinct === this.rows)) return true;
    const list = this.sql(...columns);
    const repeats = (from: string): Promise<boolean> =>
      this.finds(`SELECT 1 FROM ${from} GROUP BY ${list} HAVING count(*) > 1`);
    const { from } = this.subject;
    if (await repeats(`(SELECT ${list} FROM ${from} LIMIT ${SAMPLE_ROWS}) AS t`)) return false;
    return this.rows <= SAMPLE_ROWS || !(await repeats(from));
  }
}
