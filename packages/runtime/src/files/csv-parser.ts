import { countLineEnds } from './encoding.js';
import { atLine, excerpt, FileFault } from './errors.js';

/** An unquoted empty cell is null. */
export interface CsvRecord {
  readonly at: number;
  readonly cells: readonly (string | null)[];
  readonly lines?: readonly number[];
}

const [LF, CR, SPACE, QUOTE] = [10, 13, 32, 34];

/** Past this, a quote was left open, and holding on would put the rest of the file in memory. */
const LONGEST_RECORD = 1 << 26;

/** RFC 4180 with any line ends, fed in pieces. As in DuckDB, a quote may follow one space and be followed by any. */
export class CsvParser {
  private text = '';
  private offset = 0;
  private ended = false;
  private readonly delimiter: number;

  constructor(
    delimiter: string,
    private line: number,
    /** Whether a space after a delimiter is a part of it. */
    private readonly spaced = false,
  ) {
    this.delimiter = delimiter.charCodeAt(0);
  }

  feed(text: string, ended = false): this {
    [this.text, this.offset, this.ended] = [this.text.slice(this.offset) + text, 0, ended];
    return this;
  }

  /** Nothing when the text so far holds no further whole record. */
  next(): CsvRecord | undefined {
    const { text, delimiter } = this;
    if (this.offset >= text.length) return undefined;
    const cells: (string | null)[] = [];
    let lines: number[] | undefined;
    let line = this.line;
    for (let i = this.offset; ; i++) {
      lines?.push(line);
      let code = text.charCodeAt(i);
      const padding = (this.spaced && cells.length > 0) || text.charCodeAt(i + 1) === QUOTE;
      if (code === SPACE && delimiter !== SPACE && padding) code = text.charCodeAt(++i);
      const start = i;
      if (code === QUOTE) {
        i = text.indexOf('"', i + 1);
        while (i >= 0 && text.charCodeAt(i + 1) === QUOTE) i = text.indexOf('"', i + 2);
        if (i < 0) {
          if (!this.ended && text.length - start < LONGEST_RECORD) return undefined;
          throw new FileFault(
            `the quote that opens ${excerpt(text.slice(start + 1, start + 30))} is never closed`,
            atLine(line),
          );
        }
        const inside = text.slice(start + 1, i);
        cells.push(inside.replaceAll('""', '"'));
        do code = text.charCodeAt(++i);
        while (code === SPACE && delimiter !== SPACE);
        if (i < text.length && code !== delimiter && code !== LF && code !== CR) {
          const cause = `goes on after its closing quote; a quote inside a quoted cell is written twice`;
          throw new FileFault(`the cell that starts ${excerpt(inside)} ${cause}`, atLine(line));
        }
        const breaks = countLineEnds(inside);
        if (breaks > 0) lines ??= cells.map(() => this.line);
        line += breaks;
      } else {
        while (i < text.length && code !== delimiter && code !== LF && code !== CR) code = text.charCodeAt(++i);
        cells.push(i > start ? text.slice(start, i) : null);
      }
      if (code === delimiter) continue;
      if (i >= text.length && !this.ended) return undefined;
      const record = { at: this.line, cells, lines };
      this.offset = i + (code === CR && text.charCodeAt(i + 1) === LF ? 2 : 1);
      this.line = line + 1;
      return record;
    }
  }
}
