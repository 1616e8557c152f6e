// What a message needs to know of a join in SQL that can repeat rows. For `orders o JOIN lines l USING (order_id)`:
//
//   table   lines        the side that has several rows for one of the other's
//   on      order_id     its columns that the join matches
//   lacks   line_no      the rest of its key
import type { Span } from '../base/source.js';
import type { Collection } from './plan.js';

/** A column of a table that a query names, before any CTE or alias renamed it. */
export interface TableColumn {
  readonly table: string;
  readonly column: string;
  /** Absent for a view, or for the result of another query. */
  readonly collection?: Collection;
  /** A filter has chosen some of its rows by their kind. */
  readonly isSubset?: boolean;
}

/** It is the place of the join, so it can stand in an identity's `multipliedBy`. */
export interface JoinSite extends Span {
  readonly table: string;
  readonly collection?: Collection;
  readonly on: readonly string[];
  readonly lacks: readonly string[];
  readonly kind:
    | 'one-to-many'
    /** The join has a key of neither side. */
    | 'many-to-many'
    /** The table has no declared key, so `on` may well be one. */
    | 'keyless'
    /** The rows are the elements of a list or a series. */
    | 'elements';
  /** The table is the one that this join brings in, and was not there before it. */
  readonly isJoined: boolean;
  /** The pairs are plainly meant: a table meets itself, a calendar, a range, or rows that the query spells out. */
  readonly isDeliberate?: boolean;
  /** The join compares other columns too, as with the bounds of a range. */
  readonly comparesMore?: boolean;
  /** A column of the table is cast or computed on before it is matched, which can make two values one. */
  readonly converted?: string;
  /** `on` is a key of the table's rows that meet this condition. */
  readonly keyWhere?: string;
  /** `table` is one that the query names, and no CTE or subquery. */
  readonly isStored?: boolean;
  /** The join as a `keyless` one, if it would be right but for another key that nobody has declared, such as an email. */
  readonly asLookup?: JoinSite;
  /** What is not declared is that a list has each value once. */
  readonly isList?: boolean;
  /** Further joins to tables with no key, each of which can repeat the same rows. */
  readonly others?: readonly JoinSite[];
}

export function joinSiteAt(span: Span | undefined): JoinSite | undefined {
  return span && 'lacks' in span ? (span as JoinSite) : undefined;
}
