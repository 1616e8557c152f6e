import { isError, messageOf, type Diagnostic, type Span } from '@pdl/core';
import { writeDeclarations, type Schema } from '@pdl/importers';
import { Workspace, format } from '@pdl/language';
import { isDeepStrictEqual } from 'node:util';
import { renderDiagnostic } from '../../packages/cli/src/output/excerpts.js';
import { Broken } from './target.js';

/**
 * The product catches every exception in a few places, so that one fault does not end it. What those places say is
 * listed here, with what JavaScript, Node and the parsers that we build on say of their own insides.
 */
const INSIDES = [
  // No case is near a limit, so a full stack means a walk that never ends.
  /too deeply to follow|too long a text/,
  /the checker failed|fault in pdl itself|too long to search for a proof/,
  /\b(Type|Range|Reference|Runtime)Error\b|Cannot read propert|is not a function\b(?! of)|call stack|\[object \w+\]|\[native code\]/,
  /\bundefined\b|\bNaN\b|\bERR_[A-Z_]+|\bE(NOENT|LOOP|NAMETOOLONG|ISDIR|NOTDIR|INVAL)\b|The argument '/,
  /Expecting(:| token| end)|Redundant input|\bunreachable\b|\bpanicked\b|out of bounds/,
];

/** `input` is what the message is about: it may quote that. */
export function expectPlainWords(message: string, input: string): void {
  for (const pattern of INSIDES) {
    const [found] = pattern.exec(message) ?? [];
    if (found === undefined || input.includes(found)) continue;
    const at = message.indexOf(found);
    throw new Broken(`an internal error shows: ${found}`, message.slice(Math.max(at - 200, 0), at + 200));
  }
}

export function expectSame(what: string, actual: unknown, expected: unknown): void {
  if (!isDeepStrictEqual(actual, expected))
    throw new Broken(what, `found    ${JSON.stringify(actual)}\nexpected ${JSON.stringify(expected)}`);
}

export function expectInside({ file, start, end }: Span, what: string): void {
  if (!(Number.isInteger(start + end) && 0 <= start && start <= end && end <= file.text.length))
    throw new Broken(`${what} lies outside its file`, `${start} to ${end} of ${file.text.length}`);
}

export function expectApart(edits: readonly { start: number; end: number }[], what: string): void {
  const sorted = edits.toSorted((a, b) => a.start - b.start || a.end - b.end);
  if (sorted.some(({ start }, index) => index > 0 && start < sorted[index - 1].end))
    throw new Broken(`the edits of ${what} overlap`, edits);
}

export function expectPresentable(diagnostics: readonly Diagnostic[], input: string): void {
  for (const diagnostic of diagnostics) {
    for (const { span } of [diagnostic, ...(diagnostic.related ?? [])]) expectInside(span, diagnostic.code);
    expectPlainWords(
      renderDiagnostic(diagnostic, (_, text) => text),
      input,
    );
  }
}

/** Whatever `pdl import` writes is a design with no error. Gives the number of its sources. */
export function expectImportable(schema: Schema, input: string): number {
  const { text, sources } = writeDeclarations(schema);
  const design = format(text);
  expectPlainWords(design, input);
  const error = new Workspace(() => design).module('imported.pdl').diagnostics.find(isError);
  if (error) throw new Broken(`an import has the error ${error.code}`, `${messageOf(error)}\n${design}`);
  return sources;
}

/** The result, or nothing if the work is refused with one of these errors, in plain words. */
export async function unlessRefused<T>(
  refusals: readonly (new (...args: never[]) => Error)[],
  input: string,
  work: () => T | Promise<T>,
): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (!refusals.some((refusal) => error instanceof refusal)) throw error;
    expectPlainWords((error as Error).message, input);
    return undefined;
  }
}
