// Finds a CSV file's header and delimiter. Nothing is guessed from the rows: the declared columns decide. Each of the
// first 100 lines is split by each delimiter, and the first result that names every column wins. For the columns
// `order_id` and `amount`:
//
//   Sales report, March          no split of this line has both names
//   Order ID;Note;Amount         split by `;` it has: the header is line 2, and the positions are [0, 2]
//   1;rush;9,50
//
// Names match loosely (headers.ts). Excel's `sep=;` line, or else --delimiter, leaves only one delimiter to try. If no
// line has all the names, the error is about the line that came closest.
import { nearMiss, type Column } from '@pdl/core';
import { CsvParser } from './csv-parser.js';
import { atLine, FileFault } from './errors.js';
import { candidates, missingColumns, requirePositions } from './headers.js';

export interface Header {
  readonly delimiter: string;
  /** Where it starts in the text. */
  readonly offset: number;
  readonly line: number;
  readonly names: readonly string[];
}

export interface CsvLayout extends Header {
  /** The index in `names` of each declared column. */
  readonly positions: readonly number[];
  /** Whether a space follows each delimiter, as in `a, b, c`. */
  readonly spaced: boolean;
}

export const DELIMITERS = [',', ';', '\t', '|'];
export const LINES_ABOVE_HEADER = 100;
export const SEP_LINE = /^"?sep=(.)"?[,;\t]*(?:\r\n?|\n)/i;

/** Each way to read one of the first lines as a header, from the top. */
function* possibleHeaders(head: string, from: number, delimiters: readonly string[]): Generator<Header> {
  let line = from > 0 ? 1 : 0;
  for (const { 0: text, index } of head.slice(from).matchAll(/[^\r\n]*(?:\r\n?|\n|$)/g)) {
    if (++line > LINES_ABOVE_HEADER) return;
    if (text.trim() === '') continue;
    for (const delimiter of delimiters) {
      const offset = from + index;
      try {
        const { cells } = new CsvParser(delimiter, line).feed(head.slice(offset), true).next()!;
        yield { delimiter, offset, line, names: cells.map((cell) => cell ?? '') };
      } catch (error) {
        if (!(error instanceof FileFault)) throw error;
      }
    }
  }
}

/** Whether a space follows every delimiter, in both the header and the first row. */
function isSpaced(head: string, { offset, delimiter }: Header, columns: readonly Column[]): boolean {
  if (columns.some(({ name }) => name.startsWith(' '))) return false;
  const lines = head
    .slice(offset)
    .replace(/"[^"]*"/g, '"')
    .split(/[\r\n]+/, 2);
  return lines.every((line) => {
    const [first, ...rest] = line.split(delimiter);
    if (rest.at(-1) === '') rest.pop();
    return !first!.startsWith(' ') && rest.length > 0 && rest.every((cell) => cell.startsWith(' '));
  });
}

/** The header is the first line that names every declared column, and the delimiter is the one by which it does. */
export function findLayout(head: string, columns: readonly Column[], usual: string, given?: string): CsvLayout {
  if (head.trim() === '') throw new FileFault('it is empty; a file with no rows still needs its header');
  const sep = SEP_LINE.exec(head);
  const stated = sep?.[1] ?? given;
  let best: { header: Header; score: number } | undefined;
  for (const header of possibleHeaders(head, sep?.[0].length ?? 0, stated ? [stated] : [usual, ...DELIMITERS])) {
    const named = candidates(header.names, columns).filter((found) => found.length > 0).length;
    if (named === columns.length)
      return {
        ...header,
        positions: requirePositions(header.names, columns, atLine(header.line)),
        spaced: isSpaced(head, header, columns),
      };
    const score = named + columns.filter(({ name }) => nearMiss(name, header.names) !== undefined).length / 4;
    const wider =
      score === best?.score && header.line === best.header.line && header.names.length > best.header.names.length;
    if (!best || score > best.score || wider) best = { header, score };
  }
  const { names = [], line = 1 } = best?.header ?? {};
  const found = candidates(names, columns);
  const fault = missingColumns(
    columns.filter((_, i) => found[i]!.length === 0),
    names.filter((_, at) => !found.flat().includes(at)),
    atLine(line),
  );
  if (names.length === 1 && columns.length > 1)
    fault.message += '; if another character separates the cells, name it with --delimiter';
  else if (!best?.score) fault.message += '; the file needs a header that names its columns';
  throw fault;
}
