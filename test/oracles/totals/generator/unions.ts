import { Random } from '../../../soundness/generator/random.js';
import type { Step } from './draft.js';
import { conditionsOn } from './filters.js';
import { choose, columnOf, need, piped, withRole, type Column, type Flow } from './flow.js';
import { grouped } from './groupings.js';
import { opened } from './joins.js';
import { narrowed } from './stores.js';
import { dated, either } from './terms.js';

/** With the side in their grain, the union keeps both copies of a row that is on both sides. */
function labelled(left: Flow, right: Flow, grain: readonly string[], id: string): Flow {
  const label = ({ text }: Flow, side: string) =>
    `${text} |> enrich {side${id} = '${side}'} |> declare-entity {${[...grain, `side${id}`].join(', ')}}`;
  // The declare says what the rows now are: neither versions, nor snapshots, nor those of a source.
  return {
    text: `${label(left, 'a')} |> union (${label(right, 'b')})`,
    columns: [...left.columns.map(dated), { name: `side${id}`, role: 'tag' }],
    focus: left.focus,
  };
}

/** Two selections of the same rows. */
export const unionOfRows: Step = (input, { draft, random, id }) => {
  const { flow, shape } = narrowed(input, draft, random);
  const rows = draft.bind(`rows${id}`, flow);
  const [left, right] = conditionsOn(rows, random).map((condition) => piped(rows, `filter(${condition})`));
  draft.traits.push('union');
  return random.chance(0.3) ? piped(left, `union (${right.text})`) : labelled(left, right, shape.denotation.grain, id);
};

/** The totals of two selections of the same rows, or of two flows. */
export const unionOfTotals: Step = (input, site) => {
  const { draft, random, id, model, extend } = site;
  const key = choose(
    withRole(input, 'key', 'tag').filter(({ isNullable }) => !isNullable),
    random,
  );
  const selections = () => {
    const rows = draft.bind(`rows${id}`, input);
    return conditionsOn(rows, random).map((condition) => piped(rows, `filter(${condition})`));
  };
  const another = () => {
    const table = choose(
      model.filter(({ fields, isList }) => !isList && fields.some(({ name }) => name === key.name)),
      random,
    );
    return [input, extend(opened(table, random), 1)];
  };
  const sides = random.chance(0.65) ? selections() : another();
  // The same choices on each side give the same aggregate of the same rows.
  const seed = random.between(0, 2 ** 30);
  const [left, right] = sides.map((side) => {
    need(columnOf(side, key.name) && !columnOf(side, key.name)!.isNullable);
    return grouped(side, [key], { ...site, random: new Random(seed) });
  });
  const [ours, theirs] = [left, right].map((side) => columnOf(side, side.focus)!);
  const total: Column = { ...ours, terms: either(ours.terms!, theirs.terms!) };
  draft.traits.push('union');
  return labelled({ ...left, columns: [left.columns[0], total] }, right, [key.name], id);
};
