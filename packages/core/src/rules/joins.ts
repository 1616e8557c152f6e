// Words for a join in SQL, which several rules share. They stay short, however wide the key.
import type { Related } from '../base/message.js';
import { listed, quote } from '../base/names.js';
import { excerpt, type Span } from '../base/source.js';
import type { JoinSite } from '../plan/join-site.js';

const MOST_NAMES = 3;
const LONGEST_NAME = 40;

export const shortName = (name: string): string =>
  name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;

/** The first few, and how many more there are. */
export function fewNames(names: readonly string[]): string[] {
  const shown = names.length > MOST_NAMES + 1 ? names.slice(0, MOST_NAMES) : names;
  return [...shown.map(shortName), ...(shown === names ? [] : [`${names.length - MOST_NAMES} more`])];
}

/** "the join to `lines` is on order_id, and lacks line_no". */
export function describeJoin({ table, on, lacks, kind, converted, keyWhere, isJoined }: JoinSite): string {
  const name = quote(shortName(table));
  if (kind === 'elements') return `${name} makes a row for each element`;
  if (converted)
    return `the join to ${name} converts or computes on ${shortName(converted)}, so two of its values can match as one`;
  if (keyWhere) return `the join to ${name} is on a key only where ${quote(shortName(keyWhere))}`;
  if (!isJoined && on.length > 0 && lacks.length > 0)
    return `${name} is joined on ${listed(fewNames(on))}, which lacks its ${listed(fewNames(lacks))}`;
  const lacking = lacks.length > 0 ? `lacks ${listed(fewNames(lacks))}` : 'has no key of it';
  return `the join to ${name} ${on.length > 0 ? `is on ${listed(fewNames(on))}, and ` : ''}${lacking}`;
}

/** A finding that stands for all the totals that one join spoils. */
export interface OfJoin {
  readonly join?: JoinSite;
  /** Those besides the one at the finding's own place. */
  readonly totals?: readonly Span[];
}

export function otherTotals({ totals = [] }: OfJoin): Related[] {
  return totals.map((span) => ({ span, label: `it also affects ${quote(excerpt(span, 32))}` }));
}
