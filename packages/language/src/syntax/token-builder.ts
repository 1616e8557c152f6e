import { RESERVED_WORDS } from '@pdl/core';
import { createToken, type TokenType } from 'chevrotain';
import { AstUtils, GrammarAST, type Grammar, type TokenBuilder } from 'langium';
import { BAD } from './lexer.js';

/**
 * One token type for each keyword and terminal of the grammar. A keyword that is a plain word, and not reserved, is put
 * in the category `ID`, so that a field can be called `source` or `filter`.
 */
export class PdlTokenBuilder implements TokenBuilder {
  buildTokens(grammar: Grammar): Record<string, TokenType> {
    const keywords = AstUtils.streamAllContents(grammar)
      .filter(GrammarAST.isKeyword)
      .map(({ value }) => value)
      .distinct();
    const terminals = grammar.rules.filter(GrammarAST.isTerminalRule).map(({ name }) => name);
    const id = createToken({ name: 'ID' });
    const canBeName = (word: string): boolean => /^[A-Za-z]+$/.test(word) && !RESERVED_WORDS.has(word);
    const types = [
      ...keywords.map((name) => createToken({ name, pattern: name, categories: canBeName(name) ? [id] : [] })),
      ...[...terminals, BAD].map((name) => (name === 'ID' ? id : createToken({ name }))),
    ];
    return Object.fromEntries(types.map((type) => [type.name, type]));
  }
}
