import { OPERATIONS, RESERVED_WORDS, didYouMean, quote, type Diagnostic, type SourceFile, type Span } from '@pdl/core';
import { CLOSERS, HEADERS, PIPES, depthChange } from './layout.js';
import { BAD, isName, type Token } from './lexer.js';
import type { Failure } from './parser.js';

const WANTED_BY_RULE: Readonly<Record<string, string>> = {
  Model: 'a declaration',
  Declaration: 'a declaration',
  Stored: 'a body in `{ }`, or `:` and a type',
  Member: 'a field or a clause',
  Term: 'a step or a collection',
  Step: 'a step',
  Operand: 'a collection',
  JoinStep: 'the fields to join on',
  ThetaStep: 'a collection',
  Prefix: 'a prefix',
  FieldSet: 'a field, or fields in `{ }`',
  Predicate: 'a value',
  Argument: 'an argument',
  Claim: 'a claim',
  KeyClaim: '`IsKeyOf` or `IsSuperKeyOf`',
  RelationClaim: '`element`, `grain`, `entity` or `count`',
  WindowStep: '`tumbling` or `hopping`',
  Value: 'a value',
};

const WANTED_BY_TOKEN: Readonly<Record<string, string>> = {
  ID: 'a name',
  STRING: 'a text in quotes',
  NUMBER: 'a number',
  END: 'the end of the declaration',
};

const CLAUSES = ['grain', 'class', 'key', 'dependency', 'references', 'parent', 'check'];

const CLAUSE_FORMS: Readonly<Record<string, string>> = {
  grain: 'grain {a, b}',
  key: 'key {a, b}',
  dependency: 'dependency {a} -> {b}',
  references: 'references {a} -> collection',
  parent: 'parent {a} -> collection',
};

export function spanOfToken(file: SourceFile, token: Token): Span {
  return { file, start: token.startOffset, end: token.endOffset + 1 };
}

function unclosed(tokens: readonly Token[]): Token | undefined {
  const open: Token[] = [];
  for (const token of tokens) {
    if (depthChange(token) > 0) open.push(token);
    else if (depthChange(token) < 0) open.pop();
  }
  return open.at(-1);
}

function describeBad({ image }: Token): Pick<Diagnostic, 'title' | 'help'> {
  if (/^['"`]/.test(image)) {
    const mark = image[0]!;
    return { title: `this ${mark === '`' ? 'name' : 'text'} is not closed on its line`, help: `end it with ${mark}` };
  }
  const code = `U+${image.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0')}`;
  const help = { ';': 'declarations need no separator', '#': 'comments start with `--`' }[image];
  return {
    title: `${/[\p{C}\p{Z}]/u.test(image) ? `the character ${code}` : quote(image)} has no meaning here`,
    help: /[‘’“”]/.test(image) ? 'use straight quotes: \' or "' : help,
  };
}

/** A step that is misspelt, or whose arguments do not start as they should. */
function describeStep(
  file: SourceFile,
  before: readonly Token[],
  failure: Failure,
): Omit<Diagnostic, 'code'> | undefined {
  const first = before.at(-1);
  if (!first || !PIPES.has(before.at(-2)?.kind ?? '') || !isName(first) || failure.wanted === 'ID') return undefined;
  const text = /^[\w-]+/.exec(file.text.slice(first.startOffset, first.startOffset + 40))?.[0] ?? first.image;
  const span = { file, start: first.startOffset, end: first.startOffset + text.length };
  const operation = OPERATIONS.get(text);
  if (operation?.signature === text) return undefined;
  if (operation) return { span, title: `${quote(text)} is not complete`, help: `write ${quote(operation.signature)}` };
  const suggestion = didYouMean({ text, span }, OPERATIONS.keys(), String);
  return suggestion.help || text.includes('-')
    ? { span, title: `there is no step ${quote(text)}`, ...suggestion }
    : undefined;
}

/** A word that starts no declaration or member. */
function describeStart(file: SourceFile, token: Token, rule: string): Omit<Diagnostic, 'code'> | undefined {
  if (!isName(token) || !['Model', 'Declaration', 'Member'].includes(rule)) return undefined;
  const span = spanOfToken(file, token);
  const name = { text: token.image, span };
  const keywords = rule === 'Member' ? CLAUSES : Object.keys(HEADERS);
  if (keywords.includes(token.image)) {
    const form = CLAUSE_FORMS[token.image];
    return {
      span,
      title: `this ${quote(token.image)} is not complete`,
      help: form && `its fields go in braces, as in ${quote(form)}`,
    };
  }
  return {
    span,
    title:
      rule === 'Member'
        ? `expected \`:\` and a type after ${quote(token.image)}`
        : `expected \`=\` after ${quote(token.image)}`,
    ...didYouMean(name, keywords, String),
  };
}

/** Words a parser failure for the user: `x = orders |>` gives "expected a step or a collection after `|>`". */
export function describeFailure(file: SourceFile, tokens: readonly Token[], failure: Failure): Diagnostic {
  const { index, rule, wanted } = failure;
  const token = tokens[index]!;
  const before = tokens.slice(0, index).filter(({ image }) => image !== '');
  const previous = before.at(-1);
  const span = spanOfToken(file, token);
  if (token.kind === BAD) return { code: 'syntax', span, ...describeBad(token) };
  const specific = (wanted ? undefined : describeStart(file, token, rule)) ?? describeStep(file, before, failure);
  if (specific) return { code: 'syntax', ...specific };

  const expected =
    wanted === 'ID' && previous?.kind === ':'
      ? 'a type'
      : wanted === 'END' && before.some(({ kind }) => kind === '=')
        ? '`|>` or the next declaration'
        : ((wanted ? (WANTED_BY_TOKEN[wanted] ?? quote(wanted)) : WANTED_BY_RULE[rule]) ?? 'something else');
  if (token.image === '' && previous) {
    const opener = unclosed(before);
    if (opener && wanted === CLOSERS[opener.kind]) {
      const title = `this ${quote(opener.image)} is not closed`;
      return { code: 'syntax', span: spanOfToken(file, opener), title, help: `add ${quote(wanted!)}` };
    }
    return {
      code: 'syntax',
      span: spanOfToken(file, previous),
      title: `expected ${expected} after ${quote(previous.image)}`,
    };
  }
  const usedAsName = RESERVED_WORDS.has(token.kind) && (wanted === 'ID' || tokens[index + 1]?.kind === ':');
  return {
    code: 'syntax',
    span,
    title: usedAsName
      ? `${quote(token.image)} is a reserved word`
      : `expected ${expected}, but found ${quote(token.image)}`,
    help: usedAsName ? 'put it in backticks to use it as a name' : undefined,
  };
}
