import { newlineOf, lineText, offsetAt, positionAt, textOf, type Edit, type Fix, type SourceFile } from '@pdl/core';
import { depthChange, startsLine } from '../syntax/layout.js';
import type { Token } from '../syntax/lexer.js';
import { tokenBefore, type Syntax } from '../syntax/parse.js';

export interface TextEdit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

function indentationAt(file: SourceFile, offset: number): string {
  return /^\s*/.exec(lineText(file, positionAt(file, offset).line))![0];
}

/** The index of the `=>` that opens the last slot of a shape, if that slot starts after the token at `index`. */
function lastSlotArrow(tokens: readonly Token[], index: number): number | undefined {
  while (tokens[index]!.kind === '(') index--;
  if (tokens[index]!.kind !== '=>') return undefined;
  for (let before = index - 1, depth = 0; before >= 0 && depth <= 0; before--) {
    if (depth === 0 && tokens[before]!.kind === '=>') return index;
    depth += depthChange(tokens[before]!);
  }
  return undefined;
}

/** The last slot holds the apply alone, so a step in front of that ends the middle slot, or takes the place of its `id`. */
function endMiddleSlot(tokens: readonly Token[], arrow: number, text: string, isFirst: boolean): TextEdit {
  const last = tokens[arrow - 1]!;
  const end = last.endOffset + 1;
  const isVacant = isFirst && last.image === 'id' && tokens[arrow - 2]!.kind === '=>';
  return isVacant ? { start: last.startOffset, end, text } : { start: end, end, text: ` >> ${text}` };
}

/** A new step is laid out like the one that it goes before: on the same line, or on a line of its own. */
function insertStep({ file, tokens }: Syntax, { span, text }: Edit, isFirst: boolean): TextEdit {
  const at = (start: number, inserted: string): TextEdit => ({ start, end: start, text: inserted });
  const index = tokenBefore(tokens, span.start);
  const operator = tokens[index]!;
  const arrow = lastSlotArrow(tokens, index);
  if (arrow !== undefined) return endMiddleSlot(tokens, arrow, text, isFirst);
  if (operator.kind === 'each') return { start: span.start, end: span.end, text: `(${text} >> ${textOf(span)})` };
  // After a `>>` the old step would no longer have to prove its preconditions.
  const pipe = operator.kind === '|>' || operator.kind === '>>>' ? operator.kind : '>>';
  const hasOwnLine = operator.kind === pipe && (startsLine(tokens, index) || startsLine(tokens, index + 1));
  if (!hasOwnLine) return at(span.start, `${text} ${pipe} `);
  // After the end of the line before, so that each comment stays with the step that it is about.
  const leads = startsLine(tokens, index);
  const line = (leads ? tokens[index - 1]! : operator).startLine;
  const step = leads ? `${pipe} ${text}` : `${text} ${pipe}`;
  const indentation = indentationAt(file, leads ? operator.startOffset : span.start);
  return at(offsetAt(file, { line, column: Infinity }), newlineOf(file) + indentation + step);
}

/** Comments inside the replaced text move behind the replacement. */
function replaceText({ file, comments }: Syntax, { span, text }: Edit): TextEdit {
  const kept = comments.all
    .filter(({ startOffset, image }) => span.start <= startOffset && startOffset < span.end && !text.includes(image))
    .map(({ image }) => ` ${image}${newlineOf(file)}${indentationAt(file, span.start)}`);
  return { start: span.start, end: span.end, text: text + kept.join('') };
}

export function textEditsOf(fix: Fix, syntax: Syntax): TextEdit[] {
  const isFirst = (edit: Edit): boolean => fix.edits.find(({ span }) => span.start === edit.span.start) === edit;
  return fix.edits.map((edit) =>
    edit.kind === 'replace' ? replaceText(syntax, edit) : insertStep(syntax, edit, isFirst(edit)),
  );
}

/** Edits at one place go in in their order. */
export function applyEdits(text: string, edits: readonly TextEdit[]): string {
  let result = '';
  let copied = 0;
  for (const edit of edits.toSorted((a, b) => a.start - b.start)) {
    result += text.slice(copied, edit.start) + edit.text;
    copied = edit.end;
  }
  return result + text.slice(copied);
}

/** The one edit that turns a text into another. */
export function editBetween(before: string, after: string): TextEdit {
  const shorter = Math.min(before.length, after.length);
  // An editor has no position inside a line end or a surrogate pair.
  const splits = (offset: number): boolean =>
    /^(\r\n|[\uD800-\uDBFF].)$/s.test(before.slice(Math.max(offset - 1, 0), offset + 1));
  let start = 0;
  while (start < shorter && before[start] === after[start]) start++;
  if (splits(start)) start--;
  let tail = 0;
  while (tail < shorter - start && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  if (tail > 0 && splits(before.length - tail)) tail--;
  return { start, end: before.length - tail, text: after.slice(start, after.length - tail) };
}
