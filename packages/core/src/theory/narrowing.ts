import { conjunctsOf, fieldsRead, isOperator, type Expr } from '../expr/expr.js';
import { notNullWhen } from '../expr/nullness.js';
import { FLOAT_DIGITS, type Type } from '../types.js';
import { entityKey } from './denotation.js';
import { withoutPadding } from './partial.js';
import { attrsOf, fieldOf, type Cut, type Relation } from './relation.js';

const MOST_CUTS = 16;

/** Whether several values of `type` can equal one value of `by`, as two long exact numbers can one float. */
export function isBlurred(type: Type, by: Type): boolean {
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
    ...relation,
    fields: isAffected
      ? relation.fields.map((field) =>
          field.nullable && named.has(field.name) ? { ...field, nullable: false } : field,
        )
      : relation.fields,
    narrowings: withoutPadding(
      relation.narrowings,
      names.map((name) => fieldOf(relation, name)),
    ),
    paddings: relation.paddings.filter(({ padded }) => !padded.some((attr) => attrs.has(attr))),
  };
}

/** The field that a conjunct holds to one value, and that value. */
function pinned(conjunct: Expr): { name: string; isTrue: boolean } | undefined {
  const [a, b] = conjunct.args;
  if (conjunct.kind === 'field') return { name: conjunct.name, isTrue: true };
  if (isOperator(conjunct, 'not') && a?.kind === 'field') return { name: a.name, isTrue: false };
  if (!isOperator(conjunct, '=') && !(isOperator(conjunct, 'in') && conjunct.args.length === 2)) return undefined;
  const [field, value] = a!.kind === 'field' ? [a!, b!] : [b!, a!];
  if (field.kind !== 'field' || fieldsRead(value).length > 0 || isBlurred(field.type, value.type)) return undefined;
  return { name: field.name, isTrue: value.kind === 'literal' && value.value === true };
}

function keepsLatestVersion(conjunct: Expr, { until, current }: Relation['denotation']): boolean {
  const [operand] = conjunct.args;
  if (isOperator(conjunct, 'is-null')) return operand?.kind === 'field' && operand.name === until;
  const pin = pinned(conjunct);
  return pin !== undefined && pin.isTrue && pin.name === current;
}

/** What is known of the rows on which the predicate is TRUE. */
export function narrow(relation: Relation, predicate: Expr): Relation {
  const { denotation, versions } = relation;
  const conjuncts = conjunctsOf(predicate);
  const constants = conjuncts.flatMap((conjunct) => pinned(conjunct)?.name ?? []);
  let { dependencies, establishedKeys } = relation;
  if (constants.length > 0) dependencies = dependencies.with({ from: [], to: attrsOf(relation, constants) });
  if (versions && conjuncts.some((conjunct) => keepsLatestVersion(conjunct, denotation))) {
    dependencies = dependencies.with({ from: versions.entity, to: [versions.row] });
    establishedKeys = [attrsOf(relation, entityKey(denotation)), ...establishedKeys];
  }
  return withoutNulls({ ...relation, dependencies, establishedKeys }, notNullWhen(predicate));
}

/** The cuts of a flow that is partial through either of two others. */
export function mergeCuts(a: readonly Cut[], b: readonly Cut[]): readonly Cut[] {
  const cuts = [...a, ...b];
  if (cuts.length <= MOST_CUTS) return cuts;
  return [...new Map(cuts.map(({ span, before }) => [span, { span, before }])).values()];
}
