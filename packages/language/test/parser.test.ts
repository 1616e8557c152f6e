import { designsIn } from '@pdl/language';
import { createLangiumParser } from 'langium';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { ROOT } from '../../../test/support/design.js';
import { createPdlCoreServices } from '../src/pdl-core-module.js';
import { declarationEnd } from '../src/syntax/layout.js';
import { insertMarkers } from '../src/syntax/markers.js';

const ours = createPdlCoreServices().parser.LangiumParser;

/** Langium's own parser, on our lexer's tokens. */
const { LangiumParser: stock, Lexer: lexer } = createPdlCoreServices({
  parser: { LangiumParser: createLangiumParser },
}).parser;

/** With each node's place and its link to its container. */
function plain(value, container?) {
  if (Array.isArray(value)) return value.map((item) => plain(item, container));
  if (typeof value !== 'object') return value;
  const { $container, $cstNode, $containerProperty, $containerIndex, ...own } = value;
  const place = [$cstNode.offset, $cstNode.end, $containerProperty, $containerIndex, $container === container];
  return [
    place,
    Object.keys(own)
      .sort()
      .map((key) => [key, plain(own[key], value)]),
  ];
}

/** Langium after 4.2 ignores a token that ends before it starts, as a marker does. Its length stays 0. */
function parseByStock(text: string, tokens) {
  const input = tokens.map((token) => {
    const tokenType = lexer.definition[token.kind];
    const endOffset = Math.max(token.startOffset, token.endOffset);
    return { ...token, endOffset, tokenType, tokenTypeIdx: tokenType.tokenTypeIdx };
  });
  vi.spyOn(lexer, 'tokenize').mockReturnValueOnce({ tokens: input, hidden: [], errors: [] });
  return { input, ...stock.parse(text) };
}

function readByStock(text: string, tokens) {
  const { input, value, parserErrors } = parseByStock(text, tokens);
  const [error] = parserErrors;
  if (!error) return JSON.stringify(plain(value.declarations[0], value));
  return `${input.indexOf(error.token)} ${error.context.ruleStack.at(-1).replace('\u200B', '')}`;
}

function readByOurs(text: string, tokens) {
  const { declaration, failure } = ours.parseDeclaration(text, tokens);
  return failure ? `${failure.index} ${failure.rule}` : JSON.stringify(plain(declaration, declaration.$container));
}

const files = ['test/cases', 'packages/language/library'].flatMap((folder) => designsIn(path.join(ROOT, folder)));

test.each(files.map((file) => path.relative(ROOT, file)))(
  "%s gives the trees of Langium's own parser, and with a token left out its errors",
  (file) => {
    const text = fs.readFileSync(path.join(ROOT, file), 'utf8');
    const { tokens } = ours.scanner.scan(text);
    for (let start = 0, end; start < tokens.length; start = end) {
      end = declarationEnd(tokens, start);
      const whole = tokens.slice(start, end);
      for (const variant of [whole, whole.toSpliced(1 + (start % whole.length), 1)]) {
        const prepared = insertMarkers(variant, ours.scanner);
        expect(readByOurs(text, prepared)).toBe(readByStock(text, prepared));
      }
    }
  },
);

test("a whole file gives the same tree through Langium's `parse`, with either parser", () => {
  const text = fs.readFileSync(path.join(ROOT, 'packages/language/library/patterns.pdl'), 'utf8');
  const [mine, theirs] = [ours.parse(text), parseByStock(text, lexer.tokenize(text).tokens)].map(
    ({ value, parserErrors }) => ({ parserErrors, declarations: plain(value.declarations, value) }),
  );
  expect(mine.declarations.length).toBeGreaterThan(3);
  expect(mine).toEqual(theirs);
});

test('`parse` reports a syntax error as a parser error, and keeps the declarations around it', () => {
  const { value, parserErrors } = ours.parse('a = b\nc = d |> filter(]\ne = f');
  expect(value.declarations.map(({ name }) => name.text)).toEqual(['a', 'c', 'e']);
  expect(parserErrors.map(({ token }) => [token.startLine, token.image])).toEqual([[2, ']']]);
});
