// Finds the column names of a text file for `pdl import`, where no declaration says what to look for.
//
// Each delimiter is tried on the first lines, and the one that gives the most lines the same number of cells wins. The
// header is the first line that fills that width:
//
//   Sales report            1 cell
//   id;name;amount          3 cells with `;`: the header
//   1;Smith, J.;9,50        3 cells with `;`, and also with `,`, but then no line could be a header
//   2;Lee;12,00
import { DELIMITERS, LINES_ABOVE_HEADER, SEP_LINE } from '../files/csv-layout.js';
import { CsvParser, type CsvRecord } from '../files/csv-parser.js';
import { detectEncoding, headOf, textOf } from '../files/encoding.js';
import { FileFault, atLine, excerpt } from '../files/errors.js';
import { itemsOf } from '../files/json.js';
import type { ReadOptions } from '../files/options.js';
import { JsonObject, type Cell } from '../files/rows.js';

export interface Heading {
  readonly names: readonly string[];
  /** The names that have an object or an array for a value in some row. */
  readonly nested?: readonly string[];
  readonly defaultsToPoint: boolean;
  readonly skipped: readonly string[];
}

/** A cell that is a number, and so not a column's name. A year may be one. */
const VALUE = /^(?!(19|20)\d\d$)-?\d+([.,]\d+)?$/;

const filled = ({ cells }: CsvRecord): number => cells.filter((cell) => cell?.trim()).length;
const reach = ({ cells }: CsvRecord): number => cells.findLastIndex((cell) => cell?.trim()) + 1;

/** The first records under one delimiter, their usual width, and how many have it. */
function tabulate(
  head: string,
  delimiter: string,
  line: number,
): { delimiter: string; records: CsvRecord[]; width: number; votes: number } {
  const parser = new CsvParser(delimiter, line).feed(head, true);
  const records: CsvRecord[] = [];
  try {
    for (let record; records.length < LINES_ABOVE_HEADER && (record = parser.next());)
      if (filled(record) > 0) records.push(record);
  } catch (error) {
    // The loader reports it, if this is the delimiter.
    if (!(error instanceof FileFault)) throw error;
  }
  const votes = (width: number): number => records.filter(({ cells }) => cells.length === width).length;
  const [width = 0] = records.map(({ cells }) => cells.length).sort((a, b) => votes(b) - votes(a) || b - a);
  // If only rows of values split, as `9,50` does, the delimiter is probably part of the values of a single column.
  const isSplit =
    width > 1 && records.some((record) => filled(record) > 1 && !record.cells.some((cell) => VALUE.test(cell ?? '')));
  return { delimiter, records, width, votes: width > 1 ? votes(width) / (isSplit ? 1 : LINES_ABOVE_HEADER + 1) : 0 };
}

/** The delimiter is the one that gives the most lines one width. The header is the first line that fills it. */
export async function csvHeading(file: string, usual: string, options: ReadOptions): Promise<Heading> {
  const head = await headOf(file, await detectEncoding(file, options));
  const sep = SEP_LINE.exec(head);
  const stated = sep?.[1] ?? options.delimiter;
  const { delimiter, records, width } = (stated ? [stated] : [usual, ...DELIMITERS])
    .map((it) => tabulate(head.slice(sep?.[0].length), it, sep ? 2 : 1))
    .sort((a, b) => b.votes - a.votes || (a.votes && b.width - a.width))[0]!;
  const widest = Math.max(...records.filter(({ cells }) => cells.length === width).map(reach));
  const header =
    records.find(
      (record) => reach(record) >= widest && filled(record) * 2 >= widest && filled(record) >= Math.min(widest, 2),
    ) ?? records[0];
  if (!header) throw new FileFault(head.trim() === '' ? 'it is empty' : 'its header has a quote that is never closed');
  const names = header.cells.slice(0, reach(header)).map((cell) => cell?.trim() ?? '');
  const value = names.find((name) => VALUE.test(name));
  if (value !== undefined)
    throw new FileFault(
      `${excerpt(value)} is not a column name; the file needs a header that names each of its columns`,
      atLine(header.at),
    );
  const skipped = header === records[0] ? [] : [`the lines above line ${header.at}, which is taken for the header`];
  return { names, defaultsToPoint: delimiter === ',', skipped };
}

const isNested = (cell: Cell | undefined): boolean => cell instanceof JsonObject || Array.isArray(cell);

/** The keys of all the objects. */
export async function jsonHeading(file: string, options: ReadOptions): Promise<Heading> {
  const nested = new Map<string, boolean>();
  const survey = (row: Cell): void => {
    if (row instanceof JsonObject)
      row.keys.forEach((key, i) => nested.set(key, nested.get(key) || isNested(row.values[i])));
  };
  let count = 0;
  let only: Cell | undefined;
  for await (const items of itemsOf(textOf(file, await detectEncoding(file, options)), true))
    for (const { value, loose } of items) {
      only = ++count === 1 && loose ? value : undefined;
      survey(value);
    }
  const arrays =
    only instanceof JsonObject ? only.values.filter((it) => Array.isArray(it) && it[0] instanceof JsonObject) : [];
  if (arrays.length > 1) throw new FileFault('it has several arrays of rows; save each as a file of its own');
  if (Array.isArray(arrays[0])) {
    nested.clear();
    arrays[0].forEach(survey);
  }
  const names = [...nested.keys()];
  return { names, nested: names.filter((name) => nested.get(name)), defaultsToPoint: true, skipped: [] };
}
