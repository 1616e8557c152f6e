import { LIMITS, charge, heapLimit, withCommas, type SourceFile, type Span } from '@pdl/core';
import type { Identifier, Node } from './ast.js';
import { rulesOf, type QueryDialect } from './dialects.js';

interface Token {
  readonly token_type: string;
  readonly text: string;
  readonly span: { readonly start: number; readonly end: number };
}

interface Failed {
  readonly error?: string | null;
  readonly errorStart?: number | null;
  readonly errorEnd?: number | null;
}

export interface Unparsed {
  readonly span: Span;
  readonly reason: string;
  readonly isTooLarge?: boolean;
}

export interface SqlParser {
  parse(sql: string, dialect: string): Failed & { readonly ast?: readonly Node[] };
  tokenize(sql: string, dialect: string): Failed & { readonly tokens?: readonly Token[] };
}

/** The parser is 22 MB of WebAssembly, so nothing loads it until there is SQL to read. */
export async function loadSqlParser(): Promise<SqlParser> {
  const parser = await import('@polyglot-sql/sdk');
  await parser.init();
  return parser as unknown as SqlParser;
}

/** One statement of a file. The parser gives places for names alone, so those of the rest are found among its tokens. */
export class Statement {
  /** Absent if the statement cannot be read. */
  readonly node?: Node;
  readonly failure?: Unparsed;
  readonly span: Span;

  constructor(
    private readonly tokens: readonly Token[],
    /** From the file's code points to a span. */
    private readonly place: (start: number, end: number) => Span,
    parse: (text: string) => ReturnType<SqlParser['parse']>,
  ) {
    this.span = place(tokens[0]!.span.start, tokens.at(-1)!.span.end);
    const parsed = parse(this.#readable());
    this.node = parsed.error ? undefined : parsed.ast?.[0];
    // The parser lacks some forms of these, and with no query in them they read no rows.
    const isSetting =
      /^(set|use|declare)$/i.test(tokens[0]!.text) && !tokens.some((token) => token.token_type === 'SELECT');
    if (!this.node && !isSetting) this.failure = failureOf(parsed, (start, end) => this.#own(start, end));
  }

  /** Its first word. */
  get head(): Span {
    return this.#ofTokens(0, 0);
  }

  nameSpan({ span }: Identifier): Span {
    return span ? this.#own(span.start, span.end) : this.head;
  }

  /** From the first name in the tree to the last, if it has any. */
  spanOf(tree: unknown): Span | undefined {
    const range = this.#range(tree);
    return range && this.#ofTokens(...range);
  }

  /** The call of the function that holds the tree. One with no name in it is taken to be the last before `limit`. */
  callSpan(tree: unknown, name: string, limit: Span): Span {
    const range = this.#range(tree);
    const first =
      range?.[0] ?? this.tokens.findLastIndex((_, index) => this.#ofTokens(index, index).start <= limit.start);
    for (let start = first; start >= 0; start--) {
      if (this.tokens[start]!.text.toLowerCase() !== name || this.tokens[start + 1]?.token_type !== 'L_PAREN') continue;
      const end = this.#closing(start + 1);
      if (range ? end >= first : end - start <= 3) return this.#ofTokens(start, end);
    }
    return range ? this.#ofTokens(...range) : limit;
  }

  /** The text, with DuckDB's `//`, which the parser lacks, as the `/` that it is to us. Every place stays as it was. */
  #readable(): string {
    const { file, start, end } = this.span;
    let text = file.text.slice(start, end);
    this.tokens.forEach(({ token_type: type }, index) => {
      if (type !== 'SLASH' || this.tokens[index - 1]?.token_type !== 'SLASH') return;
      const at = this.#ofTokens(index, index).start - start;
      if (text[at - 1] === '/') text = `${text.slice(0, at)} ${text.slice(at + 1)}`;
    });
    return text;
  }

  #closing(opening: number): number {
    let depth = 0;
    for (let index = opening; index < this.tokens.length; index++) {
      depth += { L_PAREN: 1, R_PAREN: -1 }[this.tokens[index]!.token_type] ?? 0;
      if (depth === 0) return index;
    }
    return this.tokens.length - 1;
  }

  #range(tree: unknown): [first: number, last: number] | undefined {
    let [start, end] = [Infinity, -Infinity];
    const visit = (value: unknown): void => {
      if (typeof value !== 'object' || value === null) return;
      charge('lookup');
      const { span } = value as Partial<Identifier>;
      if (span && span.end > span.start) [start, end] = [Math.min(start, span.start), Math.max(end, span.end)];
      Object.values(value).forEach(visit);
    };
    visit(tree);
    const base = this.tokens[0]!.span.start;
    return start > end ? undefined : [this.#tokenAt(base + start), this.#tokenAt(base + end - 1)];
  }

  #tokenAt(point: number): number {
    let [low, high] = [0, this.tokens.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.tokens[middle]!.span.start <= point) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  #ofTokens(first: number, last: number): Span {
    return this.place(this.tokens[first]!.span.start, this.tokens[last]!.span.end);
  }

  #own(start: number, end: number): Span {
    const base = this.tokens[0]!.span.start;
    return this.place(base + start, base + end);
  }
}

function failureOf({ error, errorStart, errorEnd }: Failed, place: (start: number, end: number) => Span): Unparsed {
  const isTooLarge = /E_GUARD_|call stack size/.test(error ?? '');
  const reason = isTooLarge
    ? 'it is too long, or nested too deeply'
    : (error ?? 'there is no statement').replace(/^.*?line \d+, column \d+: /, '');
  return {
    span: place(errorStart ?? 0, errorEnd ?? (errorStart ?? 0) + 1),
    reason: reason.replace(/^\w/, (letter) => letter.toLowerCase()),
    isTooLarge,
  };
}

/** The parser would let a comment run on past a lone carriage return, and hide the query. */
const withLineFeeds = (text: string): string => text.replace(/\r(?!\n)/g, '\n');

/** The parser cannot be stopped once it has begun, so what is too much for it is told by a rough count of tokens. */
function excessOf(file: SourceFile): Unparsed | undefined {
  const refusal = (start: number, reason: string): Unparsed => ({
    span: { file, start, end: start },
    reason,
    isTooLarge: true,
  });
  if (file.text.length > LIMITS.fileSize) return refusal(0, `the file is larger than ${LIMITS.fileSize / 2 ** 20} MB`);
  const [token, limit] = [/\w+|\S/g, heapLimit('sqlTokens')];
  for (let count = 1; token.test(file.text); count++) {
    if (count > limit) return refusal(token.lastIndex, `the file has more than ${withCommas(limit)} words and symbols`);
    charge('node');
  }
  return undefined;
}

/** Each statement is parsed alone, so that one which cannot be read costs the others nothing. */
export function statementsOf(file: SourceFile, parser: SqlParser, dialect: QueryDialect): Statement[] | Unparsed {
  const excess = excessOf(file);
  if (excess) return excess;
  const offsets = new Uint32Array(file.text.length + 1).fill(file.text.length);
  for (let offset = 0, point = 0; offset < file.text.length; offset += file.text.codePointAt(offset)! > 0xffff ? 2 : 1)
    offsets[point++] = offset;
  const place = (start: number, end: number): Span => ({
    file,
    start: offsets[start] ?? file.text.length,
    end: offsets[end] ?? file.text.length,
  });
  const name = rulesOf(dialect).grammar;
  const { tokens, ...failed } = parser.tokenize(withLineFeeds(file.text), name);
  if (!tokens) return failureOf(failed, place);
  const groups: Token[][] = [[]];
  for (const token of tokens) {
    if (token.token_type === 'SEMICOLON') groups.push([]);
    else groups.at(-1)!.push(token);
  }
  return groups
    .filter((group) => group.length > 0)
    .map((group) => new Statement(group, place, (text) => parser.parse(withLineFeeds(text), name)));
}
