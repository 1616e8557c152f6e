// Designs that are large in one way each. Every field is an int, the pipeline `load` replaces `result`, and every source
// has the rows of `csvFor`.

const each = (count, write, separator = '\n') => Array.from({ length: count }, (_, i) => write(i)).join(separator);

const ENDS = `source facts { k: int, v: int, grain {k} }
target result { k: int, v: int, grain {k} }
`;

const flow = (count, step, last = '') =>
  `${ENDS}pipeline load = facts\n${each(count, (i) => `  |> ${step(i)}`)}\n  ${last}|> replace result\n`;

const levels = (count, level) =>
  `${ENDS}b0 = facts\n${each(count, (i) => `b${i + 1} = ${level(`b${i}`, i)}`)}\npipeline load = b${count} |> replace result\n`;

const MIXED = [
  (i) => `filter(v != ${-1 - i})`,
  () => 'enrich {next = v + 1}',
  () => 'groupby-entity {k} {v = sum(next)}',
  () => 'semi-join facts',
  () => 'pick {k} v desc',
];

const fields = (count) => each(count, (i) => `  f${i}: int`);

const model = (i) => `source orders_${i} { id: int, k: int, amount: int, grain {id} }
target totals_${i} { v: int, amount: int, grain {v} }
pipeline load_${i} = orders_${i}
  |> lookup facts
  |> groupby-entity {v} {amount = sum(amount)}
  |> replace totals_${i}
`;

/** `design.pdl` imports files of ten pipelines each, which all import one model. */
const workspace = (count) => ({
  'model.pdl': ENDS,
  ...Object.fromEntries(
    Array.from({ length: count }, (_, file) => [
      `part_${file}.pdl`,
      `import "./model.pdl"\n${each(10, (i) => model(10 * file + i))}`,
    ]),
  ),
  'design.pdl': `import "./model.pdl"\n${each(count, (file) => `import "./part_${file}.pdl"`)}
pipeline load = facts |> replace result\n`,
});

/** `--run` takes the second of a shape's `sizes`, or `toRun`. `v` is what `result` then holds for the row `k = 1`. */
export const SHAPES = {
  steps: {
    title: 'steps of five kinds',
    sizes: [500, 1000, 4000],
    design: (count) => flow(count, (i) => MIXED[i % MIXED.length](i)),
    v: (count) => 1 + count / MIXED.length,
  },
  growing: {
    title: 'steps that each add a field',
    sizes: [500, 1000, 2000],
    design: (count) => flow(count, (i) => `enrich {f${i} = v + ${i}}`, `|> set {v = f${count - 1}} `),
    v: (count) => count,
  },
  fields: {
    title: 'fields',
    sizes: [1000, 2000, 8000],
    design: (count) => `source facts {\n  k: int\n  v: int\n${fields(count)}\n  grain {k}\n}
target result {\n  k: int\n  v: int\n${fields(count)}\n  grain {k}\n}
pipeline load = facts
  |> set {${each(count, (i) => `f${i} = f${i} + 1`, ', ')}}
  |> groupby-entity {k} {v = sum(f${count - 1}), ${each(count, (i) => `f${i} = sum(f${i})`, ', ')}}
  |> replace result\n`,
    v: () => 2,
  },
  joins: {
    title: 'joins',
    sizes: [100, 200, 800],
    design: (count) =>
      `${each(count, (i) => `source d${i} { k: int, a${i}: int, grain {k} }`)}
${flow(count, (i) => `${i % 2 ? 'lookup' : 'augment'} d${i}`, `|> set {v = v + a${count - 1}} `)}`,
    v: () => 2,
  },
  joined: {
    title: 'levels, each joined to its own totals',
    sizes: [20, 40, 640],
    design: (count) =>
      levels(
        count,
        (last) =>
          `${last} |> lookup (${last} |> groupby-entity {k} {w = sum(v)}) |> set {v = 2 * v - w + 1} |> sel-safe {v}`,
      ),
    v: (count) => 1 + count,
  },
  united: {
    title: 'levels, each a union of two filters',
    sizes: [20, 40, 640],
    design: (count) =>
      levels(count, (last, i) => `${last} |> filter(v > ${i}) |> union (${last} |> filter(v <= ${i}))`),
    v: () => 1,
  },
  workspace: {
    title: 'files of ten pipelines',
    sizes: [50, 500],
    toRun: 50,
    design: workspace,
    v: () => 1,
  },
};

export function filesOf({ design }, size) {
  const files = design(size);
  return typeof files === 'string' ? { 'design.pdl': files } : files;
}

/** For each source, `data/NAME.csv` with a row of ones and a row of twos. */
export function csvFor(files) {
  const sources = Object.values(files).flatMap((text) => [...text.matchAll(/source (\w+) \{(.*?)grain/gs)]);
  return Object.fromEntries(
    sources.map(([, name, body]) => {
      const header = body.match(/\w+(?=: int)/g);
      return [`data/${name}.csv`, `${[header, header.map(() => 1), header.map(() => 2)].join('\n')}\n`];
    }),
  );
}
