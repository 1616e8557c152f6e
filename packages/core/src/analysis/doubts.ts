import { excerpt, type Span } from '../base/source.js';
import type { Doubt, Origin, Provenance } from '../plan/provenance.js';
import type { Identity, Relation } from '../plan/relation.js';

// Repeats that the author may have meant. A looked-up amount under a sum is refused. These are warned of:
//
//   dependency   `dependency {order_id} -> {shipping}` says that shipping is one value an order
//   stored       a pipeline wrote an order's shipping on each of its lines, and this flow reads that table
//   extreme      `max(shipping)` for each product: one order can be the highest for two of them
//   running      each row of a running total holds the rows before it again
//   shifted      some rows take an amount and others its `lag`, so two of them can take the same one
//   window       a row is counted in each hopping window that holds it
//   weight       `shipping * w`, where `w` holds no amount of its own
//   share        `shipping / n`, where `n` counts other rows than those of the order
//   count        both sides of a union count the same stored row
//   copy         one side of a union reads a target that was filled from the other side's rows
//   recursion    a recursive query may reach one row by several paths
//   name         it is surely repeated, but its name, such as `unit_price`, suggests a rate
//   entries      a union makes two entries of one row, such as a debit and a credit, and the groups may keep them apart
//   range        a subquery, matched by a comparison or through a join, finds one row for several outer ones
//   merged       DISTINCT has undone a fan-out, and with it made one of two rows that have equal values
//
// Each is one more origin of the value, with an identity that carries the `Doubt`. So it goes through joins, products and
// groupings as any origin does.

export function doubtsOf(relation: Relation, origin: Origin): Doubt[] {
  return origin.flatMap((attr) => relation.identities.get(attr)?.doubt ?? []);
}

export function isFirm(relation: Relation, origin: Origin): boolean {
  return origin.every((attr) => !relation.identities.get(attr)?.doubt);
}

export function firmOrigins(relation: Relation, { origins }: Provenance): Origin[] {
  return origins.filter((origin) => isFirm(relation, origin));
}

/** The identity of nothing but a doubt. Added to an origin, it determines no more. */
export function doubtOnly(kind: Doubt['kind'], span: Span): Identity {
  return { of: excerpt(span), grain: [], span, matched: [], doubt: { kind, span } };
}

/** The totals that each kind of repeat makes wrong. A mean of running totals, or a count of maxima, is what it says. */
const SPOILS: Record<Doubt['kind'], readonly string[]> = {
  dependency: ['sum', 'avg'],
  stored: ['sum', 'avg', 'count', 'other'],
  extreme: ['sum'],
  running: ['sum'],
  shifted: ['sum'],
  window: ['sum', 'count'],
  weight: ['sum', 'avg'],
  share: ['sum', 'avg'],
  count: ['sum'],
  copy: ['sum', 'avg'],
  recursion: ['sum', 'avg'],
  entries: ['sum', 'avg', 'count', 'other'],
  range: ['sum'],
  merged: ['sum', 'avg'],
  name: ['sum', 'avg', 'count', 'other'],
};

/** Whether a repeat of this origin matters to the aggregate of that name. */
export function spoils(relation: Relation, origin: Origin, aggregate: string): boolean {
  return doubtsOf(relation, origin).every(({ kind }) => SPOILS[kind].includes(aggregate));
}
