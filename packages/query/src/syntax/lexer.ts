// Cuts a script into tokens. The parser's own tokenizer gives up on a whole file for one open quote, and knows nothing
// of what a client such as psql acts on itself. So the parser is only ever shown the tokens of one statement.
import { charge } from '@pdl/core';
import type { Lexicon } from '../dialects.js';
import type { Token } from './tokens.js';

/** With no kind, it is skipped. */
type Lexeme = readonly [kind: Token['kind'] | undefined, end: number];

const SPACE = /\s+/y;
const LINE = /[^\r\n]*/y;
/** Anything but space and ASCII's punctuation, of which `_` and `$` may be in a word and `@` and `#` may start one. */
const WORD = /[@#]{0,2}[^\s!-#%-/:-@[-^`{-~]+/y;
const SYMBOL = /::|:=|&&|![<=>]|[<>]=|<>|[^]/y;
const QUOTE = /(?:[nebxr]|rb|br)?['"]|`/iy;
const DOLLARS = /\$(?:[a-z_]\w*)?\$/iy;
const BRACKETED = /\[(?:[^\]\r\n]|\]\]){1,256}\]/y;
const VERSION_MARK = /\/\*M?!\d*/y;
const GO = /GO(?:[ \t]+\d+)?[ \t;]*(?=--|\/\*|$)/imy;
const DELIMITER = /DELIMITER[ \t]+(\S+)/iy;
const SENDS = /\\g(?:set|x|exec|desc)?\b|\\(?:crosstabview|watch)\b/iy;
/** Between statements: `.mode csv` in SQLite and DuckDB, `!set` in SnowSQL and `source` in MySQL. */
const CLIENT_COMMAND = /(?:[.!][a-z]|source[ \t])[^\r\n]*/iy;
const SQLCMD_COMMAND = /(?::(?:setvar|r|connect|on|out|error)\b|!!)[^\r\n]*/iy;
const END_OF_ROWS = /^\\\.$/gm;
const END_OF_STATEMENT = /;[ \t]*(?:--[^;\r\n]*)?[\r\n]|[\r\n]GO[ \t]*[\r\n]/i;

class Lexer {
  #at = 0;
  #delimiter?: string;
  #isInVersionMark = false;
  /** The first and the last token of the statement so far. */
  #first?: Token;
  #last?: Token;
  #hasRows = false;

  constructor(
    private readonly text: string,
    private readonly lexicon: Lexicon,
  ) {}

  *tokens(): Generator<Token> {
    let startsLine = true;
    while (this.#at < this.text.length) {
      const start = this.#at;
      const [kind, end]: Lexeme = this.#clientCommand(startsLine) ?? this.#comment() ?? this.#lexeme();
      const text = this.text.slice(start, (this.#at = end));
      startsLine = !kind && (startsLine || /[\r\n]/.test(text));
      if (!kind) continue;
      const isKeyed = kind === 'symbol' || (kind === 'word' && !(this.#last?.key === '.' && this.#last.end === start));
      const token = { kind, text, key: isKeyed ? text.toUpperCase() : '', start, end };
      yield token;
      this.#note(token);
    }
  }

  /** Keeps track of the statement, to skip the rows that follow `COPY t FROM stdin;` up to `\.`. */
  #note(token: Token): void {
    this.#hasRows ||= token.key === 'STDIN' && this.#last?.key === 'FROM' && this.#first?.key === 'COPY';
    [this.#first, this.#last] = [this.#first ?? token, token];
    if (token.key !== ';' && token.kind !== 'end') return;
    if (this.#hasRows) this.#at = this.#search(END_OF_ROWS) ?? this.#at;
    [this.#first, this.#hasRows] = [undefined, false];
  }

  /** The end of the next match. */
  #search(pattern: RegExp): number | undefined {
    pattern.lastIndex = this.#at;
    const end = pattern.test(this.text) ? pattern.lastIndex : undefined;
    if (pattern.global) charge('glance', (end ?? this.text.length) - this.#at);
    return end;
  }

  #match(pattern: RegExp, kind?: Token['kind']): Lexeme | undefined {
    const end = this.#search(pattern);
    return end === undefined ? undefined : [kind, end];
  }

  #sees(text: string | undefined): boolean {
    return text !== undefined && this.text.startsWith(text, this.#at);
  }

  #clientCommand(startsLine: boolean): Lexeme | undefined {
    const { client } = this.lexicon;
    if (this.#sees(this.#delimiter)) return ['end', this.#at + this.#delimiter!.length];
    if (this.#match(SENDS)) return client === 'mysql' ? this.#match(SENDS, 'end') : this.#match(LINE, 'end');
    if (this.#sees('\\') && (startsLine || !this.#first)) return this.#match(LINE);
    if (!startsLine) return undefined;
    if (client === 'sqlcmd') return this.#match(GO, 'end') ?? this.#match(SQLCMD_COMMAND);
    if (this.#first) return undefined;
    const delimiter = client === 'mysql' && this.#match(DELIMITER, 'end');
    if (!delimiter) return this.#match(CLIENT_COMMAND);
    const mark = this.text.slice(this.#at, delimiter[1]).split(/\s+/)[1];
    this.#delimiter = mark === ';' ? undefined : mark;
    return delimiter;
  }

  #comment(): Lexeme | undefined {
    const { text, lexicon } = this;
    const isMysql = lexicon.client === 'mysql';
    // In MySQL `a--1` is `a - -1`, and what is in `/*!50001 ... */` is run.
    const isMinus = isMysql && this.#first && /[\w(]/.test(text[this.#at + 2] ?? '');
    if ((this.#sees('--') && !isMinus) || this.#sees(lexicon.comment)) return this.#match(LINE);
    const mark = isMysql && (this.#isInVersionMark ? this.#match(/\*\//y) : this.#match(VERSION_MARK));
    if (mark) this.#isInVersionMark = !this.#isInVersionMark;
    if (mark || !this.#sees('/*')) return mark || this.#match(SPACE);
    const marks = lexicon.commentsNest ? /\/\*|\*\//g : /\*\//g;
    marks.lastIndex = this.#at + 2;
    for (let depth = 1, found; (found = marks.exec(text)); charge('visit'))
      if ((depth += found[0] === '/*' ? 1 : -1) === 0) return [undefined, marks.lastIndex];
    return this.#unclosed();
  }

  #lexeme(): Lexeme {
    const { text, lexicon } = this;
    const quote = this.#search(QUOTE);
    if (quote) return this.#quoted(quote - 1);
    const dollars = lexicon.dollarQuotes && this.#search(DOLLARS);
    if (dollars) {
      const tag = text.slice(this.#at, dollars);
      const close = text.indexOf(tag, dollars);
      return close < 0 ? this.#unclosed() : ['string', close + tag.length];
    }
    const name = lexicon.bracketQuotes && this.#match(BRACKETED, 'name');
    const word = this.#search(WORD);
    if (name || !word) return name || this.#match(SYMBOL, 'symbol')!;
    charge('comparison', word - this.#at);
    // As in `END$$`.
    const cut = this.#delimiter ? text.slice(this.#at, word).indexOf(this.#delimiter) : -1;
    return ['word', cut > 0 ? this.#at + cut : word];
  }

  #quoted(open: number): Lexeme {
    const { text, lexicon } = this;
    const [prefix, single] = [text.slice(this.#at, open).toUpperCase(), text[open]!];
    const mark = lexicon.tripleQuotes && text.startsWith(single.repeat(3), open) ? single.repeat(3) : single;
    const isString = single === "'" || (single === '"' && !!lexicon.doubleQuotedStrings);
    // Even in a raw string of BigQuery's, a quote after a backslash is not the end.
    const escapes = prefix === 'E' || (isString && lexicon.backslashes && (prefix !== 'R' || lexicon.tripleQuotes));
    for (let index = open + mark.length; index < text.length; index++) {
      if (escapes && text[index] === '\\') index++;
      else if (!text.startsWith(mark, index)) continue;
      else if (mark === single && text[index + 1] === single) index++;
      else {
        const end = index + mark.length;
        // A quote that was left open is closed by one that opens a later statement's text, as the `'` of `'none'`.
        const isOpen = /[\p{L}\p{N}%_]/u.test(text[end] ?? ' ') && END_OF_STATEMENT.test(text.slice(open, end));
        return isOpen ? this.#unclosed() : [isString ? 'string' : 'name', end];
      }
    }
    return this.#unclosed();
  }

  /** It is taken to reach to the first line that ends a statement. */
  #unclosed(): Lexeme {
    const rest = this.text.slice(this.#at);
    charge('glance', rest.length);
    const length = rest.search(END_OF_STATEMENT);
    return ['unclosed', length < 0 ? this.text.length : this.#at + length];
  }
}

export const tokensOf = (text: string, lexicon: Lexicon): Iterable<Token> => new Lexer(text, lexicon).tokens();
