import type { Position, Range } from 'vscode-languageserver';
import { expectApart } from './properties.js';
import { Broken } from './target.js';

/** A text's lines, found without the product's help. */
export class Lines {
  readonly starts: readonly number[];
  readonly lengths: readonly number[];

  constructor(readonly text: string) {
    this.starts = [0, ...Array.from(text.matchAll(/\r\n?|\n/g), (end) => end.index + end[0].length)];
    this.lengths = text.split(/\r\n?|\n/).map(({ length }) => length);
  }

  positionAt(offset: number): Position {
    const line = this.starts.findLastIndex((start) => start <= offset);
    return { line, character: Math.min(offset - this.starts[line], this.lengths[line]) };
  }

  /** Throws unless the range lies in the text. */
  offsetsOf(range: Range, what: string): { start: number; end: number } {
    const [start, end] = [range.start, range.end].map(({ line, character }) =>
      Number.isInteger(character) && character >= 0 && character <= this.lengths[line]
        ? this.starts[line] + character
        : NaN,
    );
    if (!(start <= end)) throw new Broken(`a range of ${what} lies outside its document`, range);
    return { start, end };
  }
}

const isInside = (inner: Range, outer: Range) => !isBefore(inner.start, outer.start) && !isBefore(outer.end, inner.end);
const isBefore = (a: Position, b: Position) => a.line < b.line || (a.line === b.line && a.character < b.character);

/** Holds any answer to what the protocol asks of it. A range is in the document of the nearest URI above it. */
export function expectWellFormed(
  what: string,
  answer,
  uri: string,
  linesOf: (uri: string) => Lines,
  cursor?: Position,
) {
  const visit = (value, uri: string): void => {
    if (typeof value !== 'object' || value === null) return;
    uri = value.uri ?? value.textDocument?.uri ?? uri;
    const demand = (holds: unknown, fault: string) => {
      if (!holds) throw new Broken(`${what}: ${fault}`, value);
    };
    if (value.start?.character !== undefined) return void linesOf(uri).offsetsOf(value, what);
    if (value.character !== undefined) return void linesOf(uri).offsetsOf({ start: value, end: value }, what);
    if (value[0]?.newText !== undefined)
      expectApart(
        value.map(({ range }) => linesOf(uri).offsetsOf(range, what)),
        what,
      );
    // VS Code drops a whole outline or list for one of these.
    if (value.selectionRange) demand(isInside(value.selectionRange, value.range), 'a name lies outside its symbol');
    if (value.selectionRange || (value.location && value.kind)) demand(value.name.trim(), 'a symbol has no name');
    if (value.textEdit && cursor) {
      const { range } = value.textEdit;
      demand(range.start.line === range.end.line, 'a completion spans lines');
      demand(isInside({ start: cursor, end: cursor }, range), 'a completion is not at the cursor');
    }
    if (value.startLine !== undefined)
      demand(value.startLine < value.endLine && value.endLine < linesOf(uri).starts.length, 'a fold is out of place');
    if (value.signatures)
      for (const { label, parameters = [] } of value.signatures)
        for (const { label: part } of parameters)
          demand(
            Array.isArray(part) ? part[1] <= label.length : label.includes(part),
            'a parameter is not in its label',
          );
    for (const [key, inner] of Object.entries(value)) visit(inner, /^\w+:/.test(key) ? key : uri);
  };
  visit(what.endsWith('semanticTokens/full') ? tokenEdits(answer.data) : answer, uri);
}

/** Semantic tokens, like edits, must lie in the text and not overlap. */
function tokenEdits(data: readonly number[]) {
  let start = { line: 0, character: 0 };
  return Array.from({ length: data.length / 5 }, (_, index) => {
    const [lines, characters, length] = data.slice(index * 5);
    start = { line: start.line + lines, character: characters + (lines === 0 ? start.character : 0) };
    return { newText: '', range: { start, end: { ...start, character: start.character + length } } };
  });
}
