// Langium's parser, building the same syntax tree without the concrete tree beside it, which takes most of the stock
// parser's time and memory. Langium still turns the grammar into calls of `rule`, `consume`, `subrule` and `action`;
// this class decides what those calls build. For `x = orders`:
//
//   rule Binding   subrule Name   -> consume ID "x"   -> Name { text: 'x' }, assigned to `name`
//                  consume '='
//                  subrule Flow … -> NameTerm { text: 'orders' }, passed up by each rule that adds nothing to it
//
// It supports what pdl.langium uses: no cross-references, data type rules, infix rules or rule parameters.
import type { SourceFile } from '@pdl/core';
import type { IParserErrorMessageProvider, TokenType } from 'chevrotain';
import { AstUtils, GrammarAST, GrammarUtils, LangiumParser, createParser } from 'langium';
import type { AstNode, BaseParser, ParseResult } from 'langium';
import { reflection, type Declaration, type Model } from '../generated/ast.js';
import type { PdlCoreServices } from '../pdl-core-module.js';
import { unquote, type Scanner, type Token } from './lexer.js';
import { parseFile, tokenBefore, type Syntax } from './parse.js';

type RuleImpl = Parameters<BaseParser['rule']>[1];
type RuleResult = ReturnType<BaseParser['rule']>;
type Args = Parameters<RuleImpl>[0];
type Draft = Record<string, unknown> & { $type: string };

const NO_ARGS: Args = {};
const SHORT_LIST = 8;

/** Where parsing stopped: the token's index, the innermost rule, and the token expected if only one would do. */
export interface Failure {
  readonly index: number;
  readonly rule: string;
  readonly wanted?: string;
}

/** Chevrotain's errors carry only a message, so the message is the expected token's kind. messages.ts words it. */
export const EXPECTED_TOKEN_ONLY: IParserErrorMessageProvider = {
  buildMismatchTokenMessage: ({ expected }) => expected.name,
  buildNotAllInputParsedMessage: () => '',
  buildNoViableAltMessage: () => '',
  buildEarlyExitMessage: () => '',
};

/** A node's `$cstNode`. It has only a position and a text, and no children: the tokens are in `Syntax`. */
export class Extent {
  declare readonly offset: number;
  declare readonly end: number;
  /** The end of its first token. */
  declare readonly firstEnd: number;
  declare private readonly source: string;

  constructor(source: string, first: Token, last: Token) {
    this.offset = first.startOffset;
    this.end = last.endOffset + 1;
    this.firstEnd = first.endOffset + 1;
    this.source = source;
  }

  get length(): number {
    return this.end - this.offset;
  }

  get text(): string {
    return this.source.slice(this.offset, this.end);
  }
}

export function createPdlParser(services: PdlCoreServices): PdlParser {
  const parser = createParser(services.Grammar, new PdlParser(services), services.parser.Lexer.definition);
  parser.finalize();
  return parser;
}

export class PdlParser extends LangiumParser {
  readonly scanner: Scanner;
  readonly #assignments = new Map<GrammarAST.AbstractElement, GrammarAST.Assignment | null>();
  readonly #defaults = new Map<string, { name: string; defaultValue?: unknown }[]>();
  #text = '';
  #tokens: Token[] = [];
  #next = 0;
  // The rule being read. Its node is made when it first gets a value, as most rules only pass on a subrule's node.
  #type = '';
  #start = 0;
  #node?: Draft;

  constructor(services: PdlCoreServices) {
    super(services);
    this.scanner = services.parser.Lexer.scanner;
  }

  override parse<T extends AstNode = AstNode>(text: string): ParseResult<T> {
    return this.toParseResult<T>(this.parseFile({ path: '', text }));
  }

  /** Like `parse`, with the tokens, the comments and diagnostics that point into the file. */
  parseFile(file: SourceFile): Syntax {
    return parseFile(file, this);
  }

  toParseResult<T extends AstNode = Model>({ model, tokens, diagnostics }: Syntax): ParseResult<T> {
    const start = this.scanner.token('END', '', { startOffset: 0, startLine: 1, startColumn: 1 });
    const parserErrors = diagnostics.map(({ code, title, span }) => ({
      name: code,
      message: title,
      token: tokens[tokenBefore(tokens, span.start + 1)] ?? start,
      resyncedTokens: [],
      context: { ruleStack: [], ruleOccurrenceStack: [] },
    }));
    return { value: model as AstNode as T, parserErrors, lexerErrors: [] };
  }

  /** `tokens` are those of one declaration, with its markers. */
  parseDeclaration(text: string, tokens: Token[]): { declaration: Declaration } | { failure: Failure } {
    this.#text = text;
    this.#tokens = this.wrapper.input = tokens;
    this.#next = 0;
    const model = this.wrapper.rule(this.mainRule) as Model | undefined;
    const [error] = this.wrapper.errors;
    if (!error) return { declaration: model!.declarations[0]! };
    const rule = error.context.ruleStack.at(-1) ?? 'Model';
    return { failure: { index: tokens.indexOf(error.token as Token), rule, wanted: error.message || undefined } };
  }

  override rule(rule: GrammarAST.ParserRule, body: RuleImpl): RuleResult {
    const type = GrammarUtils.getTypeName(rule);
    const method = this.wrapper.DEFINE_RULE(rule.name, () =>
      rule.fragment || this.isRecording() ? body(NO_ARGS) : this.#read(type, body),
    );
    this.allRules.set(rule.name, method);
    if (rule.entry) this.mainRule = method;
    return method;
  }

  override consume(index: number, type: TokenType, element: GrammarAST.AbstractElement): void {
    const { image } = this.wrapper.wrapConsume(index, type);
    if (this.isRecording()) return;
    this.#next++;
    const assignment = this.#assignmentOf(element);
    if (assignment) this.#assign(assignment, element.$type === 'Keyword' ? image : unquote(image));
  }

  override subrule(index: number, rule: RuleResult, isFragment: boolean, element: GrammarAST.AbstractElement): void {
    const node = this.wrapper.wrapSubrule(index, rule, NO_ARGS) as Draft;
    if (isFragment || this.isRecording() || (node.$cstNode as Extent).length === 0) return;
    const assignment = this.#assignmentOf(element);
    if (assignment) this.#assign(assignment, node);
    else this.#node = node;
  }

  override action(type: string, { feature, operator }: GrammarAST.Action): void {
    if (this.isRecording()) return;
    const operand = feature && this.#finish();
    this.#type = type;
    this.#node = undefined;
    if (operand) this.#assign({ feature, operator: operator! }, operand);
  }

  #read(type: string, body: RuleImpl): Draft {
    const outerType = this.#type;
    const outerStart = this.#start;
    const outerNode = this.#node;
    this.#type = type;
    this.#start = this.#next;
    this.#node = undefined;
    body(NO_ARGS);
    const node = this.#finish();
    this.#type = outerType;
    this.#start = outerStart;
    this.#node = outerNode;
    return node;
  }

  #current(): Draft {
    if (this.#node) return this.#node;
    const $type = this.#type;
    const node: Draft = {
      $type,
      $cstNode: undefined,
      $container: undefined,
      $containerProperty: undefined,
      $containerIndex: undefined,
    };
    let defaults = this.#defaults.get($type);
    if (!defaults) {
      defaults = Object.values(reflection.getTypeMetaData($type).properties).filter((it) => 'defaultValue' in it);
      this.#defaults.set($type, defaults);
    }
    for (const { name, defaultValue } of defaults) node[name] = Array.isArray(defaultValue) ? [] : defaultValue;
    return (this.#node = node);
  }

  #finish(): Draft {
    const node = this.#current();
    node.$cstNode ??= new Extent(this.#text, this.#tokens[this.#start]!, this.#tokens[this.#next - 1]!);
    return node;
  }

  #assign({ feature, operator }: Pick<GrammarAST.Assignment, 'feature' | 'operator'>, value: string | Draft): void {
    const node = this.#current();
    let index: number | undefined;
    if (operator !== '+=') node[feature] = operator === '?=' || value;
    else {
      const list = node[feature] as unknown[];
      index = list.length;
      // `push` reserves room for more items, and nearly all lists stay short. Exact copies take less memory.
      if (index < SHORT_LIST) node[feature] = list.concat([value]);
      else list.push(value);
    }
    if (typeof value === 'string') return;
    value.$container = node;
    value.$containerProperty = feature;
    value.$containerIndex = index;
  }

  #assignmentOf(element: GrammarAST.AbstractElement): GrammarAST.Assignment | null {
    let assignment = this.#assignments.get(element);
    if (assignment === undefined) {
      assignment = AstUtils.getContainerOfType(element as AstNode, GrammarAST.isAssignment) ?? null;
      this.#assignments.set(element, assignment);
    }
    return assignment;
  }
}
