/**
 * A value that JSON or Parquet types as a number, kept as text so that no digit is lost. Its decimal mark is a point.
 */
export class NumberLiteral {
  constructor(
    readonly text: string,
    /** Whether the file stores precisely this value, which a float must then hold unrounded. */
    readonly exact = false,
  ) {}
}

/** An object as the file has it, repeated keys included. */
export class JsonObject {
  constructor(
    readonly keys: string[] = [],
    readonly values: Cell[] = [],
    readonly lines: number[] = [],
  ) {}
}

export type Cell = null | string | boolean | NumberLiteral | JsonObject | Cell[];

export interface FileRow {
  /** The line on which it starts, or its number where the format has no lines. */
  readonly at: number;
  readonly cells: readonly Cell[];
  /** Each cell's line, if the row spans several lines. */
  readonly lines?: readonly number[];
}

/** A file's rows, with a cell for each declared column. */
export interface RowSource {
  readonly unit: 'line' | 'row';
  /** Whether the format's own decimal mark is a point, so that `1.234` needs no other evidence. */
  readonly defaultsToPoint: boolean;
  /** Each call starts again from the first row. */
  batches(): AsyncIterable<readonly FileRow[]>;
}
