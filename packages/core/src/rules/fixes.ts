// The quick fixes that several rules offer.
import { findsOneState, gapIn, hasStates, isKeyAfterCheckout, type History } from '../analysis/histories.js';
import { findJoinKey, type KeySearch } from '../analysis/join-key.js';
import { replace, wrap, type Edit, type Fix } from '../base/message.js';
import { quote, spell } from '../base/names.js';
import type { Span } from '../base/source.js';
import { spellDeclare } from '../plan/class-steps.js';
import { inadmissible } from '../plan/denotation.js';
import type { JoinPair } from '../plan/plan.js';
import { fieldOf, findField, isKey, needlessField, type Relation } from '../plan/relation.js';
import type { Site, Step } from '../plan/syntax.js';
import { comparable } from '../plan/types.js';
import type { Writing } from './subjects.js';

export const CHECKOUT_NOW = 'checkout now';

export function replaceWith(span: Span, text: string, preferred?: boolean): Fix {
  return { title: `Replace with ${quote(text)}`, preferred, edits: [replace(span, text)] };
}

export function perRowFix(title: string, value: Span): Fix {
  return { title, edits: wrap(value, 'per_row(', ')') };
}

/** A checkout belongs ahead of a step that removes versions by their payload, or an old one would stand in. */
export function checkoutFix(step: Site, history: History): Fix {
  const gap = gapIn(history);
  const span = gap?.file === step.span.file ? gap : step.span;
  return {
    title: `Insert ${quote(CHECKOUT_NOW)}`,
    preferred: true,
    edits: [{ kind: 'step-before', span, text: CHECKOUT_NOW }],
  };
}

/** Joins each row to the state at its own time, where the primary has a time and that would check. */
export function asofFixes(step: Step<'join'>, primary: Relation, written: readonly JoinPair[] | undefined): Fix[] {
  const history = step.other.node.relation;
  const kind = /^(lookup|augment)(?:-on)?$/.exec(step.name)?.[1];
  const time = findField(primary, primary.denotation.time ?? '');
  if (!kind || !time || step.asof || !hasStates(history.denotation)) return [];
  const search: KeySearch =
    step.on && written ? { kind: 'found', pairs: written } : findJoinKey(primary, history, ['up'], true);
  const finds =
    search.kind === 'found' &&
    findsOneState(
      history,
      search.pairs.map(({ right }) => right),
    );
  if (!finds || !comparable(time.type, fieldOf(history, history.denotation.time!).type)) return [];
  const clause = `asof ${spell(time.name)}`;
  return [
    { title: `Join ${quote(clause)}`, edits: [replace(step.keyword, kind), replace(step.asofPlace, ` ${clause}`)] },
  ];
}

/** Inserts the declare that gives the flow the target's denotation, if that would check. */
export function declareFixes({ step, flow: { relation: flow }, target }: Writing, preferred: boolean): Fix[] {
  const { denotation } = target.node.relation;
  const { grain } = denotation;
  const text = spellDeclare(denotation);
  if (!text || !grain.every((name) => findField(flow, name))) return [];
  if (inadmissible({ ...denotation, until: undefined, current: undefined }, (name) => fieldOf(flow, name))) return [];
  const declare: Edit = { kind: 'step-before', span: step.span, text };
  if (isKey(flow, grain)) {
    return needlessField(flow, denotation) ? [] : [{ title: `Insert ${quote(text)}`, preferred, edits: [declare] }];
  }
  if (!isKeyAfterCheckout(flow, grain)) return [];
  const checkout = checkoutFix(step, flow);
  return [{ title: `${checkout.title} and ${quote(text)}`, edits: [...checkout.edits, declare] }];
}
