import { charge } from './budget.js';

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

/** A set of columns in a message about SQL, where `o.amount` needs no backticks. */
export function columnSet(names: readonly string[]): string {
  return `{${names.join(', ')}}`;
}

/** A name or a piece of a design, marked as code in a message. */
export function quote(text: string): string {
  return `\`${text}\``;
}

/** "a", "a and b", "a, b and c". */
export function listed(items: readonly string[], conjunction = 'and'): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`;
}

/** "`a`, `b` or `c`". */
export function quotedList(names: readonly string[], conjunction = 'and'): string {
  return listed(names.map(quote), conjunction);
}

/** What two names share when an engine would take them for one. */
export function foldName(name: string): string {
  charge('glance', name.length);
  return name.toLowerCase();
}
