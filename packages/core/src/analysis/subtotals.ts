// ROLLUP, CUBE and GROUPING SETS. `GROUP BY ROLLUP (region)` gives a row for each region and one more for all of them,
// so a sum over the result counts everything twice. It is safe again once `grouping(region)` is fixed.
import type { Span } from '../base/source.js';
import { entity } from '../plan/denotation.js';
import { Dependencies } from '../plan/dependencies.js';
import { detachedProvenance } from '../plan/provenance.js';
import { attrsOf, AttrSupply, labelsOf, type Field, type Relation } from '../plan/relation.js';
import type { NewName } from '../plan/syntax.js';
import { UNKNOWN } from '../plan/types.js';
import { firmOrigins } from './doubts.js';

export interface Subtotals {
  /** Every field that some set groups by. */
  readonly keys: readonly string[];
  /** The hidden field that says which grouping set a row is of. */
  readonly level: NewName;
  /** Fields that together show the set, if any do. */
  readonly marks?: readonly string[];
  readonly span: Span;
}

/**
 * Groups together with their subtotals. A subtotal has NULL for a key, and holds again what the finer rows hold. Among
 * the rows of one set, a total that was on one of the groups is on one row.
 */
export function withSubtotals(
  groups: Relation,
  { keys, level: { text: name, label }, marks, span }: Subtotals,
): Relation {
  const attrs = new AttrSupply();
  const [row, level, total, shared] = [attrs.fresh(), attrs.fresh(), attrs.fresh(), attrs.fresh()];
  const grain = [...keys, name];
  const isOnce = (field: Field): boolean => firmOrigins(groups, field).every((origin) => origin.includes(groups.row));
  const fields: Field[] = [
    ...groups.fields.map((field) => ({
      ...field,
      attr: attrs.fresh(),
      nullable: true,
      ...detachedProvenance(field, [[isOnce(field) ? total : shared]]),
      overlapping: span,
      truncates: undefined,
    })),
    { name, label, span, type: UNKNOWN, nullable: false, attr: level, origins: [[row]] },
  ];
  const identity = { of: 'the subtotals', span, matched: [], grain: labelsOf(groups, groups.denotation.grain) };
  return {
    ...groups,
    fields,
    denotation: entity(grain),
    row,
    dependencies: new Dependencies([
      { from: attrsOf({ fields }, grain), to: [row] },
      { from: [row], to: fields.map(({ attr }) => attr) },
      { from: [total, level], to: [row] },
      ...(marks ? [{ from: attrsOf({ fields }, marks), to: [level] }] : []),
    ]),
    nextAttr: attrs.next,
    identities: new Map([
      [row, { ...identity, grain: labelsOf({ fields }, grain) }],
      [total, identity],
      [shared, identity],
    ]),
    establishedKeys: [],
    declaredKeys: [],
    references: [],
    readFrom: undefined,
  };
}
