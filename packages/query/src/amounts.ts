// How SQL's values add up. Core takes each operand of a function on its own, as it must for `amount + shipping`, and those
// of a product together. A design can say more with `per_row`. SQL cannot, so its everyday forms are recognised here:
//
//   least(fee, credit)         one value for the fee: the credit only caps it
//   coalesce(amount, price)    one for the amount: the price only stands in
//   placed_on - first_on       times and texts hold no amount, so what is made of two belongs to both
//   fee - mean                 a mean, or a setting of the whole query, is a baseline and no second amount
//   fee * (qty > 0)::int       a flag is a condition, and no reason to take the fee again
import {
  canonicalText,
  countsOnce,
  fieldsAdded,
  fieldsRead,
  partsOf,
  sameSet,
  isNumeric,
  isOperator,
  isWild,
  mapExpr,
} from '@pdl/core';
import { attrsOf, numberLiteral, provenanceOf, type Expr, type Groups, type Relation, type Type } from '@pdl/core';
import { has, opaque, opaqueName, operation } from './values.js';

const JOINT = /^(least|greatest|age|months_between|(date|time|timestamp|datetime)_?diff)$/;

const joint = (whole: Expr, args: readonly Expr[], name: string): Expr => ({
  ...opaque(name, args, whole.span, '', whole.type),
  isJoint: true,
});

const isAmountType = (type: Type): boolean => isNumeric(type) || isWild(type);

/** A time or a text, or a number that is worked out from those alone, as `epoch(placed_at)` is. */
function holdsNoAmount(value: Expr): boolean {
  const isLeaf = ({ kind }: Expr): boolean =>
    kind === 'field' || kind === 'param' || kind === 'aggregate' || kind === 'window';
  return !isAmountType(value.type) || partsOf(value, isLeaf).every((part) => !isLeaf(part) || !isAmountType(part.type));
}

/** A mean that is added is an amount like another. */
function isBaseline(value: Expr, relation: Relation, isSubtracted: boolean): boolean {
  if (has(value, 'aggregate') || has(value, 'window')) return false;
  const { origins, nonAdditive, isSum } = provenanceOf(value, relation);
  const isSingle = origins.flat().every((attr) => relation.identities.get(attr)?.grain.length === 0);
  const isMean = /average|statistic/.test(nonAdditive?.what ?? '');
  return origins.length > 0 && ((isMean && isSubtracted) || (isSingle && !isSum));
}

/** The value, with each flag in it that counts as a number written as the `case` that it is. */
export function withFlagsAsConditions(value: Expr): Expr {
  return mapExpr(value, (part) => {
    const isFlag = (part.kind === 'cast' && part.args[0]!.type.kind === 'bool') || opaqueName(part) === 'sign';
    return isFlag ? asCase(part.kind === 'cast' ? part.args[0]! : part, part) : part;
  });
}

const asCase = (test: Expr, { span }: Expr): Expr =>
  operation('case', [test, numberLiteral('1', span), numberLiteral('0', span)], span);

/** `CASE WHEN a IS NULL THEN b ELSE a END` is `coalesce(a, b)`, and `CASE WHEN a > b THEN b ELSE a END` is `least(a, b)`. */
function readCase(part: Expr): Expr {
  const [written, a, b, more] = part.args as [Expr, Expr, Expr, Expr?];
  if (more || a.kind !== 'field' || b.kind !== 'field') return part;
  const test = isOperator(written, 'not') ? written.args[0]! : written;
  const tested = test.args.map((arg) => (arg.kind === 'field' ? arg.name : ''));
  const isOrdering = (['<', '<=', '>', '>='] as const).some((it) => isOperator(test, it));
  if (isOrdering && sameSet(tested, [a.name, b.name])) return joint(part, [a, b], `choice ${canonicalText(written)}`);
  const [first, standIn] = test === written ? [b, a] : [a, b];
  if (!isOperator(test, 'is-null') || tested[0] !== first.name) return part;
  return { ...part, args: part.args.map((arg) => (arg === standIn ? joint(arg, [first, arg], 'stand-in') : arg)) };
}

function readPart(part: Expr, relation: Relation): Expr {
  const { args } = part;
  if (isOperator(part, 'case')) return readCase(part);
  if (isOperator(part, '*'))
    return {
      ...part,
      args: args.map((arg) => (arg.type.kind === 'bool' ? asCase(arg, arg) : withFlagsAsConditions(arg))),
    };
  if (isOperator(part, '+') || isOperator(part, '-')) {
    const baselines = args.filter((arg) => isBaseline(arg, relation, isOperator(part, '-')));
    const isTimes = args.every(holdsNoAmount) && args.every((arg) => fieldsRead(arg).length > 0);
    const ordered = args.toSorted((a, b) => Number(baselines.includes(a)) - Number(baselines.includes(b)));
    const isOfBoth = isTimes || (baselines.length === 1 && fieldsRead(ordered[0]!).length > 0);
    return isOfBoth
      ? joint(part, ordered, `${isOperator(part, '+') ? 'plus' : 'minus'} ${args.indexOf(ordered[0]!)}`)
      : part;
  }
  if (part.kind === 'call' && part.name === 'coalesce') {
    const [first, ...others] = args as [Expr, ...Expr[]];
    const standIn = (other: Expr): Expr =>
      other.kind === 'literal' ? other : joint(other, [first, other], 'stand-in');
    // Each stand-in holds the first operand again, so a nest of them would double at every level.
    return first.kind === 'field' || !has(first, 'call') ? { ...part, args: [first, ...others.map(standIn)] } : part;
  }
  if (part.kind !== 'opaque' || args.length < 2) return part;
  return JOINT.test(part.name) || args.every(holdsNoAmount) ? { ...part, isJoint: true } : part;
}

/** The value, in terms that make core add it up as its author means it. */
export function asAmount(value: Expr, relation: Relation): Expr {
  return mapExpr(value, (part) => readPart(part, relation));
}

/**
 * The aggregate as an extreme, if repeats cannot move it in these groups: a mean of what is the same throughout a group, or
 * a DISTINCT of values that tell their rows apart, as when each has a hash of its key added.
 */
export function unlessUnmoved(total: Expr, groups: Groups): Expr {
  const [value] = total.args;
  if (total.kind !== 'aggregate' || !value || ['min', 'max', 'count'].includes(total.name)) return total;
  const { relation, attrs } = groups;
  const read = fieldsRead(value);
  const asExtreme: Expr = {
    ...total,
    name: 'max',
    distinct: false,
    args: [{ ...opaque(total.name, [value], value.span), type: value.type }],
  };
  if (!total.distinct) {
    const isRepeated = provenanceOf(value, relation).origins.some((origin) => !countsOnce(relation, origin, attrs));
    const isMiddle = total.name === 'avg' || /median|mode|percentile|quantile/.test(opaqueName(value) ?? '');
    return isMiddle && isRepeated && groups.determine(read) ? asExtreme : total;
  }
  const isApart = provenanceOf(value, relation).origins.every((origin) => {
    const known = relation.dependencies.closure([...attrs, ...attrsOf(relation, fieldsAdded(value))]);
    // After a union, a repeated value stands for its own row, and so tells nothing apart.
    return origin.every((attr) => known.has(attr) && relation.identities.get(attr)?.storedRow === undefined);
  });
  return isApart || groups.determine(read) ? asExtreme : total;
}
