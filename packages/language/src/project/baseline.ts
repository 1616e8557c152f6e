// The baseline's format, and how a finding is recognized in it.
//
// A finding is known by its file, its code and the text of its places in that file, and never by a line or a message, so
// it outlasts moved lines and reworded messages. It is hidden if an entry has each of its places. Of `sum(a), sum(b)` over
// one join, either total can be mended and the other stays hidden, while a further `sum(c)` makes a new finding.
import { groupBy, textOf, type Diagnostic, type Span } from '@pdl/core';
import path from 'node:path';

export const BASELINE_FILE = 'pdl-baseline.json';

const VERSION = 1;

export class BaselineError extends Error {}

export interface BaselineEntry {
  /** From the baseline's folder, with forward slashes. */
  readonly file: string;
  readonly code: string;
  readonly text: string;
  readonly related?: readonly string[];
  /** How many equal findings it stands for. */
  readonly count: number;
}

const wordsOf = (span: Span): string => textOf(span).trim().replace(/\s+/g, ' ');

/** What a formatter leaves alone. */
const essence = (text: string): string => text.replace(/\s/g, '').normalize('NFC').toLowerCase();

/** What the baseline at `place` calls a file. */
export const nameInBaseline = (place: string, file: string): string =>
  path.relative(path.dirname(place), file).replaceAll(path.sep, '/').normalize('NFC');

export function entryOf(file: string, { code, span, related = [] }: Diagnostic): BaselineEntry {
  const near = related.filter((other) => other.span.file.path === span.file.path).map((other) => wordsOf(other.span));
  return { file, code, text: wordsOf(span), related: near.length > 0 ? near.sort() : undefined, count: 1 };
}

const keyOf = ({ file, code }: BaselineEntry): string => `${code} ${file}`;

const placesOf = ({ text, related = [] }: BaselineEntry): string[] => [text, ...related];

/** Whether each place of the finding has one of its own in the entry. */
function covers(entry: BaselineEntry, finding: BaselineEntry): boolean {
  const left = placesOf(entry).map(essence);
  return placesOf(finding).every((text) => {
    const index = left.indexOf(essence(text));
    return index >= 0 && left.splice(index, 1).length > 0;
  });
}

/** Gives the findings that the entries stand for, and how many more they could have stood for. */
export function matchBaseline(
  entries: readonly BaselineEntry[],
  findings: readonly BaselineEntry[],
): { known: Set<BaselineEntry>; gone: number } {
  const byKey = groupBy(entries, (entry) => [keyOf(entry)]);
  const left = new Map(entries.map((entry) => [entry, entry.count]));
  const known = new Set<BaselineEntry>();
  // Exact matches first, so that a finding that has shrunk takes no other's entry.
  for (const fits of [
    (entry: BaselineEntry, finding: BaselineEntry) => covers(entry, finding) && covers(finding, entry),
    covers,
  ]) {
    for (const finding of findings.filter((each) => !known.has(each))) {
      const entry = byKey.get(keyOf(finding))?.find((each) => left.get(each)! > 0 && fits(each, finding));
      if (!entry) continue;
      left.set(entry, left.get(entry)! - 1);
      known.add(finding);
    }
  }
  return { known, gone: [...left.values()].reduce((sum, count) => sum + count, 0) };
}

/** One finding a line, in an order that depends on nothing else, so that a change is a small diff. */
export function formatBaseline(entries: readonly BaselineEntry[]): string {
  const equal = groupBy(entries, ({ file, code, text, related }) => [JSON.stringify({ file, code, text, related })]);
  const lines = [...equal.keys()]
    .sort()
    .map((key) => ({ ...JSON.parse(key), count: equal.get(key)!.reduce((sum, { count }) => sum + count, 0) }))
    .map((entry) => `\n    ${JSON.stringify(entry)}`);
  return `{\n  "version": ${VERSION},\n  "findings": [${lines.join(',')}\n  ]\n}\n`;
}

function isEntry(value: unknown): value is BaselineEntry {
  const { file, code, text, related = [], count } = (value ?? {}) as Record<string, unknown>;
  const isText = (part: unknown): boolean => typeof part === 'string';
  return (
    Array.isArray(related) &&
    [file, code, text, ...related].every(isText) &&
    Number.isInteger(count) &&
    Number(count) > 0
  );
}

export function parseBaseline(name: string, text: string): BaselineEntry[] {
  const refuse = (why: string): BaselineError => new BaselineError(`${name} is no baseline: ${why}`);
  let document: { version?: unknown; findings?: unknown } | null;
  try {
    document = JSON.parse(text);
  } catch (error) {
    throw refuse(/^<{7} /m.test(text) ? 'it has a merge conflict' : (error as Error).message);
  }
  const { version, findings } = document ?? {};
  if (typeof version === 'number' && version > VERSION)
    throw new BaselineError(`${name} has version ${version} of the format, and this pdl reads ${VERSION}; upgrade pdl`);
  if (version !== VERSION || !Array.isArray(findings)) throw refuse('it needs a `version` and a list of `findings`');
  const faulty = findings.findIndex((entry) => !isEntry(entry));
  if (faulty >= 0) throw refuse(`finding ${faulty + 1} needs a \`file\`, a \`code\`, a \`text\` and a \`count\``);
  return findings.map((entry: BaselineEntry) => ({ ...entry, file: entry.file.normalize('NFC') }));
}
