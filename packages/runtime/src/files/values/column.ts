import { quote, type Column, type ListType } from '@pdl/core';
import { excerpt, FileFault, InvalidValue } from '../errors.js';
import { KeyMatcher } from '../headers.js';
import { parseJson } from '../json-parser.js';
import type { DateOrder, DecimalMark, FileOptions, NumericDates } from '../options.js';
import { JsonObject, NumberLiteral, type Cell, type RowSource } from '../rows.js';
import { Convention } from './convention.js';
import { jsonText } from './json-text.js';
import { readNumber, readNumberLiteral } from './numbers.js';
import { readTime } from './times.js';

/** A value in the one spelling that DuckDB casts exactly. */
export type Canonical = null | string | { [field: string]: Canonical }[];

export const TRUE_WORDS = ['true', 't', 'yes', 'y', '1', 'on'];
export const FALSE_WORDS = ['false', 'f', 'no', 'n', '0', 'off'];

const NULL_MARKER = /^(?:|null|\(null\)|none|nil|na|<na>|#?n\/a|\\N|nat)$/i;
const HALF_CHARACTER = /\p{Cs}/u;
const ORDERS = { dmy: 'the day first', mdy: 'the month first', ymd: 'the year first' };

/** East Asian keyboards type digits and signs at full width. */
function halfWidth(text: string): string {
  return /[！-～]/.test(text) ? text.replace(/[！-～]/g, (wide) => wide.normalize('NFKC')) : text;
}

function show(cell: Cell): string {
  if (typeof cell === 'string') return excerpt(cell);
  if (cell instanceof NumberLiteral) return excerpt(cell.text).slice(1, -1);
  return cell instanceof JsonObject ? 'an object' : Array.isArray(cell) ? 'a list' : String(cell);
}

/** Converts one column's cells to its declared type, and tracks the conventions that they show. */
export class ColumnReader {
  readonly mark: Convention<DecimalMark>;
  readonly currency: Convention<string>;
  readonly order: Convention<DateOrder>;
  readonly defaultsToPoint: boolean;
  readonly centuryStart?: number;
  readonly numericDates?: NumericDates;
  private readonly elements?: { readonly keys: KeyMatcher; readonly readers: readonly ColumnReader[] };
  private cell: Cell = null;
  private at = 0;

  constructor(
    private readonly column: Column,
    private readonly source: Pick<RowSource, 'unit' | 'defaultsToPoint'>,
    private readonly options: FileOptions,
    private readonly path = column.name,
  ) {
    const marked = (mark: DecimalMark): string => `a decimal ${mark === '.' ? 'point' : 'comma'}`;
    this.mark = new Convention(options.decimalMark, '--decimal-mark', marked, this);
    this.currency = new Convention<string>(undefined, '', (sign) => `the currency ${sign}`, this);
    this.order = new Convention(options.dateOrder, '--date-order', (order) => ORDERS[order], this);
    this.defaultsToPoint = source.defaultsToPoint;
    this.centuryStart = options.centuryStart;
    this.numericDates = options.numericDates;
    if (column.type.kind !== 'list') return;
    const { columns } = column.type;
    const inner = { unit: source.unit, defaultsToPoint: true };
    this.elements = {
      keys: new KeyMatcher(columns),
      readers: columns.map((field) => new ColumnReader(field, inner, options, `${path}.${field.name}`)),
    };
  }

  get conventions(): Pick<Convention<string>, 'ambiguity' | 'needsReread' | 'restart'>[] {
    return this.elements?.readers.flatMap((reader) => reader.conventions) ?? [this.mark, this.order];
  }

  /**
   * A value that needs a convention which is not yet known comes back as NULL, and sets that convention's `ambiguity`.
   */
  read(cell: Cell, at: number): Canonical {
    if (cell === null) return null;
    this.cell = cell;
    this.at = at;
    try {
      return this.convert(cell);
    } catch (error) {
      throw error instanceof InvalidValue ? this.refuse(error.message) : error;
    }
  }

  /** After the last row. */
  finish(): void {
    this.elements?.keys.finish(`the elements of ${quote(this.path)}`);
    this.elements?.readers.forEach((reader) => reader.finish());
  }

  cite(): string {
    return `${show(this.cell)} in ${this.source.unit} ${this.at}`;
  }

  refuse(cause: string): FileFault {
    return new FileFault(`${show(this.cell)} ${cause}`, this.place());
  }

  private place(): string {
    return `${this.source.unit} ${this.at}, column ${quote(this.path)}`;
  }

  private convert(cell: NonNullable<Cell>): Canonical {
    const { type } = this.column;
    if (cell instanceof JsonObject || Array.isArray(cell)) {
      if (type.kind === 'list') return this.list(cell, type);
      if (type.kind === 'opaque') return jsonText(cell);
      throw new InvalidValue('was found where a single value is declared');
    }
    const written = cell instanceof NumberLiteral ? cell.text : String(cell);
    if (this.options.nulls?.includes(written)) return null;
    if (type.kind === 'string' || type.kind === 'opaque') {
      if (HALF_CHARACTER.test(written)) throw new InvalidValue('has half of a UTF-16 surrogate pair');
      return written;
    }
    const text = type.kind === 'list' ? written.trim() : halfWidth(written.trim());
    if (NULL_MARKER.test(text) || this.options.nulls?.includes(text)) return null;
    switch (type.kind) {
      case 'list':
        return this.list(parseJson(text), type);
      case 'date':
      case 'timestamp':
        return readTime(text, type.kind, this);
      case 'bool': {
        const word = text.toLowerCase().replace(/^([01])\.0+$/, '$1');
        if (TRUE_WORDS.includes(word) || FALSE_WORDS.includes(word)) return String(TRUE_WORDS.includes(word));
        throw new InvalidValue('is not a bool: true or false, yes or no, 1 or 0');
      }
      default:
        return cell instanceof NumberLiteral ? readNumberLiteral(cell, type) : readNumber(text, type, this);
    }
  }

  private list(cell: Cell, { columns }: ListType): Canonical {
    if (!Array.isArray(cell)) throw new InvalidValue('is not a list');
    const { keys, readers } = this.elements!;
    return cell.map((element) => {
      if (!(element instanceof JsonObject))
        throw new InvalidValue(`has ${show(element)} for an element, not an object`);
      const found = keys.match(element.keys, () => this.place());
      return Object.fromEntries(
        columns.map(({ name }, i) => [
          name,
          readers[i]!.read(element.values[found[i]!] ?? null, element.lines[found[i]!] ?? this.at),
        ]),
      );
    });
  }
}
