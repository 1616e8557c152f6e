import { Budget, LIMITS, charge, type Diagnostic, type Name, type SourceFile, type Span } from '@pdl/core';
import type { AstNode, Mutable } from 'langium';
import type { Declaration, Model } from '../generated/ast.js';
import { Comments } from './comments.js';
import { splitHyphens } from './hyphens.js';
import { HEADERS, declarationEnd, intendedEnd, startsLine } from './layout.js';
import { isName, unquote, type Token } from './lexer.js';
import { tooDeep, tooLong, tooManyErrors, tooManyTokens } from './limits.js';
import { spanOfToken } from './messages.js';
import type { Extent, PdlParser } from './parser.js';
import { Recovery } from './recovery.js';

export interface Syntax {
  readonly file: SourceFile;
  readonly tokens: readonly Token[];
  readonly comments: Comments;
  /** The root of the syntax tree, which holds `declarations`. */
  readonly model: Model;
  readonly declarations: readonly Declaration[];
  /** The names of declarations that could not be parsed at all. A use of one is not reported as an unknown name. */
  readonly unreadable: ReadonlySet<string>;
  /** Parsing stopped at a limit, so the rest of the file may declare any name. */
  readonly isCutShort: boolean;
  readonly diagnostics: readonly Diagnostic[];
}

function modelOf(declarations: Declaration[]): Model {
  const model: Model = { $type: 'Model', declarations };
  declarations.forEach((declaration: Mutable<AstNode>, index) => {
    declaration.$container = model;
    declaration.$containerIndex = index;
  });
  return model;
}

/** The empty syntax of a file that is too large to parse. */
export function refused(diagnostic: Diagnostic): Syntax {
  const { file } = diagnostic.span;
  const nothing = { tokens: [], comments: new Comments(file, []), declarations: [], unreadable: new Set<string>() };
  return { file, ...nothing, model: modelOf([]), isCutShort: true, diagnostics: [diagnostic] };
}

/** Each declaration is parsed alone, so a syntax error in one does not affect the others. */
export function parseFile(file: SourceFile, parser: PdlParser): Syntax {
  if (file.text.length > LIMITS.fileSize) return refused(tooLong(file));
  const { scanner } = parser;
  const recovery = new Recovery(parser, file);
  const { diagnostics } = recovery;
  const report = (diagnostic: Diagnostic): void => void diagnostics.push(diagnostic);
  const budget = new Budget();
  const scan = budget.attempt({ file, start: 0, end: 0 }, () => scanner.scan(file.text), report);
  if (!scan || scan.surplus) return refused(scan ? tooManyTokens(file, scan.surplus!) : diagnostics[0]!);

  const tokens = splitHyphens(scan.tokens, scanner);
  const declarations: Declaration[] = [];
  const unreadable = new Set<string>();
  for (let start = 0; start < tokens.length && !budget.isClosed;) {
    const read = budget.attempt(
      spanOfToken(file, tokens[start]!),
      () => parseDeclarationAt(start, tokens, recovery),
      report,
    );
    const end = read?.end ?? declarationEnd(tokens, start);
    if (read?.declaration) declarations.push(read.declaration);
    else for (const name of declaredNames(tokens.slice(start, Math.min(start + 2, end)))) unreadable.add(name);
    if (diagnostics.length > LIMITS.errors) {
      diagnostics.splice(LIMITS.errors, Infinity, tooManyErrors(diagnostics.length, diagnostics[LIMITS.errors]!.span)!);
      budget.close();
    }
    start = end;
  }
  const comments = new Comments(file, scan.comments);
  const model = modelOf(declarations);
  return { file, tokens, comments, model, declarations, unreadable, isCutShort: budget.isClosed, diagnostics };
}

function parseDeclarationAt(
  start: number,
  tokens: readonly Token[],
  recovery: Recovery,
): { end: number; declaration?: Declaration } {
  let end = declarationEnd(tokens, start);
  charge('comparison', end - start);
  const read = (): ReturnType<Recovery['attempt']> => recovery.attempt(tokens.slice(start, end));
  const deepest = (): Diagnostic | undefined => tooDeep(recovery.file, tokens.slice(start, end));
  let attempt = deepest() ? undefined : read();
  if (!attempt?.declaration) {
    end = intendedEnd(tokens, start, end);
    const refusal = deepest();
    if (refusal) {
      recovery.diagnostics.push(refusal);
      return { end };
    }
    attempt = read();
  }
  const { failure } = attempt;
  // If the declaration was complete where a new line starts at its margin, the error belongs to the next one.
  const stop = failure?.wanted === 'END' ? tokenBefore(tokens, failure.offset + 1) : -1;
  const isNext = stop > start && tokens[stop]!.startOffset === failure!.offset && startsLine(tokens, stop);
  if (isNext && tokens[stop]!.startColumn <= tokens[start]!.startColumn) {
    end = stop;
    attempt = read();
  }
  return { end, declaration: recovery.repair(attempt) };
}

/** What a declaration that starts with these tokens may have been meant to declare. */
function declaredNames([first, second]: readonly Token[]): string[] {
  const named = isName(second)
    ? second
    : Object.hasOwn(HEADERS, first!.kind) && second?.kind !== '='
      ? undefined
      : first;
  return named && isName(named) ? [unquote(named.image)] : [];
}

export function spanOf(file: SourceFile, node: AstNode): Span {
  const { offset, end } = node.$cstNode!;
  // The hole for a missing part is one character wide, even at the end of the text.
  return { file, start: offset, end: Math.min(end, file.text.length) };
}

export function firstWordOf(file: SourceFile, node: AstNode): Span {
  const { offset, firstEnd } = node.$cstNode as unknown as Extent;
  return { file, start: offset, end: Math.min(firstEnd, file.text.length) };
}

export function nameOf(file: SourceFile, node: AstNode & { text: string }): Name {
  return { text: node.text, span: spanOf(file, node) };
}

/** The index of the last token that starts before the offset, or -1. */
export function tokenBefore(tokens: readonly Pick<Token, 'startOffset'>[], offset: number): number {
  let [low, high] = [-1, tokens.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (tokens[middle]!.startOffset < offset) low = middle;
    else high = middle - 1;
  }
  return low;
}
