// What a filter shows about the rows that it keeps: which fields are constant, which are not NULL, which version, and
// which conditional keys hold.
import { entityKey } from '../plan/denotation.js';
import { conjunctsOf, fieldsRead, isOperator, type Expr } from '../plan/expr/expr.js';
import { attrsOf, fieldOf, type Relation } from '../plan/relation.js';
import { FLOAT_DIGITS, type Type } from '../plan/types.js';
import { withConditionsMet } from './conditional-keys.js';
import { notNullWhen } from './nullness.js';
import { withoutPadding } from './partial.js';
import { keepsLatestVersion, pointsInTime } from './version-filters.js';

/** Whether several values of `type` can equal one value of `by`, as two long exact numbers can one float. */
export function losesPrecision(type: Type, by: Type): boolean {
  const isLong = type.kind === 'int' || (type.kind === 'decimal' && type.precision > FLOAT_DIGITS);
  return isLong && by.kind === 'float';
}

/** The relation, once rows with a NULL in these fields are gone. */
export function withoutNulls(relation: Relation, names: readonly string[]): Relation {
  if (names.length === 0) return relation;
  const attrs = new Set(attrsOf(relation, names));
  const named = new Set(names);
  const isAffected = names.some((name) => fieldOf(relation, name).nullable);
  return {
    ...withConditionsMet(relation, names),
    fields: isAffected
      ? relation.fields.map((field) =>
          field.nullable && named.has(field.name) ? { ...field, nullable: false } : field,
        )
      : relation.fields,
    joinedReads: withoutPadding(
      relation.joinedReads,
      names.map((name) => fieldOf(relation, name)),
    ),
    paddings: relation.paddings.filter(({ padded }) => !padded.some((attr) => attrs.has(attr))),
  };
}

/** The field that a condition holds to one value. */
function pinnedField(condition: Expr): string | undefined {
  const [a, b] = condition.args;
  if (condition.kind === 'field') return condition.name;
  if (isOperator(condition, 'not') && a?.kind === 'field') return a.name;
  if (!isOperator(condition, '=') && !(isOperator(condition, 'in') && condition.args.length === 2)) return undefined;
  const [field, value] = a!.kind === 'field' ? [a!, b!] : [b!, a!];
  const isPinned = field.kind === 'field' && fieldsRead(value).length === 0 && !losesPrecision(field.type, value.type);
  return isPinned ? field.name : undefined;
}

/** What is known of the rows on which the predicate is TRUE. */
export function narrow(relation: Relation, predicate: Expr): Relation {
  const { denotation, versions } = relation;
  const conditions = conjunctsOf(predicate);
  const constants = conditions.flatMap((condition) => pinnedField(condition) ?? []);
  let { dependencies, establishedKeys } = relation;
  if (constants.length > 0) dependencies = dependencies.with({ from: [], to: attrsOf(relation, constants) });
  if (versions) {
    for (const reads of keepsLatestVersion(conditions, denotation) ? [[]] : pointsInTime(conditions, denotation)) {
      dependencies = dependencies.with({ from: [...versions.entity, ...attrsOf(relation, reads)], to: [versions.row] });
      if (reads.length === 0) establishedKeys = [attrsOf(relation, entityKey(denotation)), ...establishedKeys];
    }
  }
  const kept = withConditionsMet({ ...relation, dependencies, establishedKeys }, [], conditions);
  return withoutNulls(kept, notNullWhen(predicate));
}
