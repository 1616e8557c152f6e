import { charge } from '@pdl/core';
import type { Identifier } from '../ast.js';

/** From the first name in a tree to the last, in the parser's code points. It gives places for names alone. */
export function extentOf(tree: unknown): { start: number; end: number } | undefined {
  let [start, end] = [Infinity, -Infinity];
  const visit = (value: unknown): void => {
    if (typeof value !== 'object' || value === null) return;
    charge('lookup');
    const { span } = value as Partial<Identifier>;
    if (span && span.end > span.start) [start, end] = [Math.min(start, span.start), Math.max(end, span.end)];
    Object.values(value).forEach(visit);
  };
  visit(tree);
  return start > end ? undefined : { start, end };
}

/** From a count of code points in the text to an offset. */
export function offsetsIn(text: string): (point: number) => number {
  if (!/[\ud800-\udbff]/.test(text)) return (point) => Math.min(point, text.length);
  const offsets: number[] = [];
  for (let offset = 0; offset < text.length; offset += text.codePointAt(offset)! > 0xffff ? 2 : 1) offsets.push(offset);
  return (point) => offsets[point] ?? text.length;
}
