import {
  DOUBLE,
  DuckDBListValue,
  DuckDBStructValue,
  DuckDBTypeId as Id,
  TIMESTAMP,
  VARCHAR,
  type DuckDBType,
  type DuckDBValue,
} from '@duckdb/node-api';
import { formatType, isTemporal, quote, type Column, type Type } from '@pdl/core';
import { convertRows } from './convert.js';
import { FileFault } from './errors.js';
import { requirePositions } from './headers.js';
import type { ReadOptions } from './options.js';
import { JsonObject, NumberLiteral, type Cell, type FileRow } from './rows.js';
import { fillTable, LEAVE_FAST_PATH, sqlName, sqlPath, sqlType, ignoreDataError, type FileLoad } from './sql.js';
import { plainValue } from './values/plain.js';

/** How a stored value becomes a declared one, on each of the two paths of load.ts. */
interface Conversion {
  /** For the fast path: SQL that gives the declared value, or aborts. */
  readonly plain: string;
  /** For the slow path: SQL that gives the value with each scalar as text. `cell` turns its result into a cell. */
  readonly text: string;
  cell(value: DuckDBValue): Cell;
}

function listConversion(
  value: string,
  stored: DuckDBType,
  columns: readonly Column[],
  path: string,
): Conversion | undefined {
  if (stored.typeId !== Id.LIST || stored.valueType.typeId !== Id.STRUCT) return undefined;
  const { entryNames, entryTypes } = stored.valueType;
  const element = `element${path.length}`;
  const fields = requirePositions(entryNames, columns, `the elements of ${quote(path)}`).map((at, i) =>
    conversion(
      `struct_extract_at(${element}, ${at + 1})`,
      entryTypes[at]!,
      columns[i]!.type,
      `${path}.${columns[i]!.name}`,
    ),
  );
  const each = (ifNull: string, members: readonly string[]): string =>
    `list_transform(${value}, lambda ${element}: CASE WHEN ${element} IS NULL THEN ${ifNull} ELSE struct_pack(${members.join(', ')}) END)`;
  const names = columns.map(({ name }) => name);
  const members = (item: DuckDBValue): Cell =>
    item instanceof DuckDBStructValue
      ? new JsonObject(
          names,
          fields.map((field, i) => field.cell(item.entries[`f${i}`] ?? null)),
        )
      : null;
  return {
    plain: each(
      LEAVE_FAST_PATH,
      fields.map(({ plain }, i) => `${sqlName(names[i]!)} := ${plain}`),
    ),
    text: each(
      'NULL',
      fields.map(({ text }, i) => `f${i} := ${text}`),
    ),
    cell: (list) => (list instanceof DuckDBListValue ? list.items.map(members) : null),
  };
}

/** SQL that skips the conversion through text, where the stored type is the declared one or narrower. */
function direct(value: string, stored: DuckDBType, type: Type): string | undefined {
  const when = (test: string): string => `CASE WHEN NOT (${test}) THEN ${LEAVE_FAST_PATH} ELSE ${value} END`;
  const same = stored.toString() === sqlType(type).replaceAll(' ', '');
  if (type.kind === 'float' && same) return when(`isfinite(${value})`);
  if (isTemporal(type) && same) return when(`${value} BETWEEN '0001-01-01' AND '9999-12-31 23:59:59.999999'`);
  const narrower =
    (type.kind === 'int' && /^U?(TINYINT|SMALLINT|INTEGER)$/.test(stored.toString())) ||
    (type.kind === 'decimal' && stored.typeId === Id.DECIMAL && stored.scale <= type.scale);
  return same || narrower ? value : undefined;
}

function conversion(value: string, stored: DuckDBType, type: Type, path: string): Conversion {
  const list = type.kind === 'list' && listConversion(value, stored, type.columns, path);
  if (list) return list;
  if (type.kind === 'opaque') {
    const text = `CAST(${value} AS VARCHAR)`;
    return { plain: text, text, cell: (cell) => (cell === null ? null : String(cell)) };
  }
  if ([Id.LIST, Id.ARRAY, Id.STRUCT, Id.MAP, Id.UNION].includes(stored.typeId))
    throw new FileFault(
      `it is stored as ${stored.toString()}, which cannot be read as ${formatType(type)}`,
      `column ${quote(path)}`,
    );

  // A zoned timestamp would be shown in the machine's zone, and bytes with escapes.
  if (stored.typeId === Id.TIMESTAMP_TZ) return conversion(`timezone('UTC', ${value})`, TIMESTAMP, type, path);
  if (stored.typeId === Id.BLOB) return conversion(`decode(${value})`, VARCHAR, type, path);
  if (stored.typeId === Id.FLOAT && type.kind === 'float')
    return conversion(`CAST(${value} AS DOUBLE)`, DOUBLE, type, path);

  const text = `CAST(${value} AS VARCHAR)`;
  const binary = stored.typeId === Id.FLOAT || stored.typeId === Id.DOUBLE;
  const exact = stored.typeId === Id.DECIMAL || /INT(EGER)?$/.test(stored.toString());
  const numeric = binary || exact;
  let plain = plainValue(text, type, { mark: numeric ? '.' : undefined, defaultsToPoint: true });
  // Any fifteen digits survive in a float.
  if (exact && type.kind === 'float')
    plain = `CASE WHEN length(${text}) > 15 THEN ${LEAVE_FAST_PATH} ELSE ${plain} END`;
  return {
    plain: `CAST(${direct(value, stored, type) ?? plain} AS ${sqlType(type)})`,
    text,
    cell: (cell) => (cell === null ? null : numeric ? new NumberLiteral(String(cell), exact) : String(cell)),
  };
}

async function* batches(
  { connection }: FileLoad,
  conversions: readonly Conversion[],
  from: string,
): AsyncGenerator<FileRow[]> {
  const result = await connection.stream(`SELECT ${conversions.map(({ text }) => text).join(', ')} FROM ${from}`);
  let at = 0;
  for await (const chunk of result)
    yield chunk
      .getRows()
      .map((row) => ({ at: ++at, cells: conversions.map((conversion, i) => conversion.cell(row[i]!)) }));
  // A stream that fails part of the way just ends.
  const expected = Number((await connection.runAndReadAll(`SELECT count(*) FROM ${from}`)).value(0, 0));
  if (at !== expected)
    throw new FileFault(
      `only ${at} of its ${expected} rows can be read; it is damaged, or has bytes that are not valid text`,
    );
}

export async function loadParquet(load: FileLoad, options: ReadOptions): Promise<number> {
  const from = `read_parquet(${await sqlPath(load)}, hive_partitioning = false)`;
  try {
    const schema = await load.connection.run(`SELECT * FROM ${from} LIMIT 0`);
    const names = schema.columnNames();
    const conversions = requirePositions(names, load.columns).map((at, i) =>
      conversion(`stored.${sqlName(names[at]!)}`, schema.columnType(at), load.columns[i]!.type, load.columns[i]!.name),
    );
    const [plain, stored] = [conversions.map((each) => each.plain), `${from} AS stored`];
    const byOptions = options.nulls?.length || options.decimalMark === ',';
    const rows = byOptions ? undefined : await fillTable(load, plain, stored).catch(ignoreDataError);
    return (
      rows ??
      (await convertRows(
        load,
        { unit: 'row', defaultsToPoint: true, batches: () => batches(load, conversions, stored) },
        options,
      ))
    );
  } catch (error) {
    const cause =
      error instanceof Error && /^(?:(?:Invalid(?: Input)?|IO|Conversion) Error: |TProtocol)(.*)/.exec(error.message);
    throw cause ? new FileFault(`it cannot be read as Parquet: ${cause[1]}`) : error;
  }
}
