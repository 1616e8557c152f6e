import { quote } from '@pdl/core';
import type { Dialect } from './dialects.js';
import { tokensOf, type Token } from './lexer.js';

/** A piece of SQL that cannot be read. It costs no more than its statement. */
export class Unreadable extends Error {}

const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '[': ']', '<': '>' };
const DEEPEST = 200;

/** What a keyword or a symbol is compared by. Nothing in quotes is either. */
export const keywordOf = (token: Token | undefined): string =>
  token?.kind === 'word' || token?.kind === 'symbol' ? token.text.toUpperCase() : '';

/** Puts what is in brackets into groups, also the angle brackets of `STRUCT<...>`. */
export function grouped(tokens: Iterable<Token>): Token[] {
  const open: { token: Token; outer: Token[] }[] = [];
  let items: Token[] = [];
  for (const token of tokens) {
    if (token.kind === 'broken') throw new Unreadable('a quote or a comment is never closed');
    const symbol = keywordOf(token);
    const inner = open.at(-1);
    if (
      symbol === '(' ||
      symbol === '[' ||
      (symbol === '<' && /^(ARRAY|STRUCT|MAP|RANGE)$/.test(keywordOf(items.at(-1))))
    ) {
      if (open.push({ token, outer: items }) > DEEPEST) throw new Unreadable('its brackets are nested too deep');
      items = [];
    } else if (inner && symbol === CLOSERS[inner.token.text]) {
      inner.outer.push({ ...inner.token, kind: 'group', items, raw: inner.token.raw + textOf(items) + symbol });
      items = open.pop()!.outer;
    } else items.push(token);
  }
  if (open.length > 0) throw new Unreadable('a bracket is never closed');
  return items;
}

/** The tokens on one line, for a message. */
export function textOf(tokens: readonly Token[]): string {
  const isTight = (token: Token, before?: Token): boolean =>
    !before ||
    /^(,|\.|::)$/.test(token.raw) ||
    /^(\.|::)$/.test(before.raw) ||
    (token.kind === 'group' && before.kind === 'word' && token.offset === before.offset + before.raw.length);
  return tokens.map((token, i) => (isTight(token, tokens[i - 1]) ? '' : ' ') + token.raw).join('');
}

export function excerptOf(tokens: readonly Token[]): string {
  const text = textOf(tokens.slice(0, 80));
  return text.length > 90 ? `${text.slice(0, 87)}...` : text;
}

/** Reads the tokens of one level of brackets. Keywords are given in capitals: `'NOT NULL'`, `'KEY|INDEX'`. */
export class Cursor {
  at = 0;

  constructor(
    readonly tokens: readonly Token[],
    readonly dialect: Dialect,
  ) {}

  static over(text: string, dialect: Dialect): Cursor {
    return new Cursor(grouped(tokensOf(text, dialect)), dialect);
  }

  get done(): boolean {
    return this.at >= this.tokens.length;
  }

  peek(ahead = 0): Token | undefined {
    return this.tokens[this.at + ahead];
  }

  next(): Token | undefined {
    return this.tokens[this.at++];
  }

  sees(phrase: string, ahead = 0): boolean {
    return phrase.split(' ').every((words, i) => words.split('|').includes(keywordOf(this.peek(ahead + i))));
  }

  /** Passes the first of the phrases that comes next. */
  take(...phrases: readonly string[]): boolean {
    const found = phrases.find((phrase) => this.sees(phrase));
    this.at += found?.split(' ').length ?? 0;
    return found !== undefined;
  }

  /** Whether the phrase is anywhere in what remains. */
  has(phrase: string): boolean {
    return this.tokens.slice(this.at).some((_, ahead) => this.sees(phrase, ahead));
  }

  /** Goes past the phrase, if it is in what remains. */
  seek(phrase: string): boolean {
    if (!this.has(phrase)) return false;
    while (!this.take(phrase)) this.at++;
    return true;
  }

  fail(wanted: string): never {
    const token = this.peek();
    throw new Unreadable(`expected ${wanted} ${token ? `at ${quote(excerptOf([token]))}` : 'at its end'}`);
  }

  /** As the engine stores it. SQLite takes a string for a name. */
  name(): string {
    const token = this.peek();
    if (!token || !['word', 'name', 'string'].includes(token.kind)) this.fail('a name');
    this.at++;
    const folds = token.kind === 'word' && this.dialect.name === 'postgres';
    return folds ? token.text.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) : token.text;
  }

  /** A name in parts. BigQuery puts them all in one pair of backticks, and has dashes in a project's name. */
  path(): string[] {
    const parts: string[] = [];
    do {
      let part = this.name();
      while (this.take('-')) part += `-${this.next()?.text ?? ''}`;
      parts.push(part);
    } while (this.take('.') || parts.at(-1)!.search(/-\d+\.$/) > 0);
    const path = this.dialect.name === 'bigquery' ? parts.flatMap((part) => part.split('.').filter(Boolean)) : parts;
    if (path.length === 0) throw new Unreadable('a name is empty');
    return path;
  }

  /** A string, if one comes next. Where it is the only thing that can, so is text in double quotes. */
  string(): string | undefined {
    return this.peek()?.kind === 'string' || this.peek()?.raw.startsWith('"') ? this.next()!.text : undefined;
  }

  /** The inside of the brackets that come next, if any do. */
  group(): Cursor | undefined {
    const items = this.peek()?.items;
    if (items) this.at++;
    return items && new Cursor(items, this.dialect);
  }

  /** What remains, cut at its commas. */
  list(): Cursor[] {
    const parts: Token[][] = [[]];
    while (!this.done) {
      if (this.take(',')) parts.push([]);
      else parts.at(-1)!.push(this.next()!);
    }
    return parts.filter((part) => part.length > 0).map((part) => new Cursor(part, this.dialect));
  }
}

/** The result, or nothing if the SQL cannot be read. */
export function attempt<T>(read: () => T, otherwise?: (cause: string) => void): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    otherwise?.(error.message);
    return undefined;
  }
}
