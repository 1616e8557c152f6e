// Rows that are combinations. After `lines JOIN payments USING (order_id)` a row is a line together with a payment, and
// nobody stored such a thing. So `count(*)` counts neither lines nor payments, and in `amount * share` each factor is
// repeated, although the product as a whole is on one row.
import { unique } from '../base/sets.js';
import type { Attr } from '../plan/dependencies.js';
import { isPerRow, partsOf } from '../plan/expr/expr.js';
import { joinSiteAt, type JoinSite } from '../plan/join-site.js';
import type { Origin, Provenance } from '../plan/provenance.js';
import type { Field, Identity, Relation } from '../plan/relation.js';
import { isFirm } from './doubts.js';
import type { Groups } from './groups.js';
import { countsOnce } from './origins.js';
import { repeatIn, weighsRows, type Total } from './totals.js';
import { provenanceOf } from './values.js';

/** The join in SQL that repeats the origin. Of a product, one factor that may be there once is enough to leave it in doubt. */
export function joinRepeating(
  relation: Relation,
  origin: Origin,
  grouping: readonly Attr[] = [],
): JoinSite | undefined {
  const sites = origin.flatMap((attr) => joinSiteAt(relation.identities.get(attr)?.multipliedBy) ?? []);
  // A total for each tag has an order once, unless the order has one tag twice.
  const occurrences = relation.fields.flatMap(({ label, attr }) => (label?.isOccurrence ? attr : []));
  if (sites[0] && occurrences.length > 0 && countsOnce(relation, origin, [...grouping, ...occurrences]))
    return { ...sites[0], kind: 'keyless', isList: true, others: [] };
  return sites.find(({ kind }) => kind === 'keyless') ?? sites.find(({ kind }) => kind === 'many-to-many') ?? sites[0];
}

/** Whether some stored row, or some group, is on one of these rows at most among those that agree on `grouping`. */
function hasRoot(relation: Relation, grouping: readonly Attr[]): boolean {
  const origins = unique(relation.fields.flatMap((field) => field.origins.flat()));
  return origins.some((attr) => attr !== relation.row && countsOnce(relation, [attr], grouping));
}

/** After a filter or a pick that leaves one partner for each row of one side, the rows are that side's again. */
export function clearUndonePairs(relation: Relation): Relation {
  const join = relation.identities.get(relation.row)?.pairedBy;
  if (!join || !hasRoot(relation, [])) return relation;
  const identities = Array.from(relation.identities, ([attr, identity]): [Attr, Identity] => {
    const site = joinSiteAt(identity.multipliedBy);
    const multipliedBy = site?.kind === 'many-to-many' ? { ...site, kind: 'one-to-many' } : identity.multipliedBy;
    return [attr, { ...identity, multipliedBy, pairedBy: undefined }];
  });
  return { ...relation, identities: new Map(identities) };
}

const isOfPairs = (relation: Relation, origin: Origin, grouping: readonly Attr[]): boolean =>
  origin.length > 1 && isFirm(relation, origin) && !origin.some((attr) => countsOnce(relation, [attr], grouping));

/** The field's origins for a union, which forgets all but whether a value is repeated. A product of pairs is, by each factor. */
export function originsUnpaired(relation: Relation, { origins }: Field): Origin[] {
  const isPaired = (origin: Origin): boolean => isOfPairs(relation, origin, []) && !!joinRepeating(relation, origin);
  return origins.flatMap((origin) => (isPaired(origin) ? origin.map((attr) => [attr]) : [origin]));
}

export interface PairedTotal {
  readonly join: JoinSite;
  readonly takes: 'rows' | 'product';
}

/** The join whose combinations the total counts, or whose factors it multiplies with none of them there once. */
export function pairsIn(total: Total, groups: Groups): PairedTotal | undefined {
  const { relation, attrs } = groups;
  const [value] = total.args;
  if (!weighsRows(total) || repeatIn(total, groups) || (value && partsOf(value).some(isPerRow))) return undefined;
  const { origins, isRate, weight }: Provenance = value ? provenanceOf(value, relation) : { origins: [] };
  const product = origins.find((origin) => isOfPairs(relation, origin, attrs));
  const repeater = product && joinRepeating(relation, product, attrs);
  if (repeater) return { join: repeater, takes: 'product' };

  const join = relation.identities.get(relation.row)?.pairedBy;
  const isOfRows =
    origins.length === 0 || (weight !== undefined && origins.flat().every((attr) => attr === relation.row));
  // A count for each stored row is there to share its value out.
  const isShare =
    total.kind === 'window' && relation.fields.some((field) => field.origins.some((origin) => groups.fix(origin)));
  if (!join || join.isDeliberate || isShare || !isOfRows || isRate) return undefined;
  return hasRoot(relation, attrs) ? undefined : { join, takes: 'rows' };
}
