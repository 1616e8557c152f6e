// Reads a file of SQL. In syntax/, the text is cut into tokens and statements, what the parser lacks is rewritten, the
// parser is shown one statement at a time, and its tree is put in the shapes of ast.ts.
import { LIMITS, charge, heapLimit, withCommas, type SourceFile, type Span } from '@pdl/core';
import type { Identifier, Node } from './ast.js';
import { rulesOf, type QueryDialect } from './dialects.js';
import { tokensOf } from './syntax/lexer.js';
import { extentOf, offsetsIn } from './syntax/places.js';
import { readStatement, textOf, type Parsed } from './syntax/read.js';
import { Refusal } from './syntax/refusal.js';
import { rewritten } from './syntax/rewrites.js';
import { splitScript } from './syntax/script.js';
import { closing, type Token } from './syntax/tokens.js';
import { commonTree } from './syntax/tree.js';

export interface Unparsed {
  readonly span: Span;
  readonly reason: string;
  /** What to write instead, where the SQL is valid and it is we who cannot read it. */
  readonly help?: string;
  readonly isTooLarge?: boolean;
}

export interface SqlParser {
  parse(sql: string, dialect: string): Parsed;
}

async function load(): Promise<SqlParser> {
  const sdk = await import('@polyglot-sql/sdk');
  await sdk.init();
  return sdk as unknown as SqlParser;
}

let loading: Promise<SqlParser> | undefined;

/** The parser is 22 MB of WebAssembly, so nothing loads it until there is SQL to read. */
export const loadSqlParser = (): Promise<SqlParser> => (loading ??= load());

/** One statement of a file. The parser gives places for names alone, so those of the rest are found among its tokens. */
export class Statement {
  /** Absent if the statement cannot be read, and for some that read no rows. An INSERT that fails still has its table. */
  readonly node?: Node;
  readonly failure?: Unparsed;
  readonly span: Span;
  readonly #tokens: readonly Token[];
  /** From a place of the parser's to an offset in the file. */
  readonly #offsetOf: (point: number) => number;

  constructor(file: SourceFile, tokens: readonly Token[], dialect: QueryDialect, parser: SqlParser) {
    this.span = { file, start: tokens[0]!.start, end: tokens.at(-1)!.end };
    this.#tokens = rewritten(tokens, dialect);
    const offsets = offsetsIn(textOf(this.#tokens));
    this.#offsetOf = (point) => this.span.start + offsets(point);
    const unclosed = tokens.find(({ kind }) => kind === 'unclosed');
    if (unclosed) {
      const reason = `this ${unclosed.text.startsWith('/*') ? 'comment' : 'quote'} is never closed`;
      this.failure = { span: { file, start: unclosed.start, end: unclosed.start + 1 }, reason };
      return;
    }
    const parsed = readStatement(this.#tokens, (text) => parser.parse(text, rulesOf(dialect).grammar));
    if (parsed.error) this.failure = this.#failureOf(parsed.error, parsed);
    try {
      this.node = parsed.ast && commonTree(parsed.ast[0]!, dialect);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.failure = { span: this.spanOf(error.tree) ?? this.head, reason: error.message, help: error.help };
    }
  }

  /** Its first word. */
  get head(): Span {
    return this.#ofTokens(0, 0);
  }

  nameSpan(name: Identifier): Span {
    return this.spanOf(name) ?? this.head;
  }

  /** From the first name in the tree to the last, if it has any. */
  spanOf(tree: unknown): Span | undefined {
    const range = this.#range(tree);
    return range && this.#ofTokens(...range);
  }

  /** The call of the function that holds the tree. One with no name in it is taken to be the last before `limit`. */
  callSpan(tree: unknown, name: string, limit: Span): Span {
    const range = this.#range(tree);
    const first = range?.[0] ?? this.#tokenAt(limit.start);
    let longer: Span | undefined;
    for (let start = first; start >= 0; start--) {
      if (this.#tokens[start]!.text.toLowerCase() !== name || this.#tokens[start + 1]?.key !== '(') continue;
      const end = closing(this.#tokens, start + 1);
      if (range ? end >= first : end - start <= 3) return this.#ofTokens(start, end);
      const inside = this.#tokens.slice(start + 2, end);
      if (inside.some(({ key }) => key === 'COLUMNS')) longer ??= this.#ofTokens(start, end);
    }
    return range ? this.#ofTokens(...range) : (longer ?? limit);
  }

  #failureOf(error: string, { errorStart, errorEnd }: Parsed): Unparsed {
    const isTooLarge = /E_GUARD_|call stack size/.test(error);
    const reason = isTooLarge
      ? 'it is too long, or nested too deeply'
      : error.replace(/^.*?line \d+, column \d+: /, '');
    const start = errorStart ?? 0;
    return {
      span: this.#ofTokens(...this.#tokensIn({ start, end: Math.max(errorEnd ?? 0, start + 1) })),
      reason: reason.replace(/^\w/, (letter) => letter.toLowerCase()),
      isTooLarge,
    };
  }

  #range(tree: unknown): [first: number, last: number] | undefined {
    const extent = extentOf(tree);
    return extent && this.#tokensIn(extent);
  }

  #tokensIn({ start, end }: { start: number; end: number }): [first: number, last: number] {
    return [this.#tokenAt(this.#offsetOf(start)), this.#tokenAt(this.#offsetOf(end - 1))];
  }

  /** The last that starts at the offset or before it. */
  #tokenAt(offset: number): number {
    let [low, high] = [0, this.#tokens.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.#tokens[middle]!.start <= offset) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  #ofTokens(first: number, last: number): Span {
    return { file: this.span.file, start: this.#tokens[first]!.start, end: this.#tokens[last]!.end };
  }
}

/** Each statement is parsed alone, so that one which cannot be read costs the others nothing. */
export function statementsOf(file: SourceFile, parser: SqlParser, dialect: QueryDialect): Statement[] | Unparsed {
  const tooLarge = (start: number, reason: string): Unparsed => ({
    span: { file, start, end: start },
    reason,
    isTooLarge: true,
  });
  if (file.text.length > LIMITS.fileSize) return tooLarge(0, `the file is larger than ${LIMITS.fileSize / 2 ** 20} MB`);
  // The parser cannot be stopped once it has begun, so what is too much for it is told by the count of tokens.
  const [rules, limit] = [rulesOf(dialect), heapLimit('sqlTokens')];
  const tokens: Token[] = [];
  for (const token of tokensOf(file.text, rules.lexicon)) {
    if (tokens.push(token) > limit)
      return tooLarge(token.end, `the file has more than ${withCommas(limit)} words and symbols`);
    charge('node');
  }
  return splitScript(tokens, rules).map((own) => new Statement(file, own, dialect, parser));
}
