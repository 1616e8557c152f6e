// Loads files for profiling with the loader of `pdl verify`, so that both read the same values.
import { OPAQUE, quote, STRING } from '@pdl/core';
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import type { DuckDb } from '../engines/duckdb.js';
import { DataError, excerpt, FileFault } from '../files/errors.js';
import { explained, formatOf, loadFile } from '../files/load.js';
import { optionsFor, type ReadOptions } from '../files/options.js';
import { sqlName, sqlText } from '../files/sql.js';
import { csvHeading, jsonHeading, type Heading } from './headers.js';
import { typeColumns } from './stored-types.js';
import { withoutCaseDuplicates, type TypedColumn, type ProfiledTable } from './subject.js';
import { typeOfText, type Values } from './text-types.js';

const looseForm = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');

/**
 * The loader matches the field `Order_ID` to `Order ID`, so a field needs backticks only if two names would collide.
 */
function fieldsOf({ names, nested = [] }: Heading, skipped: string[]): TypedColumn[] {
  const fields = names.flatMap((name, at) => {
    const isAlone = names.filter((other) => looseForm(other) === looseForm(name)).length === 1;
    const field = isAlone && /^\p{L}[\p{L}\p{N}\s_-]*$/u.test(name) ? name.replace(/[\s-]+/g, '_') : name;
    if (name === '') skipped.push(`the column in position ${at + 1}: it has no name`);
    else if (names.indexOf(name) !== names.lastIndexOf(name))
      skipped.push(`the column in position ${at + 1}: ${excerpt(name)} is there more than once`);
    else if (/\p{Cc}/u.test(field)) skipped.push(`the column ${excerpt(name)}: its name cannot be written`);
    else if (nested.includes(name)) return { name: field, type: OPAQUE, note: 'Its values are nested.' };
    else return { name: field, type: STRING };
    return [];
  });
  return withoutCaseDuplicates(fields, skipped);
}

class FileSurvey {
  readonly skipped: string[] = [];
  readonly #told = new Set<string>();
  readonly #options: ReadOptions;

  constructor(
    private readonly engine: DuckDb,
    private readonly file: string,
    options: ReadOptions,
  ) {
    const warn = (message: string): void => {
      if (!this.#told.has(message)) options.warn?.(message);
      this.#told.add(message);
    };
    this.#options = { ...options, warn };
  }

  /** Gives the table's SQL. */
  async load(columns: readonly TypedColumn[]): Promise<string> {
    if (columns.length === 0) throw new FileFault(['it has no column that can be read', ...this.skipped].join('; '));
    const table = sqlName(randomUUID());
    // In JSON any key may be missing. In CSV, nullable columns would turn each blank line into a row.
    const nullable = formatOf(this.file)!.startsWith('.json');
    await this.engine.use((connection) =>
      loadFile(
        connection,
        this.file,
        table,
        columns.map((it) => ({ ...it, nullable })),
        this.#options,
      ),
    );
    return table;
  }

  async columns(): Promise<TypedColumn[]> {
    const { engine, file, skipped } = this;
    const format = formatOf(file)!;
    if (format === '.parquet') {
      const from = `read_parquet(${sqlText(path.resolve(file).replace(/[*?[]/g, '[$&]'))}, hive_partitioning = false)`;
      const described = await engine.query(`DESCRIBE SELECT * FROM ${from}`);
      return typeColumns(
        engine,
        from,
        described.map((row) => ({ name: String(row.column_name), type: String(row.column_type), nullable: true })),
        skipped,
      );
    }
    const options = optionsFor(file, this.#options);
    const heading = await (format.startsWith('.json')
      ? jsonHeading(file, options)
      : csvHeading(file, format === '.tsv' ? '\t' : ',', options));
    skipped.push(...heading.skipped);
    const fields = fieldsOf(heading, skipped);
    const table = await this.load(fields);
    const columns: TypedColumn[] = [];
    for (const field of fields) {
      const values = this.#values(table, field.name);
      columns.push(
        field.type === OPAQUE ? field : await typeOfText(field.name, values, heading.defaultsToPoint, options),
      );
    }
    await engine.execute(`DROP TABLE ${table}`);
    return columns;
  }

  #values(table: string, name: string): Values {
    const { engine } = this;
    const query = `SELECT v, n FROM (SELECT v, min(n) AS n FROM (SELECT ${sqlName(name)} AS v, row_number() OVER () AS n FROM ${table}) WHERE v IS NOT NULL GROUP BY v) ORDER BY n`;
    return async function* () {
      for await (const chunk of await engine.use((connection) => connection.stream(query)))
        yield chunk.getRows().map(([text, row]) => [String(text), Number(row)] as const);
    };
  }

  /** The fallback when the file does not load: a column that fails under its type is kept as text, or else dropped. */
  async loadable(columns: readonly TypedColumn[]): Promise<TypedColumn[]> {
    const refusal = (column: TypedColumn): Promise<string | undefined> =>
      this.load([column]).then(
        (table) => this.engine.execute(`DROP TABLE ${table}`).then(() => undefined),
        (error: unknown) =>
          error instanceof DataError ? error.message.replace(`${this.file}, `, '') : Promise.reject(error),
      );
    const kept: TypedColumn[] = [];
    for (const column of columns) {
      const cause = await refusal(column);
      const text = { name: column.name, type: STRING, note: `Decide: kept as text, because of ${cause}.` };
      if (!cause) kept.push(column);
      else if (!(await refusal(text))) kept.push(text);
      else this.skipped.push(`the column ${quote(column.name)}: ${cause}`);
    }
    return kept;
  }
}

export async function surveyFile(engine: DuckDb, file: string, options: ReadOptions): Promise<ProfiledTable> {
  const survey = new FileSurvey(engine, file, options);
  try {
    let columns = await survey.columns();
    const from = await survey.load(columns).catch(async (error: unknown) => {
      if (!(error instanceof DataError)) throw error;
      return survey.load((columns = await survey.loadable(columns)));
    });
    return { name: path.parse(file).name, file, from, columns, skipped: survey.skipped };
  } catch (error) {
    throw explained(error, file);
  }
}
