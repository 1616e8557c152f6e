import { countLineEnds } from './encoding.js';
import { atLine, excerpt, FileFault, InvalidValue } from './errors.js';
import { JsonObject, NumberLiteral, type Cell } from './rows.js';

const WORD = /[\w.+-]+/y;
const NUMBER = /^(?:-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|NaN|-?Infinity)$/;
const DEEPEST = 200;

/** Thrown to unwind when the text so far ends inside a value. */
const STARVED = new Error('more text is needed');

/**
 * JSON, fed in pieces. Unlike `JSON.parse` and DuckDB's reader it keeps every digit of a number, every repeated key
 * and the line of each member. Comments and trailing commas are passed over.
 */
export class JsonParser {
  line = 1;
  private text = '';
  private offset = 0;
  private ended = false;

  constructor(private readonly keepsLines = true) {}

  /** How much text waits to be read. */
  get waiting(): number {
    return this.text.length - this.offset;
  }

  feed(text: string, ended = false): this {
    [this.text, this.offset, this.ended] = [this.text.slice(this.offset) + text, 0, ended];
    return this;
  }

  /** Runs `step`, or consumes nothing and returns false if it needs more text. */
  attempt(step: () => void): boolean {
    const { offset, line } = this;
    try {
      step();
      return true;
    } catch (error) {
      if (error !== STARVED) throw error;
      [this.offset, this.line] = [offset, line];
      return false;
    }
  }

  /** The next character that matters, or '' at the end. */
  peek(): string {
    const { text } = this;
    for (; this.offset < text.length; this.offset++) {
      const next = text[this.offset]!;
      if (next === '\n' || (next === '\r' && text[this.offset + 1] !== '\n')) this.line++;
      else if (next === '/') this.skipComment();
      else if (next !== ' ' && next !== '\t' && next !== '\r' && next !== '\uFEFF') return next;
    }
    if (!this.ended) throw STARVED;
    return '';
  }

  take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.offset++;
    return true;
  }

  /** After an item: takes its comma, or sees the bracket that closes its list. */
  endItem(close: string): void {
    if (!this.take(',') && this.peek() !== close) throw this.unexpected(`a comma or ${close}`);
  }

  value(depth = 0): Cell {
    if (depth > DEEPEST) throw new FileFault(`the JSON is nested more than ${DEEPEST} deep`, atLine(this.line));
    if (this.peek() === '"') return this.string();
    if (this.take('[')) {
      const items: Cell[] = [];
      for (; !this.take(']'); this.endItem(']')) items.push(this.value(depth + 1));
      return items;
    }
    if (this.take('{')) {
      const members = new JsonObject();
      for (; !this.take('}'); this.endItem('}')) {
        if (this.peek() !== '"') throw this.unexpected('a key in double quotes');
        members.keys.push(this.string());
        if (!this.take(':')) throw this.unexpected('a colon');
        if (this.keepsLines) members.lines.push(this.line);
        members.values.push(this.value(depth + 1));
      }
      return members;
    }
    WORD.lastIndex = this.offset;
    const word = WORD.test(this.text) ? this.text.slice(this.offset, WORD.lastIndex) : '';
    if (word.length === this.waiting && !this.ended) throw STARVED;
    const literal = word === 'true' || word === 'false' || word === 'null';
    if (!literal && !NUMBER.test(word)) throw this.unexpected('a value');
    this.offset += word.length;
    return literal ? (word === 'null' ? null : word === 'true') : new NumberLiteral(word);
  }

  unexpected(wanted: string): FileFault {
    const found = this.text.slice(this.offset, this.offset + 20).split(/[\r\n]/)[0]!;
    return new FileFault(
      `JSON needs ${wanted} here, ${found ? `not ${excerpt(found)}` : 'but the text ends'}`,
      atLine(this.line),
    );
  }

  private string(): string {
    const { text, offset } = this;
    let escaped = false;
    let end = offset + 1;
    for (let code = text.charCodeAt(end); code !== 0x22; code = text.charCodeAt(++end)) {
      if (end >= text.length && !this.ended) throw STARVED;
      if (end >= text.length || code === 10 || code === 13)
        throw new FileFault(`the string ${excerpt(text.slice(offset + 1, end))} is not closed`, atLine(this.line));
      if (code === 0x5c) [escaped, end] = [true, end + 1];
    }
    this.offset = end + 1;
    if (!escaped) return text.slice(offset + 1, end);
    try {
      return JSON.parse(text.slice(offset, end + 1).replaceAll('\t', '\\t')) as string;
    } catch {
      const cause = 'has a backslash that starts no escape; JSON writes a backslash twice';
      throw new FileFault(`the string ${excerpt(text.slice(offset + 1, end))} ${cause}`, atLine(this.line));
    }
  }

  /** Stops on the comment's last character. */
  private skipComment(): void {
    const pattern = /\/\/[^\r\n]*|\/\*[^]*?(?:\*\/|$)/y;
    pattern.lastIndex = this.offset;
    const comment = pattern.exec(this.text)?.[0] ?? '/';
    if (comment.length === this.waiting && !this.ended) throw STARVED;
    if (comment === '/' || (comment[1] === '*' && !comment.endsWith('*/'))) throw this.unexpected('a value');
    this.line += countLineEnds(comment);
    this.offset += comment.length - 1;
  }
}

/** The JSON text in a cell. Its members have no lines of their own. */
export function parseJson(text: string): Cell {
  const parser = new JsonParser(false).feed(text, true);
  try {
    const value = parser.value();
    if (parser.peek() !== '') throw parser.unexpected('nothing more');
    return value;
  } catch (error) {
    throw error instanceof FileFault ? new InvalidValue(`is not a list in JSON: ${error.message}`) : error;
  }
}
