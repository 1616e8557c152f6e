import { builders } from 'prettier/doc';
import { isAllow } from '../syntax/comments.js';
import type { Token } from '../syntax/lexer.js';
import { tokenBefore, type Syntax } from '../syntax/parse.js';

export type Doc = builders.Doc;

const { hardline, indent, line, lineSuffix, softline } = builders;

/**
 * What the layout wants between two tokens. `soft` and `line` are nothing and a space until their group breaks;
 * `member` is a `line`, and `declaration` a `break`, that keeps a blank line.
 */
export type Spacing = 'none' | 'space' | 'soft' | 'line' | 'member' | 'break' | 'declaration';

const DOCS: Readonly<Record<Spacing, Doc>> = {
  none: '',
  space: ' ',
  soft: softline,
  line,
  member: line,
  break: hardline,
  declaration: hardline,
};

interface Gap {
  /** The line of the token before it. A comma does not count, as the layout moves commas. */
  readonly from: number;
  /** The line on which the code before it ends, commas included. 0 at the start of the file. */
  readonly codeEnds: number;
  readonly comments: readonly Token[];
  /** For each comment, whether a blank line is to follow it. */
  readonly blankAfter: readonly boolean[];
}

/**
 * The whitespace and comments between tokens. A comment's place gives it its meaning, so the layout never moves one:
 *
 *   -- All orders.            directly above, it is documentation; a blank line is neither added nor removed here
 *   x = orders  -- by day     after code, it stays at the end of that line
 *   -- pdl-allow: CODE        it covers the next line, which is therefore "pinned": not split, and not joined to another
 */
export class Gaps {
  readonly #gaps = new Map<Token | undefined, Gap>();
  readonly #pinnedLines = new Set<number>();

  /** `listCommas` are those that the layout writes anew. Their comments go to the next token. */
  constructor({ file, tokens, comments }: Syntax, listCommas: ReadonlySet<Token>) {
    const codeLines = new Set(tokens.map(({ startLine }) => startLine));
    let [from, next] = [0, 0];
    for (const token of [...tokens.filter((token) => !listCommas.has(token)), undefined]) {
      const start = token?.startOffset ?? file.text.length;
      const own: Token[] = [];
      while ((comments.all[next]?.startOffset ?? Infinity) < start) own.push(comments.all[next++]!);
      const codeEnds = tokens[tokenBefore(tokens, own[0]?.startOffset ?? start)]?.startLine ?? 0;
      // A comment after a leading comma gets a line of its own, where it must not join a run or become documentation.
      const isMoved = (index: number): boolean => index > 0 && codeLines.has(own[index]?.startLine ?? 0);
      const blankAfter = own.map(
        (comment, index) =>
          ((own[index + 1] ?? token)?.startLine ?? 0) > comment.startLine + 1 ||
          isMoved(index + 1) ||
          (isMoved(index) && !isAllow(comment)),
      );
      this.#gaps.set(token, { from, codeEnds, comments: own, blankAfter });
      if (token && own.slice(blankAfter.lastIndexOf(true) + 1).some(isAllow)) this.#pinnedLines.add(token.startLine);
      from = token?.startLine ?? 0;
    }
  }

  /** Whether the author started a line with this token. */
  startsLine(token: Token): boolean {
    return this.#gaps.get(token)!.from !== token.startLine;
  }

  /** Whether the token must stay on the line of the one before it. */
  isPinned(token: Token): boolean {
    return !this.startsLine(token) && this.#pinnedLines.has(token.startLine);
  }

  before(token: Token, spacing: Spacing, closes = false): Doc {
    const gap = this.#gaps.get(token)!;
    if (this.isPinned(token)) return spacing === 'none' || spacing === 'soft' ? '' : ' ';
    const last = gap.comments.at(-1);
    const keepsBlank = spacing === 'member' || spacing === 'declaration';
    const hasBlank = last ? gap.blankAfter.at(-1) : keepsBlank && token.startLine > gap.codeEnds + 1;
    if (gap.from === 0) return last ? [this.#comments(gap, true), hardline, hasBlank ? hardline : ''] : '';
    if (!last && !hasBlank && !this.#pinnedLines.has(gap.from)) return DOCS[spacing];
    const comments = this.#comments(gap, keepsBlank || closes || spacing === 'break');
    const doc = [closes ? indent(comments) : comments, hardline, hasBlank ? hardline : ''];
    return spacing === 'none' || spacing === 'space' ? indent(doc) : doc;
  }

  /** The comments after the last token, and the last line's end. */
  end(): Doc {
    const gap = this.#gaps.get(undefined)!;
    return gap.from === 0 && gap.comments.length === 0 ? '' : [this.#comments(gap, true), hardline];
  }

  #comments({ comments, codeEnds, blankAfter }: Gap, mayStartBlank: boolean): Doc {
    return comments.map((comment, index) => {
      const text = comment.image.trimEnd();
      if (index === 0 && codeEnds === 0) return text;
      if (comment.startLine === codeEnds) return lineSuffix(` ${text}`);
      const hasBlank = blankAfter[index - 1] ?? (mayStartBlank && comment.startLine > codeEnds + 1);
      return [hardline, hasBlank ? hardline : '', text];
    });
  }
}
