import { RESERVED_WORDS, heapLimit } from '@pdl/core';
import type { IToken, TokenType } from 'chevrotain';
import { PdlTerminals } from '../generated/ast.js';

/** `kind` is a keyword's or a symbol's own text, or a terminal's name. */
export interface Token extends IToken {
  readonly kind: string;
  readonly endOffset: number;
  readonly startLine: number;
  readonly startColumn: number;
}

type TokenStart = Pick<Token, 'startOffset' | 'startLine' | 'startColumn'>;

export interface Scan {
  readonly tokens: readonly Token[];
  readonly comments: readonly Token[];
  /** The first token past the limit, at which the scan stopped. */
  readonly surplus?: Token;
}

/** The kind of text that is no token: a stray character, or a quote that its line does not close. */
export const BAD = 'BAD';

const ANY_CASE = new Set([...RESERVED_WORDS, 'cast', 'over', 'order', 'by']);

const sticky = (pattern: RegExp): RegExp => new RegExp(pattern.source, `${pattern.flags}y`);
const [ID, NUMBER, STRING, COMMENT] = [
  PdlTerminals.ID,
  PdlTerminals.NUMBER,
  PdlTerminals.STRING,
  PdlTerminals.COMMENT,
].map(sticky) as [RegExp, RegExp, RegExp, RegExp];
/** Tried before `ID`, whose Unicode classes are slow to compile and seldom needed. */
const ASCII_WORD = /[A-Za-z_]\w*(?![\w\x80-\uFFFF])/y;
/** Symbols that are not the start of any longer symbol. */
const PUNCTUATION = '(){}[],:?';
const WORD_PART = /[\p{L}\p{M}\p{Nd}_]/uy;
const UNCLOSED_OR_STRAY = /['"`][^\r\n]*|./suy;

function matchAt(pattern: RegExp, text: string, offset: number): string | undefined {
  pattern.lastIndex = offset;
  return pattern.test(text) ? text.slice(offset, pattern.lastIndex) : undefined;
}

/** Cuts text into the grammar's tokens, longest first, with every keyword ending at a word boundary. */
export class Scanner {
  /** Symbols and hyphenated keywords by their first character or word, longest first. */
  readonly #longer = new Map<string, string[]>();
  readonly #words = new Map<string, string>();

  constructor(private readonly types: Readonly<Record<string, TokenType>>) {
    const keywords = Object.values(types).filter((type) => typeof type.PATTERN === 'string');
    for (const { name } of keywords.sort((a, b) => b.name.length - a.name.length)) {
      const head = /^\w+/.exec(name)?.[0] ?? name[0]!;
      if (/^\w+$/.test(name)) this.#words.set(name, name);
      else this.#longer.set(head, [...(this.#longer.get(head) ?? []), name]);
    }
  }

  token(kind: string, image: string, at: TokenStart): Token {
    const { startOffset, startLine, startColumn } = at;
    const tokenType = this.types[kind]!;
    return {
      kind,
      image,
      tokenType,
      tokenTypeIdx: tokenType.tokenTypeIdx!,
      startOffset,
      endOffset: startOffset + image.length - 1,
      startLine,
      startColumn,
    };
  }

  scan(text: string): Scan {
    const tokens: Token[] = [];
    const comments: Token[] = [];
    const limit = heapLimit('tokens');
    const at = { startOffset: 0, startLine: 1, startColumn: 1 };
    for (let offset = 0, lineStart = 0; offset < text.length;) {
      const char = text[offset]!;
      if (char === '\n' || (char === '\r' && text[offset + 1] !== '\n')) {
        at.startLine++;
        lineStart = ++offset;
      } else if (char === ' ' || ((char < '!' || char > '~') && /\s/.test(char))) offset++;
      else {
        at.startOffset = offset;
        at.startColumn = offset - lineStart + 1;
        const token = this.#next(text, at);
        if (tokens.length + comments.length === limit) return { tokens, comments, surplus: token };
        (token.kind === 'COMMENT' ? comments : tokens).push(token);
        offset = token.endOffset + 1;
      }
    }
    return { tokens, comments };
  }

  #next(text: string, at: TokenStart): Token {
    const offset = at.startOffset;
    const char = text[offset]!;
    if (PUNCTUATION.includes(char)) return this.token(char, char, at);
    const word =
      matchAt(ASCII_WORD, text, offset) ?? (char >= 'A' && char !== '|' ? matchAt(ID, text, offset) : undefined);
    if (word) {
      const hyphenated = text[offset + word.length] === '-' && this.#keyword(word, text, offset);
      if (hyphenated) return this.token(hyphenated, hyphenated, at);
      const keyword = this.#words.get(word);
      if (keyword) return this.token(keyword, keyword, at);
      return this.token(ANY_CASE.has(word.toLowerCase()) ? word.toLowerCase() : 'ID', word, at);
    }
    const comment = matchAt(COMMENT, text, offset);
    if (comment) return this.token('COMMENT', comment, at);
    const number = matchAt(NUMBER, text, offset);
    if (number) return this.token('NUMBER', number, at);
    const symbol = this.#keyword(char, text, offset);
    if (symbol) return this.token(symbol, symbol, at);
    const string = matchAt(STRING, text, offset);
    return this.token(string ? 'STRING' : BAD, string ?? matchAt(UNCLOSED_OR_STRAY, text, offset)!, at);
  }

  #keyword(head: string, text: string, offset: number): string | undefined {
    const endsWord = (keyword: string): boolean =>
      !/\w$/.test(keyword) ||
      text[offset + keyword.length] === ' ' ||
      !matchAt(WORD_PART, text, offset + keyword.length);
    return this.#longer.get(head)?.find((keyword) => text.startsWith(keyword, offset) && endsWord(keyword));
  }
}

export function isName(token: Token | undefined): boolean {
  return token !== undefined && (token.kind === 'ID' || (token.tokenType.CATEGORIES?.length ?? 0) > 0);
}

/** The text of a name or a string, without its quotes. A doubled quote stands for itself. */
export function unquote(image: string): string {
  const mark = image[0]!;
  return '`\'"'.includes(mark) ? image.slice(1, -1).replaceAll(mark + mark, mark) : image;
}
