// Arrays used as sets and groups.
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
