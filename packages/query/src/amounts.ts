// How SQL's values add up. Core takes each operand of a function on its own, as it must for `amount + shipping`, and those
// of a product together. A design can say more with `per_row`. SQL cannot, so its everyday forms are recognised here:
//
//   least(fee, credit)         one value for the fee: the credit only caps it
//   coalesce(amount, price)    one for the amount: the price only stands in
//   placed_on - first_on       times and texts hold no amount, so what is made of two belongs to both
//   fee - mean                 a mean, or a setting of the whole query, is a baseline and no second amount
//   fee * (qty > 0)::int       a flag is a condition, and no reason to take the fee again
import { INT, countsOnce, fieldsRead, isNumeric, isOperator, isWild, mapExpr } from '@pdl/core';
import { attrsOf, numberLiteral, provenanceOf, type Expr, type Groups, type Relation } from '@pdl/core';
import { has, opaque, opaqueName, operation } from './values.js';

const JOINT = /^(least|greatest|age|months_between|(date|time|timestamp|datetime)_?diff)$/;

const joint = (whole: Expr, args: readonly Expr[], name: string): Expr => ({
  ...opaque(name, args, whole.span, '', whole.type),
  isJoint: true,
});

const holdsNoAmount = ({ type, kind }: Expr): boolean => kind === 'literal' || !(isNumeric(type) || isWild(type));

function isBaseline(value: Expr, relation: Relation): boolean {
  if (has(value, 'aggregate') || has(value, 'window')) return false;
  const { origins, nonAdditive, isSum } = provenanceOf(value, relation);
  const isSingle = origins.flat().every((attr) => relation.identities.get(attr)?.grain.length === 0);
  return origins.length > 0 && (/average|statistic/.test(nonAdditive?.what ?? '') || (isSingle && !isSum));
}

function asCondition(factor: Expr): Expr {
  const [operand] = factor.args;
  const isFlag = (factor.kind === 'cast' && operand!.type.kind === 'bool') || opaqueName(factor) === 'sign';
  if (!isFlag && factor.type.kind !== 'bool') return factor;
  const test = factor.kind === 'cast' ? operand! : factor;
  return {
    ...operation('case', [test, numberLiteral('1', factor.span), numberLiteral('0', factor.span)], factor.span),
    type: INT,
  };
}

function readPart(part: Expr, relation: Relation): Expr {
  const { args } = part;
  if (isOperator(part, '*')) return { ...part, args: args.map(asCondition) };
  if (isOperator(part, '+') || isOperator(part, '-')) {
    const baselines = args.filter((arg) => isBaseline(arg, relation));
    const isTimes = args.every(holdsNoAmount) && args.every(({ kind }) => kind !== 'literal');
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
    return total.name === 'avg' && isRepeated && groups.determine(read) ? asExtreme : total;
  }
  const isApart = provenanceOf(value, relation).origins.every((origin) => {
    const known = relation.dependencies.closure([...attrs, ...attrsOf(relation, read)]);
    return origin.every((attr) => known.has(attr));
  });
  return isApart || groups.determine(read) ? asExtreme : total;
}
