import type { TokenType } from 'chevrotain';
import type { Lexer, LexerResult } from 'langium';
import type { PdlCoreServices } from '../pdl-core-module.js';
import { splitHyphens } from './hyphens.js';
import { declarationEnd } from './layout.js';
import { Scanner } from './lexer.js';
import { insertMarkers } from './markers.js';

/** Langium's `Lexer` service: the scanner, and the passes that turn its tokens into those that the grammar expects. */
export class PdlLexer implements Lexer {
  readonly definition: Record<string, TokenType>;
  readonly scanner: Scanner;

  constructor({ parser, Grammar }: PdlCoreServices) {
    this.definition = parser.TokenBuilder.buildTokens(Grammar);
    this.scanner = new Scanner(this.definition);
  }

  /**
   * All the tokens at once, for a stock Langium parser. `PdlParser` runs the same passes a declaration at a time, to
   * recover from errors. There are no lexing errors: bad text becomes a `BAD` token, which no rule accepts.
   */
  tokenize(text: string): LexerResult {
    const scan = this.scanner.scan(text);
    const tokens = splitHyphens(scan.tokens, this.scanner);
    const declarations = [];
    for (let start = 0, end; start < tokens.length; start = end) {
      end = declarationEnd(tokens, start);
      declarations.push(insertMarkers(tokens.slice(start, end), this.scanner));
    }
    return { tokens: declarations.flat(), hidden: [...scan.comments], errors: [] };
  }
}
