import { charge } from './budget.js';
import { replace, type Message } from './message.js';
import { foldName, quote, spell } from './names.js';
import type { Name } from './source.js';

/** Edits that turn one word into the other, where swapping two neighbours is one edit. It stops at `limit`. */
function distance(a: string, b: string, limit: number): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const substitution = last[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(last[j]! + 1, row[j - 1]! + 1, substitution, swapped ? beforeLast[j - 2]! + 1 : Infinity);
    }
    if (row.every((edits) => edits >= limit)) return limit;
    [beforeLast, last] = [last, row];
  }
  return last[b.length]!;
}

/** Nobody types a longer name, and comparing two takes the square of their length. */
const LONGEST_TYPO = 256;

const simplified = (name: string): string => foldName(name).replace(/[\s_-]/g, '');

/** The candidate that `word` is most likely a typo for. */
export function nearMiss(word: string, candidates: Iterable<string>): string | undefined {
  if (word.length > LONGEST_TYPO) return undefined;
  const wanted = simplified(word);
  let best: string | undefined;
  let limit = Math.min(3, Math.floor(wanted.length / 3)) + 1;
  for (const candidate of candidates) {
    charge('lookup', candidate.length);
    const offered = simplified(candidate);
    if (candidate === word || Math.abs(offered.length - wanted.length) >= limit) continue;
    const found = distance(wanted, offered, limit);
    if (found < limit) [best, limit] = [candidate, found];
  }
  return best;
}

/** The help and the fix for a misspelt name; nothing when no candidate is close. */
export function didYouMean(
  name: Name,
  candidates: Iterable<string>,
  write: (name: string) => string = spell,
): Pick<Message, 'help' | 'fixes'> {
  const meant = nearMiss(name.text, candidates);
  if (meant === undefined) return {};
  return {
    help: `did you mean ${quote(meant)}?`,
    fixes: [{ title: `Change to ${quote(meant)}`, edits: [replace(name.span, write(meant))] }],
  };
}
