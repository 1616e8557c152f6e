/** One version of one file's text. `path` is whatever the host uses to tell files apart. */
export interface SourceFile {
  readonly path: string;
  readonly text: string;
}

/** A half-open range of UTF-16 offsets. */
export interface Span {
  readonly file: SourceFile;
  readonly start: number;
  readonly end: number;
}

/** A name as the author wrote it, without its backticks. */
export interface Name {
  readonly text: string;
  readonly span: Span;
}

/** Both count from 1. */
export interface Position {
  readonly line: number;
  readonly column: number;
}

const lineStartsByFile = new WeakMap<SourceFile, Uint32Array>();

export function lineStarts(file: SourceFile): ArrayLike<number> {
  let starts = lineStartsByFile.get(file);
  if (!starts) {
    const lineEnd = /\r\n?|\n/g;
    let lines = 1;
    while (lineEnd.test(file.text)) lines++;
    starts = new Uint32Array(lines);
    for (let line = 1; lineEnd.test(file.text); line++) starts[line] = lineEnd.lastIndex;
    lineStartsByFile.set(file, starts);
  }
  return starts;
}

export function positionAt(file: SourceFile, offset: number): Position {
  const starts = lineStarts(file);
  let [low, high] = [0, starts.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (starts[middle]! <= offset) low = middle;
    else high = middle - 1;
  }
  return { line: low + 1, column: offset - starts[low]! + 1 };
}

/** The offset of a position, clamped to its line and to the file. */
export function offsetAt(file: SourceFile, { line, column }: Position): number {
  const start = lineStarts(file)[line - 1];
  return start === undefined ? file.text.length : start + Math.min(column - 1, lineText(file, line).length);
}

export function lineText(file: SourceFile, line: number): string {
  const starts = lineStarts(file);
  const text = file.text.slice(starts[line - 1] ?? file.text.length, starts[line]);
  return text.slice(0, text.length - (text.endsWith('\r\n') ? 2 : starts[line] === undefined ? 0 : 1));
}

export function lineOf(span: Span): number {
  return positionAt(span.file, span.start).line;
}

export function textOf(span: Span): string {
  return span.file.text.slice(span.start, span.end);
}

/** The span's text on one line, cut short, to quote in a message. */
export function excerpt(span: Span, limit = 48): string {
  const start = textOf(span).slice(0, limit + 1);
  const [first = ''] = start.split(/[\r\n]/, 1);
  return first === start && first.length <= limit ? first : `${first.slice(0, limit - 1).trimEnd()}…`;
}

export function startOf(span: Span): Span {
  return { ...span, end: span.start };
}

export function endOf(span: Span): Span {
  return { ...span, start: span.end };
}

export function contains(outer: Span, inner: Span): boolean {
  return outer.file === inner.file && outer.start <= inner.start && inner.end <= outer.end;
}

/** The line ending that the file uses, going by its first. */
export function newlineOf({ text }: SourceFile): string {
  return /\r\n?|\n/.exec(text)?.[0] ?? '\n';
}
