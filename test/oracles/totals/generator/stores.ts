import { formatClass, formatColumnType } from '@pdl/core';
import type { Random } from '../../../soundness/generator/random.js';
import type { Draft, Step } from './draft.js';
import { amountOf, listOf, need, shuffled, piped, type Flow } from './flow.js';

/** Keeps the grain, an amount to total, and a few more fields. */
export function narrowed(
  flow: Flow,
  draft: Draft,
  random: Random,
): { flow: Flow; shape: ReturnType<Draft['shapeOf']> } {
  const others = shuffled(flow.columns, random).filter(({ role }) => role !== 'list' && role !== 'marker');
  const selected = piped(flow, `sel-safe {${listOf([...new Set([amountOf(flow, random), ...others.slice(0, 3)])])}}`);
  const shape = draft.shapeOf(selected);
  const columns = flow.columns.filter(({ name }) => shape.fields.some((field) => field.name === name));
  return { flow: { ...selected, columns }, shape };
}

/** Declares a target that fits the flow, and a pipeline that replaces its rows. */
export function write(
  draft: Draft,
  name: string,
  text: string,
  { fields, denotation }: ReturnType<Draft['shapeOf']>,
): void {
  need(fields.every(({ name, nullable }) => !nullable || !denotation.grain.includes(name)));
  const members = [
    ...fields.map((field) => `${field.name}: ${formatColumnType(field)}`),
    `grain {${denotation.grain.join(', ')}}`,
    ...(denotation.class === 'IsEntity' ? [] : [`class ${formatClass(denotation)}`]),
  ];
  draft.lines.push(`target ${name} { ${members.join(', ')} }`, `pipeline write_${name} = ${text} |> replace ${name}`);
}

/** Writes the flow to a target, and goes on from what is stored. */
export const store: Step = (input, { draft, random, id }) => {
  need(input.text.includes('|>'));
  const { flow, shape } = narrowed(input, draft, random);
  write(draft, `stored${id}`, flow.text, shape);
  draft.traits.push('target');
  return { ...flow, text: `stored${id}` };
};
