import { OPERATIONS, isClassName } from '@pdl/core';
import type { Token } from '../../syntax/lexer.js';
import { inFieldSet, stepArguments } from './arguments.js';
import { callIn, candidates, labels, withinBounds, type Call } from './calls.js';
import { currentStep, isPipe, type Cursor, type Frame } from './cursor.js';
import { expression, fieldNames } from './expressions.js';
import { inputAfter, rowsEndingAt, type Input } from './known.js';
import { collections } from './operands.js';
import { SLOTS, iterables, steps, type Slot } from './operations.js';
import { fieldsOf, type Suggestion } from './suggestions.js';

type Suggestions = readonly Suggestion[];

/** The context of a flow. */
export interface Setting {
  /** What reaches it, if it is made of steps. */
  readonly input?: Input;
  /** What it can start with. Without this, a step. */
  readonly heads?: () => Suggestions;
  readonly slot?: Slot;
}

function inCall(cursor: Cursor, frame: Frame, call: Call, input: Input): Suggestions {
  const { label, items } = call.current;
  const bounds = candidates(call).flatMap(({ active }) => active?.type.name.text ?? []);
  const named = label === undefined && items.length === 0 && !frame.inner ? labels(call) : [];
  const earlier = (): Input['node'] => frame.items.map((token) => rowsEndingAt(cursor, token)).find(Boolean);
  const fields = (): Suggestion[] => fieldsOf((input.node ?? earlier())?.relation);
  const byBound = (bound: string): Suggestions => {
    if (bound === 'step') return flow(cursor, frame, items, { input });
    if (/^fields?$/.test(bound)) return (frame.inner ? inFieldSet : fieldNames)(cursor, fields());
    if (!isClassName(bound) && !/^(collection|list)$/.test(bound))
      return expression(cursor, frame, items, { fields: fieldsOf(input.node?.relation) });
    return flow(cursor, frame, items, { heads: () => withinBounds(collections(cursor), bounds) });
  };
  const values = [...new Set(bounds)].flatMap(byBound);
  return frame.items.some(({ kind }) => kind === ':') ? [...named, ...values] : [...values, ...named];
}

/** A `[` among steps opens a shape. Where a collection could stand too, only a `=>` tells it from a list. */
function isShape({ tokens }: Cursor, { opener }: Frame, { heads }: Setting): boolean {
  if (opener!.kind !== '[') return false;
  const next = tokens.slice(tokens.indexOf(opener!) + 1).find(({ kind }) => ['=>', '[', ']'].includes(kind));
  return next?.kind === '=>' || (!heads && next?.kind !== '[');
}

/** Suggestions in the flow whose items so far, in `frame`, are `own`. */
export function flow(cursor: Cursor, frame: Frame, own: readonly Token[], outside: Setting): Suggestions {
  const step = currentStep(own);
  const earlier = own.slice(0, own.length - step.length);
  const input = inputAfter(cursor, earlier, step[0]?.startOffset ?? cursor.start, outside.input ?? {});
  const arrows = own.filter(({ kind }) => kind === '=>').length;
  const slot = outside.slot && (frame.opener?.kind === '[' ? SLOTS[arrows] : outside.slot);
  const setting = isPipe(earlier.at(-1)) ? { input, slot } : { ...outside, input };
  const nested = (inner: Frame, heads: () => Suggestions): Suggestions => flow(cursor, inner, inner.items, { heads });
  const { inner } = frame;
  const [first, ...given] = step;

  if (!first) {
    if (!inner) return setting.heads?.() ?? steps(cursor, input, slot);
    return flow(cursor, inner, inner.items, isShape(cursor, inner, setting) ? { input, slot: 'capture' } : setting);
  }
  if (OPERATIONS.has(first.image)) return stepArguments({ cursor, frame, keyword: first.image, given, input, nested });
  if (first.kind === 'each' && given.length === 0) return inner ? flow(cursor, inner, inner.items, {}) : [];
  if (first.kind === 'iter') {
    const operands = (): Suggestion[] => collections(cursor, given[0]?.image, input);
    return inner ? nested(inner, operands) : given.length === 0 ? iterables() : given.length === 1 ? operands() : [];
  }
  const call = inner && callIn(cursor, inner);
  return call ? inCall(cursor, inner, call, input) : [];
}
