import { need, shuffled } from '../../totals/generator/flow.js';
import { labelled, selectOf, type Site, type Step } from './draft.js';
import { relatedTable } from './joins.js';
import { attributes, favourite, filtered, focusOf, keysFor, made, named, type Column, type Rows } from './rows.js';
import { conditionOn, literalFor } from './values.js';

const OPERATORS = [
  'UNION ALL',
  'UNION ALL',
  'UNION ALL',
  'UNION ALL',
  'UNION ALL',
  'UNION',
  'UNION',
  'EXCEPT',
  'INTERSECT',
];

/** Constants that say which side a row is from. Some pairs are equal once they have one type. */
const TAGS: readonly (readonly [string, string, Column['type']])[] = [
  ["'a'", "'b'", 'string'],
  ["'a'", "'b'", 'string'],
  ["'a'", "'a'", 'string'],
  ["'a'", 'NULL', 'string'],
  ['1', '2', 'int'],
  ['1', '1.0', 'int'],
  ['1', "'01'", 'int'],
  ["DATE '2024-01-30'", "TIMESTAMP '2024-01-30 00:00:00'", 'timestamp'],
];

function combined(sides: readonly [Rows, Rows], { random, draft, id }: Site): Rows {
  const [tags, operator] = [random.pick(TAGS), random.pick(OPERATORS)];
  const isTagged = random.chance(0.5) && operator.startsWith('UNION') && draft.takes(`${id} tag`);
  const [first, second] = sides.map(({ columns }, at) =>
    isTagged ? [...columns, made(`side${id}`, tags[at], 'tag', { type: tags[2] })] : columns,
  );
  const columns = labelled(first).map((it, at) => {
    if (!it.terms) return it;
    const terms = new Map([...it.terms, ...second[at].terms!].map((term) => [term.join(), term]));
    return { ...it, terms: [...terms.values()], isTotal: it.isTotal || second[at].isTotal };
  });
  const others = second.map((it, at) => ({ ...it, label: columns[at].label }));
  const text = `${selectOf(sides[0], columns)} ${operator} ${selectOf(sides[1], others)}`;
  const like = isTagged ? { ...sides[0], key: [...sides[0].key, `side${id}`], latest: `side${id}` } : sides[0];
  draft.traits.push(operator.toLowerCase());
  return draft.define(like, columns, () => text, random);
}

/** Two parts of the same rows, which may overlap. */
export const unionOfParts: Step = (input, site) => {
  const { random, draft } = site;
  const rows = /JOIN/.test(input.from) ? draft.close(input, random) : input;
  const by = favourite(rows, attributes(rows), random);
  const [x, a, b] = [by.sql, literalFor(by, random), literalFor(by, random)];
  const conditions = random.pick([
    [`${x} = ${a}`, `${x} <> ${a}`],
    [`${x} = ${a}`, `${x} = ${b}`],
    [`${x} <= ${a}`, `${x} > ${b}`],
    [`${x} <= ${a}`, `${x} >= ${a}`],
    [`${x} IS NULL`, `${x} IS NOT NULL`],
    [conditionOn(rows, random), conditionOn(rows, random)],
    [],
  ]);
  const keys = random.chance(0.7) ? named(rows, rows.key) : keysFor(rows, random);
  const columns = [...new Set([...keys, ...(random.chance(0.5) ? [by] : []), ...named(rows, [rows.focus])])];
  need(columns.length > 0);
  const part = (at: number): Rows => ({ ...(conditions[at] ? filtered(rows, conditions[at]) : rows), columns });
  return combined([part(0), part(1)], site);
};

/** The rows of another table, with the columns that both have. */
export const unionOfTables: Step = (rows, site) => {
  const { random } = site;
  const side = site.read(relatedTable(rows, random), 2);
  const pairs = shuffled(attributes(rows), random)
    .map((own) => [own, attributes(side).find(({ domain }) => domain === own.domain)!])
    .filter(([, other]) => other)
    .slice(0, random.between(1, 2));
  need(pairs.length > 0);
  const amounts = [rows, side].map(focusOf);
  if (amounts[0] && amounts[1]) pairs.push([amounts[0], amounts[1]]);
  const part = (it: Rows, at: number): Rows => ({ ...it, columns: pairs.map((pair) => pair[at]) });
  return combined([part(rows, 0), part(side, 1)], site);
};
