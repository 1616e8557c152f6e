import { listed, nearMiss, quote, type Column } from '@pdl/core';
import { FileFault, excerpt } from './errors.js';

const folded = (name: string): string =>
  name
    .normalize('NFC')
    .replace(/\p{Cf}/gu, '')
    .trim()
    .toLowerCase();

/** Ways to normalize a name, strictest first. By the last, `Order ID` and `orderId` match `order_id`. */
const NORMALIZERS: readonly ((name: string) => string)[] = [
  (name) => name,
  folded,
  (name) => folded(name).replace(/[\s_-]/g, ''),
];

/** For each column, the positions of the names that fit it best. No name serves two columns. */
export function candidates(names: readonly string[], columns: readonly Column[]): number[][] {
  const found = columns.map((): number[] => []);
  for (const form of NORMALIZERS) {
    const forms = names.map(form);
    const taken = new Set(found.flat());
    columns.forEach(({ name }, i) => {
      if (found[i]!.length > 0) return;
      const wanted = form(name);
      found[i] = [...forms.keys()].filter((at) => wanted !== '' && forms[at] === wanted && !taken.has(at));
      for (const at of found[i]) taken.add(at);
    });
  }
  return found;
}

/** Each column's position among the names, or -1. */
function positions(names: readonly string[], columns: readonly Column[], place?: string): number[] {
  return candidates(names, columns).map((found, i) => {
    if (found.length < 2) return found[0] ?? -1;
    const rivals = listed(found.map((at) => `${excerpt(names[at]!)} in position ${at + 1}`));
    throw new FileFault(`column ${quote(columns[i]!.name)} is there more than once: ${rivals}`, place);
  });
}

/** `spare` are the file's names that no column has taken. */
export function missingColumns(missing: readonly Column[], spare: readonly string[], place?: string): FileFault {
  const named = missing.map(({ name }) => {
    const near = nearMiss(name, spare);
    return quote(name) + (near === undefined ? '' : ` (the nearest is ${excerpt(near)})`);
  });
  const shown = spare.filter((name) => name.trim() !== '').map(excerpt);
  const others = shown.length > 12 ? [...shown.slice(0, 12), `${shown.length - 12} more`] : shown;
  const rest = others.length > 0 ? `; not declared: ${listed(others)}` : '';
  return new FileFault(`there is no column ${listed(named, 'or')}${rest}`, place);
}

/** Each column's position in a header that must have them all. */
export function requirePositions(names: readonly string[], columns: readonly Column[], place?: string): number[] {
  const found = positions(names, columns, place);
  const missing = columns.filter((_, i) => found[i]! < 0);
  if (missing.length === 0) return found;
  const spare = names.filter((_, at) => !found.includes(at));
  throw missingColumns(missing, spare, place);
}

/** Finds the columns in objects, whose keys may differ from one to the next. */
export class KeyMatcher {
  private readonly known = new Map<string, number[]>();
  private readonly seen = new Set<Column>();
  private readonly spare = new Set<string>();
  private last?: { keys: readonly string[]; found: number[] };

  constructor(private readonly columns: readonly Column[]) {}

  match(keys: readonly string[], place: () => string): readonly number[] {
    const { last } = this;
    if (last?.keys.length === keys.length && last.keys.every((key, i) => key === keys[i])) return last.found;
    const id = JSON.stringify(keys);
    const found = this.known.get(id) ?? positions(keys, this.columns, place());
    if (!this.known.has(id)) {
      this.columns.forEach((column, i) => found[i]! >= 0 && this.seen.add(column));
      if (this.known.size < 1000) this.known.set(id, found);
      if (this.spare.size < 1000) keys.forEach((key, at) => found.includes(at) || this.spare.add(key));
    }
    this.last = { keys, found };
    return found;
  }

  /**
   * Returns the columns that no object had. Writers omit NULLs, so a nullable column may be absent, unless an unused
   * key looks like a misspelling of it.
   */
  finish(place?: string): Column[] {
    if (!this.last) return [];
    const absent = this.columns.filter((column) => !this.seen.has(column));
    const unrelated = this.seen.size === 0 && this.spare.size > 0;
    const missing = absent.filter(
      ({ name, nullable }) => !nullable || unrelated || nearMiss(name, this.spare) !== undefined,
    );
    if (missing.length > 0) throw missingColumns(missing, [...this.spare], place);
    return absent;
  }
}
