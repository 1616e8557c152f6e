import { replace, type Fix } from '../base/message.js';
import { foldName, quote, spellSet } from '../base/names.js';
import { endOf } from '../base/source.js';
import type { Checker } from '../checker/checker.js';
import type { Carried, JoinPair } from '../plan/plan.js';
import { fieldOf, type Relation } from '../plan/relation.js';
import { headOf, otherName, type Step } from '../plan/syntax.js';

/** Only a join that keeps the primary's grain can do without the other side's. */
export const TAKING_JOINS: ReadonlySet<string> = new Set(['lookup', 'augment']);

function takeTheRest(step: Step<'join'>, primary: Relation, added: readonly Carried[]): Fix[] {
  const ours = new Set(primary.fields.map(({ name }) => foldName(name)));
  const rest = added
    .filter(({ from, to }) => !ours.has(foldName(to)) && fieldOf(step.other.node.relation, from).role !== 'external')
    .map(({ from }) => from);
  const clause = `take ${spellSet(rest)}`;
  const edit = step.take ? replace(step.take.span, spellSet(rest)) : replace(endOf(step.span), ` ${clause}`);
  return [{ title: `Leave out what clashes, with ${quote(clause)}`, edits: [edit] }];
}

/** The other side's fields that the result has, and their names there. Reports a name that is not free. */
export function fieldsAdded(
  checker: Checker,
  step: Step<'join'>,
  primary: Relation,
  pairs: readonly JoinPair[],
): Carried[] | undefined {
  const other = step.other.node.relation;
  const taken = step.take && checker.fieldSet(other, step.take);
  if (step.take && !taken) return undefined;
  const paired = new Set(pairs.map(({ right }) => right));
  const names = taken ?? other.fields.flatMap(({ name }) => (paired.has(name) ? [] : [name]));
  const added = names.map((name) => ({ from: name, to: (step.prefix ?? '') + name }));
  const canTake = TAKING_JOINS.has(step.name);
  const areFree = checker.namesAreFree(
    primary.fields,
    added.map(({ to }) => ({ text: to, span: headOf(step) })),
    `${canTake ? 'list the fields that you need with `take`, ' : ''}set those of ${quote(otherName(step))} apart with \`prefix\`, or \`rename\` one of the two`,
    () => (canTake ? takeTheRest(step, primary, added) : []),
  );
  return areFree ? added : undefined;
}
