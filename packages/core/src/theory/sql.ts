import { copies, derived } from '../plan/derive.js';
import type { PlanNode } from '../plan/plan.js';
import { excerpt, type Name, type Span } from '../source.js';
import { UNKNOWN } from '../types.js';
import { entity } from './denotation.js';
import { Dependencies, equivalent } from './dependencies.js';
import { Attrs, attrsOf, type Field, type Relation } from './relation.js';

// What SQL can make and a design cannot.

/**
 * Adds a field whose value is made once for each value of `keys`, as a subquery's is. With `identifies`, it also differs
 * for each. `narrowedBy` are the other fields that it depends on, which choose among the rows that the keys found.
 */
export function determinedValue(
  input: PlanNode,
  { text: name, span }: Name,
  keys: readonly string[],
  { identifies = false, narrowedBy = [] as readonly string[] } = {},
): PlanNode {
  const { relation } = input;
  const attrs = new Attrs(relation.nextAttr);
  const [own, attr] = [attrs.fresh(), attrs.fresh()];
  const field: Field = { name, span, type: UNKNOWN, nullable: true, attr, origins: [[own]] };
  const outputs = [
    ...copies(input),
    { name, expr: { kind: 'highest', name, type: UNKNOWN, nullable: true, args: [], span } as const },
  ];
  return derived(
    'subquery',
    span,
    { kind: 'project', input, outputs },
    {
      ...relation,
      fields: [...relation.fields, field],
      dependencies: relation.dependencies.with(
        equivalent([own], attrsOf(relation, keys)),
        identifies ? equivalent([own], [attr]) : [{ from: [own, ...attrsOf(relation, narrowedBy)], to: [attr] }],
      ),
      identities: new Map(relation.identities).set(own, { of: excerpt(span), grain: keys, span, matched: [] }),
      nextAttr: attrs.next,
    },
  );
}

export interface Subtotals {
  /** Every field that some set groups by. */
  readonly keys: readonly string[];
  /** The name for the hidden field that says which grouping set a row is of. */
  readonly level: string;
  /** Fields that together show the set, if any do. */
  readonly marks?: readonly string[];
  readonly span: Span;
}

/**
 * Groups together with their subtotals. A subtotal has NULL for a key, and holds again what the finer rows hold. Among
 * the rows of one set, a total that was on one of the groups is on one row.
 */
export function withSubtotals(groups: Relation, { keys, level: name, marks, span }: Subtotals): Relation {
  const attrs = new Attrs();
  const [row, level, total, shared] = [attrs.fresh(), attrs.fresh(), attrs.fresh(), attrs.fresh()];
  const grain = [...keys, name];
  const isOnce = (field: Field): boolean => field.origins.every((term) => term.includes(groups.row));
  const fields: Field[] = [
    ...groups.fields.map((field) => ({
      ...field,
      attr: attrs.fresh(),
      nullable: true,
      origins: [[isOnce(field) ? total : shared]],
      overlapping: span,
      truncates: undefined,
    })),
    { name, span, type: UNKNOWN, nullable: false, attr: level, origins: [[row]] },
  ];
  const identity = { of: 'the subtotals', span, matched: [], grain: groups.denotation.grain };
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
      [row, { ...identity, grain }],
      [total, identity],
      [shared, identity],
    ]),
    establishedKeys: [],
    declaredKeys: [],
    references: [],
    readFrom: undefined,
  };
}
