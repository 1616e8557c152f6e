// Keys that hold only among some rows: `key {member_id} where removed_at is null`.
//
// Each part of the condition gets a hidden attribute, its `exception`: NULL on a row that meets the part, and otherwise
// the row's own identity. That makes `{member_id, exception} -> row` an ordinary dependency, true of all the rows, so
// joins, padding and groupings treat it as they treat any other. A filter that shows the part to be met makes the
// exception constant, and what is left is `{member_id} -> row`.
import { charge } from '../base/budget.js';
import { spell } from '../base/names.js';
import { unique } from '../base/sets.js';
import type { Attr } from '../plan/dependencies.js';
import {
  canonicalText,
  condition as conditionOf,
  conjunctsOf,
  disjunctsOf,
  fieldsRead,
  partsOf,
  renameFields,
} from '../plan/expr/expr.js';
import type { Expr } from '../plan/expr/expr.js';
import { formatExpr } from '../plan/expr/format.js';
import type { ConditionalKey } from '../plan/provenance.js';
import { attrsOf, AttrSupply, fieldOf, findField, isKey, namesOf, type Relation } from '../plan/relation.js';
import { comparable } from '../plan/types.js';
import { ANY_VALUE, ANYTHING, between, boxOf, isWithin, meet, solve, unite, type Box } from './domain.js';

/** The relation of a body, with one of its conditional keys. */
export function withConditionalKey(relation: Relation, fields: readonly string[], condition: Expr): Relation {
  const attrs = new AttrSupply(relation.nextAttr);
  const read = fieldsRead(condition);
  const parts = conjunctsOf(condition).map((test) => ({ test, exception: attrs.fresh() }));
  const exceptions = parts.map(({ exception }) => exception);
  const key: ConditionalKey = {
    attrs: attrsOf(relation, fields),
    parts,
    reads: new Map(read.map((name) => [name, fieldOf(relation, name).attr])),
  };
  charge('entry', relation.fields.length);
  const declared: Relation = {
    ...relation,
    fields: relation.fields.map((field) =>
      key.reads.has(field.name) ? { ...field, conditionalKeys: [...(field.conditionalKeys ?? []), key] } : field,
    ),
    dependencies: relation.dependencies.with(
      { from: [relation.row], to: exceptions },
      { from: [...key.attrs, ...exceptions], to: [relation.row] },
    ),
    declaredKeys: [...relation.declaredKeys, key.attrs],
    nextAttr: attrs.next,
  };
  return withConditionsMet(
    declared,
    read.filter((name) => !fieldOf(relation, name).nullable),
  );
}

/** What the conditions say of each field. One of SQL may compare values of different types, and then says nothing. */
function valuesUnder(conditions: readonly Expr[]): Box {
  const isWellTyped = (condition: Expr): boolean =>
    partsOf(condition).every(({ args }) => {
      const values = args.filter(({ kind }) => kind === 'field' || kind === 'literal');
      return values.every(({ type }) => comparable(type, values[0]!.type));
    });
  return conditions.filter(isWellTyped).reduce<Box>((box, condition) => meet(box, boxOf(condition)), new Map());
}

const TRUTH_VALUES = unite(between(0n, 1n), { intervals: [], null: true });

/** What is known of the keys, among rows that have no NULL in the fields `notNull`, and on which `conditions` are TRUE. */
export function withConditionsMet(
  relation: Relation,
  notNull: readonly string[],
  conditions: readonly Expr[] = [],
): Relation {
  const tested = [...notNull, ...conditions.flatMap((it) => fieldsRead(it))];
  const fields = tested.flatMap((name) => findField(relation, name) ?? []);
  const keys = unique(fields.flatMap((field) => field.conditionalKeys ?? []));
  if (keys.length === 0) return relation;

  // Fields may have been renamed since the key was declared, so both sides go by attributes.
  const attrOf = (name: string): string => String(findField(relation, name)?.attr);
  const given = conditions.map((condition) => renameFields(condition, attrOf));
  const texts = new Set(given.flatMap((condition) => canonicalText(condition) ?? []));
  const values = [
    new Map(fields.flatMap(({ attr, type }) => (type.kind === 'bool' ? [[String(attr), TRUTH_VALUES]] : []))),
    new Map(notNull.map((name) => [attrOf(name), ANY_VALUE])),
  ].reduce(meet, valuesUnder(given));
  const isMet = (test: Expr): boolean => {
    charge('visit');
    const solution = solve(test);
    if (solution) return isWithin(values.get(solution.field) ?? ANYTHING, solution.whenTrue);
    const choices = disjunctsOf(test);
    return texts.has(canonicalText(test) ?? '') || (choices.length > 1 && choices.some(isMet));
  };
  const met = keys.flatMap(({ parts, reads }) =>
    parts.flatMap(({ test, exception }): Attr[] =>
      isMet(renameFields(test, (name) => String(reads.get(name)))) ? [exception] : [],
    ),
  );
  return met.length > 0 ? { ...relation, dependencies: relation.dependencies.with({ from: [], to: met }) } : relation;
}

/** The keys that a filter on these rows could still bring about, each with the part of its condition that is not yet met. */
export function conditionalKeysOf(relation: Relation): { fields: string[]; condition: string }[] {
  const { dependencies, row } = relation;
  const all = relation.fields.flatMap((field) => field.conditionalKeys ?? []);
  return [...new Map(all.map((key) => [key.parts[0]!.exception, key])).values()].flatMap(({ attrs, parts, reads }) => {
    const fields = namesOf(relation, attrs);
    const exceptions = parts.map(({ exception }) => exception);
    if (!fields || isKey(relation, fields) || !dependencies.determines([...attrs, ...exceptions], row)) return [];
    const tests = parts.flatMap(({ test, exception }) => (dependencies.determines([], exception) ? [] : test));
    const pending = tests.reduce((a, b) => conditionOf('and', [a, b], a.span));
    const nameOf = (declared: string): string | undefined => namesOf(relation, [reads.get(declared)!])?.[0];
    if (!fieldsRead(pending).every(nameOf)) return [];
    return [{ fields, condition: formatExpr(pending, (name) => spell(nameOf(name)!)) }];
  });
}
