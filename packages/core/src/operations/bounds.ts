import { Checker, type Host } from '../checker/checker.js';
import { attempt, typeExpr } from '../checker/typer.js';
import { CLASS_STEPS } from '../plan/class-steps.js';
import type { ClassName } from '../plan/denotation.js';
import { asTemporal } from '../plan/expr/literals.js';
import { unrelated } from '../plan/relation.js';
import type { ExprSyntax, Site } from '../plan/syntax.js';
import { fits, isTemporal, type Type } from '../plan/types.js';
import { ADMITS_ALL } from './contract.js';
import { OPERATIONS } from './steps.js';

// What can be said of a pattern's body before it has arguments, when no more than a class is known of its rows.

const KEEP_CLASS =
  /^(id|rename|set|enrich.*|sel-safe|sel-grain|lookup|augment|(semi|anti)-join.*|union|intersect|diff|sym-diff)$/;

function suitsBound(step: Site, role: 'capture' | 'apply', bound: ClassName | undefined, host: Host): boolean {
  const { admits = ADMITS_ALL } = OPERATIONS.get(step.name)!;
  return !bound || new Checker(host).require('bound', { step, role, bound, admits });
}

/** The class after the step, where that is known; nothing if the step cannot read every collection of the bound. */
export function checkBound(step: Site, bound: ClassName | undefined, host: Host): { class?: ClassName } | undefined {
  const { name } = step;
  const { family } = OPERATIONS.get(name)!;
  if (family === 'capture' && !suitsBound(step, 'capture', bound, host)) return undefined;
  if (family === 'capture' || KEEP_CLASS.test(name)) return { class: bound };
  if (['agg', 'groupby-ek', 'sel-ek', 'reach', 'complete'].includes(name)) return { class: 'IsEntity' };
  return {
    class: CLASS_STEPS.find(({ suffix }) => name === `declare-${suffix}` || name === `groupby-${suffix}`)?.class,
  };
}

export function checkTargetBound(step: Site, bound: ClassName | undefined, host: Host): boolean {
  return suitsBound(step, 'apply', bound, host);
}

/** The type of a value that does not fit its parameter. One that reads a field is judged where it is used. */
export function misfitValue(value: ExprSyntax, wanted: Type): Type | undefined {
  const checker = new Checker({ report: () => undefined, note: () => undefined, paramNames: () => [] });
  const typed = typeExpr(checker, value, { relation: unrelated([], value.span), kind: 'moment' });
  if (checker.tainted) return undefined;
  const read = isTemporal(wanted) ? attempt(checker, value.span, () => asTemporal(typed)) : typed;
  return !checker.tainted && fits(read.type, wanted) ? undefined : typed.type;
}
