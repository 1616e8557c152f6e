import { versionsRemovedAfter } from '../analysis/histories.js';
import { repeatsAcross } from '../analysis/lineage.js';
import { readsAfterAntiJoin, readsAfterSemiJoin } from '../analysis/partial.js';
import { uniteRelations } from '../analysis/union.js';
import { quote, spellSet } from '../base/names.js';
import { sameSet } from '../base/sets.js';
import type { Checker } from '../checker/checker.js';
import { sameRows, type Outcome, type PendingObligation } from '../plan/node.js';
import type { PlanNode, SetOperator } from '../plan/plan.js';
import { payloadOf, storedFields, type Relation } from '../plan/relation.js';
import { headOf, type Step } from '../plan/syntax.js';
import type { Subjects } from '../rules/subjects.js';
import type { Contract } from './contract.js';

type SetStep = Step<'collection'>;

/** Whether the rows of the input and of the step's argument can be matched by grain. */
export function sidesMatch(checker: Checker, sides: Subjects['sides']): boolean {
  const { step, input } = sides;
  const [left, right] = [input.relation, step.other.node.relation];
  const { grain } = left.denotation;
  const isHidden =
    sameSet(grain, right.denotation.grain) &&
    ![left, right].every((side) => checker.canRead(side, grain, headOf(step)));
  return !isHidden && checker.require('sides', sides);
}

function combine(operator: SetOperator, step: SetStep, input: PlanNode): Relation {
  const [left, right] = [input.relation, step.other.node.relation];
  if (operator === 'diff' || operator === 'intersect') {
    const joinedReads =
      operator === 'diff'
        ? readsAfterAntiJoin(left, [left.row], right, step.span)
        : readsAfterSemiJoin(left, [left.row], right);
    return {
      ...left,
      joinedReads,
      versionsRemovedBy: versionsRemovedAfter(left, left.denotation.grain, step.span, right),
    };
  }
  return uniteRelations(left, right, step.span, repeatsAcross(input, step.other.node, step.span));
}

function checkSet(operator: SetOperator, step: SetStep, input: PlanNode, checker: Checker): Outcome {
  const left = input.relation;
  const right = step.other.node;
  const compared = storedFields(left).map(({ name }) => name);
  if (!sidesMatch(checker, { step, operator, input, compared })) return sameRows(input);

  const { grain } = left.denotation;
  const fields = payloadOf(left);
  const agreement: PendingObligation = {
    test: { kind: 'agreement', other: right, grain, fields },
    subject: input,
    layer: 'contract',
    claim: `where both sides of ${quote(operator)} have a ${spellSet(grain)}, their rows are equal`,
    span: step.span,
  };
  return {
    operation: { kind: 'set', input, right, operator },
    relation: combine(operator, step, input),
    pending: fields.length > 0 && (operator === 'union' || operator === 'intersect') ? [agreement] : [],
  };
}

const SUMMARIES: Record<SetOperator, string> = {
  union: 'The rows of either side, matched by grain. Where both have one, they must agree.',
  intersect: 'The rows whose grain `c` has too. The two must agree.',
  diff: 'The rows whose grain `c` lacks.',
  'sym-diff': 'The rows whose grain is on one side only.',
};

export const SET_OPERATIONS = (Object.keys(SUMMARIES) as SetOperator[]).map((operator): Contract<'collection'> => ({
  name: operator,
  family: 'transform',
  signature: `${operator} c`,
  summary: SUMMARIES[operator],
  rule: 'Both sides have the same grain and class, and one row is kept for each value of the grain, so they stay the same.',
  example: `lines |> filter(amount > 100) |> ${operator} (lines |> filter(quantity > 5))`,
  check: (step, input, checker) => checkSet(operator, step, input, checker),
}));
