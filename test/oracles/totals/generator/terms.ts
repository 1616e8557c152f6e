// What an author means by a computed amount. Whatever the oracle could not measure is a dead end.
import type { Cause } from '../changes.js';
import type { Term } from '../oracle.js';
import { need, type Column } from './flow.js';

type Terms = readonly Term[];

const isSame = (a: Cause, b: Cause) => a.table === b.table && a.field === b.field;
const isWithin = (a: Term, b: Term) => a.causes.every((cause) => b.causes.some((other) => isSame(cause, other)));
const causesOf = (terms: Terms) => terms.flatMap(({ causes }) => causes);

export const countOf = (table: string): Terms => [{ causes: [{ table }], factor: 1 }];

/** A twin row brings its amounts along and changes what is shared out, so a count is never mixed with those. */
export const isCount = (terms: Terms): boolean => causesOf(terms).some(({ field }) => !field);

/** A mixed difference means nothing across the bend in a `min` or `max` of products. */
export const hasProduct = (terms: Terms): boolean => terms.some(({ causes }) => causes.length > 1);

export const scaled = (terms: Terms, by: number): Terms => terms.map((term) => ({ ...term, factor: term.factor * by }));

/** To add an amount to itself, or to multiply it by itself, is to take it twice on purpose. */
function needApart(a: Terms, b: Terms): void {
  need(!isCount(a) && !isCount(b) && !causesOf(a).some((cause) => causesOf(b).some((other) => isSame(cause, other))));
}

export function added(a: Terms, b: Terms): Terms {
  needApart(a, b);
  return [...a, ...b];
}

export function multiplied(a: Terms, b: Terms): Terms {
  needApart(a, b);
  need(!hasProduct(a) && !hasProduct(b));
  return a.flatMap((x) => b.map((y) => ({ causes: [...x.causes, ...y.causes], factor: x.factor * y.factor })));
}

/** An amount that is `a` on some rows and `b` on others. */
export function either(a: Terms, b: Terms): Terms {
  const isAlike = a.length === b.length && a.every((term, at) => isWithin(term, b[at]) && isWithin(b[at], term));
  return isAlike ? a.map((term, at) => ({ ...term, factor: Math.max(term.factor, b[at].factor) })) : added(a, b);
}

/** The column, with each version or snapshot taken as an amount of its own. */
export const dated = (column: Column): Column => ({
  ...column,
  terms: column.terms?.map((term) => ({ ...term, causes: term.causes.map((cause) => ({ ...cause, isDated: true })) })),
});
