/** The words that can be a name only in backticks. They are keywords in any letter case. */
export const RESERVED_WORDS: ReadonlySet<string> = new Set(
  'now and or not is null true false in between like case when then else end distinct as asc desc'.split(' '),
);

const PLAIN_NAME = /^[\p{L}\p{M}_][\p{L}\p{M}\p{Nd}_]*$/u;

/** A name as it must be written in a design. */
export function spell(name: string): string {
  return PLAIN_NAME.test(name) && !RESERVED_WORDS.has(name.toLowerCase()) ? name : `\`${name.replaceAll('`', '``')}\``;
}

/** A field set as it is written in a design: `{a, b}`. */
export function spellSet(names: readonly string[]): string {
  return `{${names.map(spell).join(', ')}}`;
}

/** A name or a piece of a design, marked as code in a message. */
export function quote(text: string): string {
  return `\`${text}\``;
}

/** "a", "a and b", "a, b and c". */
export function listed(items: readonly string[], conjunction = 'and'): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`;
}

/** What two names share when an engine would take them for one. */
export function foldName(name: string): string {
  return name.toLowerCase();
}

export function sameSet<T>(a: readonly T[], b: readonly T[]): boolean {
  const [ours, theirs] = [new Set(a), new Set(b)];
  return ours.size === theirs.size && a.every((item) => theirs.has(item));
}

/** The items under each of their keys, in order. */
export function groupBy<T, K>(items: Iterable<T>, keysOf: (item: T) => readonly K[]): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items)
    for (const key of keysOf(item)) (groups.get(key) ?? groups.set(key, []).get(key)!).push(item);
  return groups;
}

/** The first item whose key an earlier one has, and that one. */
export function firstRepeat<T>(items: readonly T[], keyOf: (item: T) => unknown): { first: T; again: T } | undefined {
  const seen = new Map<unknown, T>();
  for (const item of items) {
    const key = keyOf(item);
    if (seen.has(key)) return { first: seen.get(key)!, again: item };
    seen.set(key, item);
  }
  return undefined;
}

export function unique<T>(items: Iterable<T>): T[] {
  return [...new Set(items)];
}
