// Error recovery. The step, member or assignment that does not parse is replaced with a HOLE token, which the grammar
// accepts in those places, and the declaration is parsed again:
//
//   x = orders                  x = orders
//     |> filter(amount >   ->     |> HOLE
//     |> lookup customers         |> lookup customers
//
// So the steps around the error keep their hover and completion. Several holes are tried, and one is kept only if the
// parser then gets past the line, which makes sure that the text that is blamed is the text that was wrong.
import { charge, type Diagnostic, type SourceFile } from '@pdl/core';
import type { Declaration } from '../generated/ast.js';
import { CLOSERS, PIPES, depthChange, startsLine } from './layout.js';
import { insertMarkers } from './markers.js';
import type { Token } from './lexer.js';
import { describeFailure } from './messages.js';
import type { Failure, PdlParser } from './parser.js';

/** After this many faulty lines in one declaration, the rest of it is left unread. */
const MOST_REPAIRS = 8;
const MOST_STARTS_PER_LINE = 4;
const BEFORE_A_PART = new Set([...PIPES, '{', '[', ',', '=']);

type Range = readonly [from: number, to: number];

interface Attempt {
  readonly tokens: readonly Token[];
  readonly declaration?: Declaration;
  /** `offset` is that of the token at which parsing stopped, and `prepared` are the tokens with their markers. */
  readonly failure?: Failure & { readonly offset: number; readonly prepared: readonly Token[] };
}

/** Parses one file's declarations, and collects their syntax errors. */
export class Recovery {
  readonly diagnostics: Diagnostic[] = [];

  constructor(
    private readonly parser: PdlParser,
    readonly file: SourceFile,
  ) {}

  attempt(tokens: readonly Token[]): Attempt {
    charge('visit', tokens.length);
    const prepared = insertMarkers(tokens, this.parser.scanner);
    const result = this.parser.parseDeclaration(this.file.text, prepared);
    if ('declaration' in result) return { tokens, ...result };
    return { tokens, failure: { ...result.failure, offset: prepared[result.failure.index]!.startOffset, prepared } };
  }

  repair(first: Attempt): Declaration | undefined {
    let attempt = first;
    for (let repairs = 1; attempt.failure; repairs++) {
      const { tokens, failure } = attempt;
      const at = tokens.findLastIndex((token) => token.startOffset <= failure.offset);
      const repaired =
        failure.offset <= tokens.at(-1)!.endOffset && repairs < MOST_REPAIRS
          ? this.#repairLine(attempt, at)
          : undefined;
      // If the error was on the line before, parse up to the end of that line to get the message that is about it.
      const blamed =
        repaired && repaired.to <= at ? (this.attempt(tokens.slice(0, repaired.to)).failure ?? failure) : failure;
      this.diagnostics.push(describeFailure(this.file, blamed.prepared, blamed));
      if (!repaired) return this.#cutShort(tokens, at);
      attempt = repaired.attempt;
    }
    return attempt.declaration;
  }

  #withHole(tokens: readonly Token[], [from, to]: Range, rest = tokens.slice(to)): Attempt {
    const [first, last] = [tokens[from], tokens[to - 1]!];
    const at = from < to ? first! : { ...last, startOffset: last.endOffset + 1 };
    // Langium leaves a node with no text out of the tree.
    const hole = this.parser.scanner.token('HOLE', this.file.text.slice(at.startOffset, last.endOffset + 1) || ' ', at);
    return this.attempt([...tokens.slice(0, from), hole, ...rest]);
  }

  #repairLine({ tokens, failure }: Attempt, at: number): { attempt: Attempt; to: number } | undefined {
    const lineOf = (index: number): Range => {
      const { startLine } = tokens[index]!;
      const isOnLine = (token: Token): boolean => token.startLine === startLine;
      return [tokens.findIndex(isOnLine), tokens.findLastIndex(isOnLine) + 1];
    };
    const own = lineOf(at);
    // An unfinished line swallows the first word of the next, so an error at the start of a line may belong to the last.
    const lines = own[0] > 0 && at - own[0] <= 1 ? [lineOf(own[0] - 1), own] : [own];
    const past = Math.max(failure!.offset, tokens[own[1] - 1]!.endOffset);
    for (const range of lines.flatMap((line) => holesIn(tokens, line, at))) {
      const attempt = this.#withHole(tokens, range);
      if (!attempt.failure || attempt.failure.offset > past + 1) return { attempt, to: range[1] };
    }
    return undefined;
  }

  /** The last resort: keeps what comes before the error, replaces the rest with a hole, and closes open brackets. */
  #cutShort(tokens: readonly Token[], at: number): Declaration | undefined {
    const starts = tokens.map((_, index) => index + 1).filter((index) => index <= at + 1 && startsPart(tokens, index));
    for (const from of starts.slice(-2 * MOST_STARTS_PER_LINE).reverse()) {
      const closers: Token[] = [];
      const end = { ...tokens.at(-1)!, startOffset: tokens.at(-1)!.endOffset + 1 };
      for (const token of tokens.slice(0, from)) {
        if (depthChange(token) > 0) closers.unshift(this.parser.scanner.token(CLOSERS[token.kind]!, '', end));
        else if (depthChange(token) < 0) closers.shift();
      }
      const { declaration } = this.#withHole(tokens, [from, tokens.length], closers);
      if (declaration) return declaration;
    }
    return undefined;
  }
}

function startsPart(tokens: readonly Token[], index: number): boolean {
  const token = tokens[index];
  return BEFORE_A_PART.has(tokens[index - 1]?.kind ?? '') || (token !== undefined && startsLine(tokens, index));
}

/** The token ranges of a line that may be the part in error, shortest first. */
function holesIn(tokens: readonly Token[], [first, end]: Range, at: number): Range[] {
  const starts: number[] = [];
  for (let index = Math.min(at, end); index >= Math.max(first, 1) && starts.length < MOST_STARTS_PER_LINE; index--) {
    if (index < end ? startsPart(tokens, index) : PIPES.has(tokens[index - 1]!.kind)) starts.push(index);
  }
  const last = tokens[end - 1]!;
  const ends = PIPES.has(last.kind) || depthChange(last) < 0 ? [end - 1, end] : [end];
  return starts.flatMap((from) => ends.filter((to) => from <= to).map((to): Range => [from, to]));
}
