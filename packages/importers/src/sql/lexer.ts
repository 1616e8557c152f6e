import type { Dialect } from './dialects.js';

export interface Token {
  /** A `name` was in quotes. A `broken` token is a quote or a comment that is never closed. */
  readonly kind: 'word' | 'name' | 'string' | 'number' | 'symbol' | 'group' | 'end' | 'broken';
  /** Without quotes and escapes. A group has its opening bracket. */
  readonly text: string;
  /** As it was written. */
  readonly raw: string;
  readonly offset: number;
  readonly startsLine: boolean;
  readonly items?: readonly Token[];
}

type Lexeme = readonly [kind: Token['kind'] | undefined, end: number, text?: string];

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', 0: '\0', b: '\b' };
const NEXT_STATEMENT = /[\r\n][ \t]*(?:CREATE|ALTER)\s/gi;

const SPACE = /\s+/y;
const LINE = /.*/y;
const WORD = /[\p{L}\p{M}_@#][\p{L}\p{M}\p{N}_$@#]*|\d+(?![eE][+-]?\d)[\p{L}_][\p{L}\p{N}_$]*/uy;
const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/iy;
const SYMBOL = /::|<=|>=|<>|!=|[^]/uy;
const QUOTE = /(?:[ENR]|_utf8\w*|_latin1)?'|R?"|`/iy;
const DOLLARS = /\$(?:[a-z_]\w*)?\$/iy;
const BRACKETED = /\[(?:[^\]\r\n]|\]\])+\]/y;
const VERSION_MARK = /\/\*M?!\d*|\*\//y;
const GO = /GO(?:[ \t]+\d+)?[ \t;]*(?:--.*)?$/imy;
const SLASH = /\/[ \t]*$/my;
const SQLCMD = /:(setvar|on error|r|connect)\s.*/iy;
const SQLPLUS = /(REM|REMARK|PROMPT|SPOOL)(?![\w$#]).*/iy;
const DELIMITER = /DELIMITER[ \t]+(\S+)/iy;
const COPIED_ROWS = /COPY\s.*\sFROM stdin;[^]*?^\\\.$/imy;

/** Cuts a script into tokens. The ends of statements are `;`, `GO`, Oracle's `/` and what `DELIMITER` names. */
class Lexer {
  #at = 0;
  #delimiter = ';';
  /** Inside a statement, `remark` is a column. */
  #isBetweenStatements = true;

  constructor(
    private readonly text: string,
    private readonly dialect: Dialect,
  ) {}

  *tokens(): Generator<Token> {
    let startsLine = true;
    while (this.#at < this.text.length) {
      const offset = this.#at;
      const lexeme: Lexeme = (startsLine && this.#clientCommand()) || this.#comment() || this.#lexeme();
      const [kind, end, text] = lexeme;
      const raw = this.text.slice(offset, (this.#at = end));
      if (kind) yield { kind, text: text ?? raw, raw, offset, startsLine };
      if (kind) this.#isBetweenStatements = kind === 'end';
      startsLine = !kind && (startsLine || /[\r\n]/.test(raw));
    }
  }

  #match(pattern: RegExp, kind?: Token['kind']): Lexeme | undefined {
    pattern.lastIndex = this.#at;
    return pattern.test(this.text) ? [kind, pattern.lastIndex] : undefined;
  }

  #sees(text: string | undefined): boolean {
    return text !== undefined && this.text.startsWith(text, this.#at);
  }

  /** What a command-line client acts on itself. */
  #clientCommand(): Lexeme | undefined {
    if (this.#sees('\\')) return this.#match(LINE);
    const { name } = this.dialect;
    const own =
      (name === 'sqlserver' && this.#match(SQLCMD)) ||
      (name === 'oracle' && (this.#match(SLASH, 'end') ?? (this.#isBetweenStatements && this.#match(SQLPLUS))));
    if (own) return own;
    const delimiter = name === 'mysql' && this.#match(DELIMITER);
    if (!delimiter) return this.#match(GO, 'end') ?? this.#match(COPIED_ROWS);
    this.#delimiter = this.text.slice(this.#at, delimiter[1]).split(/\s+/)[1]!;
    return delimiter;
  }

  #comment(): Lexeme | undefined {
    const { text, dialect } = this;
    if (this.#sees('--') || this.#sees(dialect.comment)) return this.#match(LINE);
    // MySQL runs what is in /*!50001 ... */.
    const mark = dialect.name === 'mysql' && this.#match(VERSION_MARK);
    if (mark || !this.#sees('/*')) return mark || this.#match(SPACE);
    const brackets = ['postgres', 'duckdb', 'sqlserver', 'databricks'].includes(dialect.name!) ? /\/\*|\*\//g : /\*\//g;
    brackets.lastIndex = this.#at + 2;
    for (let depth = 1, found; (found = brackets.exec(text));)
      if ((depth += found[0] === '/*' ? 1 : -1) === 0) return [undefined, brackets.lastIndex];
    return this.#broken();
  }

  #lexeme(): Lexeme {
    const { text, dialect } = this;
    const at = this.#at;
    if (this.#sees(this.#delimiter)) return ['end', at + this.#delimiter.length];
    const quote = this.#match(QUOTE);
    if (quote) return this.#quoted(text.slice(at, quote[1] - 1).toUpperCase(), quote[1] - 1);
    const dollars = this.#match(DOLLARS);
    if (dollars) {
      const tag = text.slice(at, dollars[1]);
      const close = text.indexOf(tag, dollars[1]);
      return close < 0 ? this.#broken() : ['string', close + tag.length, text.slice(dollars[1], close)];
    }
    const bracketsQuote = dialect.name
      ? ['sqlserver', 'sqlite'].includes(dialect.name)
      : !/\w/.test(text[at - 1] ?? '');
    const name = bracketsQuote && this.#match(BRACKETED);
    if (name) return ['name', name[1], text.slice(at + 1, name[1] - 1).replaceAll(']]', ']')];
    const word = this.#match(WORD, 'word');
    if (!word) return this.#match(NUMBER, 'number') ?? this.#match(SYMBOL, 'symbol')!;
    // As in END$$.
    const cut = text.slice(at, word[1]).indexOf(this.#delimiter);
    return cut > 0 ? ['word', at + cut] : word;
  }

  #quoted(prefix: string, open: number): Lexeme {
    const { text, dialect } = this;
    const single = text[open]!;
    const mark = dialect.name === 'bigquery' && text.startsWith(single.repeat(3), open) ? single.repeat(3) : single;
    const isString = single === "'" || (single === '"' && ['bigquery', 'databricks'].includes(dialect.name!));
    const escapable = isString || (single === '"' && dialect.name === 'mysql');
    const escapes = prefix === 'E' || (escapable && dialect.backslashes && prefix !== 'R');
    let value = '';
    for (let i = open + mark.length; i < text.length; i++) {
      if (escapes && text[i] === '\\') value += ESCAPES[text[++i]!] ?? text[i];
      else if (!text.startsWith(mark, i)) value += text[i];
      else if (mark === single && text[i + 1] === single) value += text[++i];
      // A quote that was left open ends where a later statement's quote begins.
      else if (value.search(NEXT_STATEMENT) >= 0 && /[^\s,;)]/.test(text[i + mark.length] ?? ' ')) break;
      else return [isString ? 'string' : 'name', i + mark.length, value];
    }
    return this.#broken();
  }

  #broken(): Lexeme {
    const length = this.text.slice(this.#at).search(NEXT_STATEMENT);
    return ['broken', length < 0 ? this.text.length : this.#at + length];
  }
}

export const tokensOf = (text: string, dialect: Dialect): Iterable<Token> => new Lexer(text, dialect).tokens();
