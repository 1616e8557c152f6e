import type { Span } from '../base/source.js';
import type { Attr, Dependency } from './dependencies.js';
import type { Expr } from './expr/expr.js';
import type { Period } from './expr/periods.js';
import type { Collection } from './plan.js';
import type { PartialRead } from './relation.js';

// What is known of a value, as far as totalling it is concerned. analysis/origins.ts works it out, and has examples.

/**
 * The row identities that together have one addend of a value once. `amount + shipping` has the two origins [line] and
 * [order]; `quantity * price` has the one origin [line, product].
 */
export type Origin = readonly Attr[];

export interface Provenance {
  readonly origins: readonly Origin[];
  readonly nonAdditive?: NonAdditive;
  /** The total that this value is, if its groups can share a row. */
  readonly overlapping?: Span;
  readonly partialTotals?: readonly PartialTotal[];
  /** It is declared to be meant once for every row that it is on, as a unit price is. */
  readonly isRate?: boolean;
  /** It is a sum or a count. */
  readonly isSum?: boolean;
  /** It is made of literals and parameters alone, so it holds no amount. A product with it takes on this identity. */
  readonly weight?: Attr;
  /** What holds among the rows on which it is neither zero, FALSE nor NULL. */
  readonly whereSet?: readonly Dependency[];
  /** The markers of the outer joins that pad it. Where it is not NULL, they all found a match. */
  readonly matched?: readonly Attr[];
  readonly headcount?: Headcount;
  /** The origins that it had before it was shared out, or moved by `lag`. A share of a balance is a balance. */
  readonly wholes?: readonly Origin[];
  /** A `lag` or `lead` took it from another row. A choice between it and another value takes on this identity. */
  readonly shiftedBy?: Attr;
  /** The keys whose condition reads it. */
  readonly conditionalKeys?: readonly ConditionalKey[];
}

/** A key of the rows that meet a condition. See analysis/conditional-keys.ts. */
export interface ConditionalKey {
  readonly attrs: readonly Attr[];
  /** The condition is that all of these are TRUE. */
  readonly parts: readonly { readonly test: Expr; readonly exception: Attr }[];
  /** The attribute behind each name in the tests. */
  readonly reads: ReadonlyMap<string, Attr>;
}

/** An average, a ratio or a distinct count. */
export interface NonAdditive {
  readonly what: string;
  readonly span: Span;
  /** A distinct count adds up after all over groups that share none of its values. */
  readonly distinct?: { readonly values: readonly Attr[]; readonly group: Attr };
}

/** A value that is the number of rows in a partition, or one divided by that. */
export interface Headcount {
  readonly partition: readonly Attr[];
  /** The identity of the rows that were counted. */
  readonly row: Attr;
  /** Joins the origin of a value that is divided by this count, if they are not the rows that repeat that value. */
  readonly doubt: Attr;
  readonly isInverse?: boolean;
  /** They are all the rows of this stored collection. */
  readonly of?: Collection;
}

/** An aggregate that may have seen only some rows of a group, because a capture left the others unread. */
export interface PartialTotal {
  readonly aggregate: Span;
  readonly read: PartialRead;
  /** The groups are whole if the capture's bounds lie on the start of such a period. */
  readonly period?: Period;
  /** It is a sum or a count, so the results for the parts add up to the one for the whole. */
  readonly addsUp?: boolean;
}

/** Why a value is taken to be repeated, where its author may also have meant the repeat. See analysis/doubts.ts. */
export interface Doubt {
  readonly kind:
    | 'dependency'
    | 'stored'
    | 'extreme'
    | 'running'
    | 'shifted'
    | 'window'
    | 'weight'
    | 'share'
    | 'count'
    | 'copy'
    | 'recursion'
    | 'name'
    | 'entries'
    | 'range'
    | 'merged';
  readonly span: Span;
  /** A `sum` is wrong whatever was meant. */
  readonly refusesSum?: boolean;
}

/** The value's provenance, without what else a field has. */
export function provenanceOfField(field: Provenance): Provenance {
  const { origins, nonAdditive, overlapping, partialTotals, isRate, isSum, weight, whereSet, headcount, wholes } =
    field;
  const { matched, shiftedBy } = field;
  return {
    origins,
    nonAdditive,
    overlapping,
    partialTotals,
    isRate,
    isSum,
    weight,
    whereSet,
    matched,
    headcount,
    wholes,
    shiftedBy,
  };
}

/** What stays true of the value in rows that have none of its relation's attributes. */
export function detachedProvenance(value: Provenance, origins: readonly Origin[]): Provenance {
  const { nonAdditive } = value;
  return {
    ...provenanceOfField(value),
    origins,
    nonAdditive: nonAdditive && { ...nonAdditive, distinct: undefined },
    weight: undefined,
    whereSet: undefined,
    matched: undefined,
    headcount: undefined,
    wholes: undefined,
    shiftedBy: undefined,
    conditionalKeys: undefined,
  };
}

/** The parts of a provenance that name attributes, under other numbers. */
export function renumberProvenance(value: Provenance, to: (attr: Attr) => Attr): Provenance {
  const { origins, nonAdditive, weight, whereSet, headcount, wholes, conditionalKeys } = value;
  const distinct = nonAdditive?.distinct;
  return {
    origins: origins.map((origin) => origin.map(to)),
    ...(distinct && {
      nonAdditive: { ...nonAdditive, distinct: { values: distinct.values.map(to), group: to(distinct.group) } },
    }),
    ...(weight !== undefined && { weight: to(weight) }),
    ...(whereSet && { whereSet: whereSet.map((it) => ({ from: it.from.map(to), to: it.to.map(to) })) }),
    ...(headcount && {
      headcount: {
        ...headcount,
        partition: headcount.partition.map(to),
        row: to(headcount.row),
        doubt: to(headcount.doubt),
      },
    }),
    ...(value.matched && { matched: value.matched.map(to) }),
    ...(value.shiftedBy !== undefined && { shiftedBy: to(value.shiftedBy) }),
    ...(wholes && { wholes: wholes.map((origin) => origin.map(to)) }),
    ...(conditionalKeys && {
      conditionalKeys: conditionalKeys.map(({ attrs, parts, reads }) => ({
        attrs: attrs.map(to),
        parts: parts.map(({ test, exception }) => ({ test, exception: to(exception) })),
        reads: new Map(Array.from(reads, ([name, attr]) => [name, to(attr)])),
      })),
    }),
  };
}
