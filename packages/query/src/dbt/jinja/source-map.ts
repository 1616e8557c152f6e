// Between a model as its author wrote it, in Jinja, and the SQL that dbt compiled from it.
import { lineOf, lineText, textOf, type SourceFile, type Span } from '@pdl/core';
import { align, type Step } from './align.js';
import { automatonOf } from './automaton.js';
import { tokensOf, type Token } from './tokens.js';

/** A stretch of the compiled text, and what wrote it. A copy has the same characters on both sides. */
interface Link {
  readonly compiled: Span;
  readonly source: Span;
  readonly isCopy: boolean;
}

interface Replacement {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export const wholeOf = (file: SourceFile): Span => ({ file, start: 0, end: file.text.length });

const withLineFeeds = (text: string): string => text.replace(/\r\n?/g, '\n');

/** Text is linked word by word, as the white space between may differ. */
function linksOf({ state: { writes, span }, start, end }: Step, file: SourceFile): Link[] {
  if (writes !== 'text') return [{ compiled: { file, start, end }, source: span, isCopy: false }];
  let at = start;
  return Array.from(textOf(span).matchAll(/\S+/g), ({ 0: word, index }) => {
    at = file.text.indexOf(word, at) + word.length;
    const source = { ...span, start: span.start + index, end: span.start + index + word.length };
    return { compiled: { file, start: at - word.length, end: at }, source, isCopy: true };
  });
}

/** The place in another text that has the same line, or else the start of `within`. */
function onSameLine(span: Span, within: Span): Span {
  const line = lineText(span.file, lineOf(span)).trim();
  const found = line ? textOf(within).indexOf(line) : -1;
  if (found < 0) return { ...within, end: within.start };
  const column = span.start - span.file.text.lastIndexOf(line, span.start);
  const start = within.start + found + (column < line.length ? column : 0);
  return { file: within.file, start, end: Math.min(start + span.end - span.start, within.start + found + line.length) };
}

/** Where the span has gone in a later version of its file. */
export function movedTo(span: Span, file: SourceFile): Span {
  const [before, after] = [span.file.text, file.text];
  if (after.startsWith(before.slice(0, span.end))) return { ...span, file };
  const shift = after.length - before.length;
  if (after.endsWith(before.slice(span.start))) return { file, start: span.start + shift, end: span.end + shift };
  return onSameLine(span, wholeOf(file));
}

/** Nothing is aligned until it is asked for, so a model with no finding costs nothing. */
export class SourceMap {
  #alignment?: { readonly tokens: Token[]; readonly steps?: Step[]; readonly links: Link[] };

  constructor(
    /** The template: a model's whole file, or a snapshot's block. */
    readonly source: Span,
    readonly compiled: SourceFile,
  ) {}

  #aligned(): { readonly tokens: Token[]; readonly steps?: Step[]; readonly links: Link[] } {
    if (this.#alignment) return this.#alignment;
    const tokens = tokensOf(this.source);
    const steps = align(automatonOf(tokens), this.compiled.text);
    return (this.#alignment = { tokens, steps, links: steps?.flatMap((step) => linksOf(step, this.compiled)) ?? [] });
  }

  /** Whether the template can have written the compiled text. If not, a place is found by the text of its line. */
  get isAligned(): boolean {
    return this.#aligned().steps !== undefined;
  }

  /** Where compiled text came from. What a tag wrote is at the whole tag. */
  toSource(span: Span): Span {
    const { links } = this.#aligned();
    const first = links.find(({ compiled }) => compiled.end > span.start);
    if (!first) return onSameLine(span, this.source);
    const last = links.findLast(({ compiled }) => compiled.start < span.end) ?? first;
    const start = first.source.start + (first.isCopy ? Math.max(span.start - first.compiled.start, 0) : 0);
    const end = last.source.end - (last.isCopy ? Math.max(last.compiled.end - span.end, 0) : 0);
    // A span that runs into the next pass of a loop would end before it starts.
    return {
      file: this.source.file,
      start,
      end: span.start === span.end ? start : end > start ? end : first.source.end,
    };
  }

  /** What the character at an offset of the source became: one span for each pass of a loop, or none. */
  toCompiled(offset: number): Span[] {
    return this.#aligned()
      .links.filter(({ source }) => source.start <= offset && offset < source.end)
      .map(({ compiled, source, isCopy }) => {
        const start = compiled.start + offset - source.start;
        return isCopy ? { ...compiled, start, end: start + 1 } : compiled;
      });
  }

  /** The map of a later version of the template, if only plain SQL has changed. Otherwise only dbt can compile it. */
  edited(source: Span): SourceMap | undefined {
    const { tokens, steps } = this.#aligned();
    const later = tokensOf(source);
    if (!steps || later.length !== tokens.length) return undefined;
    const replacements: Replacement[] = [];
    for (const [index, { kind, content }] of later.entries()) {
      const old = tokens[index]!;
      if (kind !== old.kind) return undefined;
      if (kind === 'comment' || withLineFeeds(content) === withLineFeeds(old.content)) continue;
      const ranges = kind === 'text' ? this.#rangesOf(index, steps) : [];
      // White space alone matters only where it ends a comment or parts two words, and there it has a range.
      if (ranges.length === 0 && (kind !== 'text' || content.trim() || old.content.trim())) return undefined;
      replacements.push(...ranges.map((range) => ({ ...range, text: content })));
    }
    let [text, at] = ['', 0];
    for (const { start, end, text: written } of replacements.sort((a, b) => a.start - b.start)) {
      text += this.compiled.text.slice(at, start) + written;
      at = end;
    }
    return new SourceMap(source, { path: this.compiled.path, text: text + this.compiled.text.slice(at) });
  }

  /** Each range of the compiled text that a text token wrote, with its own white space. */
  #rangesOf(index: number, steps: readonly Step[]): { start: number; end: number }[] {
    const { text } = this.compiled;
    const { tokens } = this.#aligned();
    const content = withLineFeeds(tokens[index]!.content);
    const of = (token: number): Step[] => steps.filter(({ state }) => state.token === token);
    const widened = (start: number, end: number, before: string, after: string): { start: number; end: number } => ({
      start: text.endsWith(before, start) ? start - before.length : start,
      end: text.startsWith(after, end) ? end + after.length : end,
    });
    const [before, after] = [
      content.slice(0, content.length - content.trimStart().length),
      content.slice(content.trimEnd().length),
    ];
    if (content.trim()) return of(index).map(({ start, end }) => widened(start, end, before, after));
    // A blank left no trace, so its place is known only at an end of the template, or after a table's name.
    if (index === 0) return [widened(0, 0, '', content)];
    if (index === tokens.length - 1) return [widened(text.length, text.length, content, '')];
    return of(index - 1).map(({ end }) => widened(end, end, '', content));
  }
}
