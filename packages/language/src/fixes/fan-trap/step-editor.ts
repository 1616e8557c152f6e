import { newlineOf, lineText, positionAt, textOf } from '@pdl/core';
import type * as ast from '../../generated/ast.js';
import { tokenBefore, type Syntax } from '../../syntax/parse.js';
import type { TextEdit } from '../edits.js';
import type { Link } from './site.js';

const insert = (at: number, text: string): TextEdit => ({ start: at, end: at, text });

/** Moves and adds steps. A step travels with its pipe, the comments above it and the comment that ends its line. */
export class StepEditor {
  constructor(private readonly syntax: Syntax) {}

  remove(step: Link): TextEdit {
    const { start, end, lead } = this.#extent(step);
    const isFollowed = /^[ \t]*[^\s]/.test(this.syntax.file.text.slice(end, end + 200));
    // The rest of its line must not join a comment on the line before.
    return { start, end, text: isFollowed && /[\r\n]/.test(lead) ? this.#newline(step) : '' };
  }

  /** Puts steps in front of another, laid out as that one is. */
  insertBefore(step: Link, moved: readonly Link[], added: string): TextEdit {
    if (step.node.$containerIndex === 0)
      return insert(step.span.start, [...moved.map(({ span }) => textOf(span)), added, ''].join(' >> '));
    const { start, pipe } = this.#extent(step);
    const [beforePipe, afterPipe] = [start, pipe.endOffset].map((from, index) =>
      /[\r\n]/.test(this.syntax.file.text.slice(from, index === 0 ? pipe.startOffset : step.span.start)),
    );
    const gap = (breaks: boolean | undefined): string => (breaks ? this.#newline(step, beforePipe) : ' ');
    const steps = moved.map((other) => this.#text(other, pipe.kind));
    const joint = gap(beforePipe) + pipe.kind + gap(afterPipe);
    return insert(start, this.#concatenate([...steps, joint + added], step));
  }

  /** Has a join's other side go through more steps. */
  extendOperand(join: Link, moved: readonly Link[], added: string): TextEdit[] {
    const other = (join.node as ast.JoinStep).other!;
    const { offset, end } = other.$cstNode!;
    const deeper = (text: string): string => text.replaceAll(/\r\n?|\n/g, '$&  ');
    const steps = moved.map((step) => this.#text(step, '|>'));
    const gap = steps.some((text) => /[\r\n]/.test(text)) ? this.#newline(join, true) : ' ';
    const text = deeper(this.#concatenate([...steps, `${gap}|> ${added}`], join));
    if (other.$type === 'Group') return [insert(end - 1, text)];
    return [insert(offset, '('), insert(end, `${text})`)];
  }

  #newline(step: Link, atPipe = false): string {
    const { file } = this.syntax;
    const { line } = positionAt(file, atPipe ? this.#extent(step).pipe.startOffset : step.span.start);
    return newlineOf(file) + /^\s*/.exec(lineText(file, line))![0];
  }

  /** The end of a token, or of the comment that follows it on its line. */
  #endOf(index: number): number {
    const { tokens, comments } = this.syntax;
    const token = tokens[index]!;
    const isLast = tokens[index + 1]?.startLine !== token.startLine;
    const comment = isLast ? comments.all.find(({ startLine }) => startLine === token.startLine) : undefined;
    return (comment ?? token).endOffset + 1;
  }

  #extent({ span }: Link): { start: number; end: number; pipe: Syntax['tokens'][number]; lead: string } {
    const { tokens, file } = this.syntax;
    const index = tokenBefore(tokens, span.start);
    const start = this.#endOf(index - 1);
    const lead = file.text.slice(start, span.start);
    return { start, end: this.#endOf(tokenBefore(tokens, span.end)), pipe: tokens[index]!, lead };
  }

  #text(step: Link, operator: string): string {
    const { start, end, pipe } = this.#extent(step);
    const { text } = this.syntax.file;
    return text.slice(start, pipe.startOffset) + operator + text.slice(pipe.endOffset + 1, end);
  }

  /** Starts a new line wherever a comment may have come before. */
  #concatenate(texts: readonly string[], beside: Link): string {
    const { start } = this.#extent(beside);
    const { text: whole } = this.syntax.file;
    let last = whole.slice(whole.lastIndexOf('\n', start - 1) + 1, start);
    return texts
      .map((text) => {
        const needsBreak = /--[^\r\n]*$/.test(last) && !/^[ \t]*[\r\n]/.test(text);
        last = text;
        return needsBreak ? this.#newline(beside) + text.trimStart() : text;
      })
      .join('');
  }
}
