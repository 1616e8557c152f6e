import { afterAll, expect, test } from 'vitest';
import { SqlCampaign } from './campaign.js';
import { checkerAt, ownChecker, type Verdict } from './checker.js';
import { Database } from './database.js';
import { generate } from './generator/query.js';
import { TABLES } from './model.js';
import { findFalseKey, findWrongTotal } from './oracle.js';

// The oracle alone: nothing here depends on what the checker thinks of a hard query.

const database = await Database.open();
afterAll(() => database.close());

const SOME = database.dataSetsFor(1, 6);
const WIDE = 'orders o JOIN lines l USING (order_id)';

/** `meant` is written as `shipping`, `quantity * price` or `amount + shipping`. */
async function faultIn(meant: string, text: string) {
  const terms = meant.split(' + ').map((term) => term.split(' * '));
  return (await findWrongTotal({ text, summed: text.replace('sum(DISTINCT ', 'sum('), terms }, SOME))?.kind;
}

/** Each case has two texts for the gap in its query: one that makes it wrong, and one that makes it right. */
const TOTALS: [name: string, meant: string, wrong: string, right: string, query: string][] = [
  ['a join', 'shipping', 'JOIN', 'SEMI JOIN', 'SELECT sum(shipping) AS total FROM orders ? lines USING (order_id)'],
  ['a group', 'shipping', 'order_id', 'line_no', `SELECT sum(shipping) AS total FROM ${WIDE} GROUP BY ?`],
  [
    'a product',
    'quantity * price',
    'JOIN payments USING (order_id)',
    '',
    'SELECT sum(quantity * price) AS total FROM lines JOIN products USING (product_id) ?',
  ],
  [
    'an addition',
    'quantity + shipping',
    'shipping',
    'if(line_no = 1, shipping, 0)',
    `SELECT sum(quantity + ?) AS total FROM ${WIDE}`,
  ],
  ...['max', 'min'].map((name): (typeof TOTALS)[0] => [
    `a ${name}`,
    'shipping',
    'product_id',
    'order_id',
    `SELECT sum(x) AS total FROM (SELECT ${name}(shipping) AS x FROM ${WIDE} GROUP BY ?)`,
  ]),
  [
    'a share',
    'shipping',
    'order_id, product_id',
    'order_id',
    `SELECT sum(x) AS total FROM (SELECT shipping / count(*) OVER (PARTITION BY ?) AS x FROM ${WIDE})`,
  ],
  ['a history', 'allowance', 'true', 'is_current', 'SELECT sum(allowance) AS total FROM terms WHERE ?'],
  [
    'a tie',
    'credit',
    'rank',
    'row_number',
    `SELECT sum(credit) AS total FROM customers JOIN
      (FROM orders QUALIFY ?() OVER (PARTITION BY customer_id ORDER BY due_on) = 1) USING (customer_id)`,
  ],
  [
    'an implicit cast',
    'shipping',
    'product_no',
    'product_no::VARCHAR',
    'SELECT sum(shipping) AS total FROM orders JOIN products ON sku = ?',
  ],
  [
    'a union',
    'paid',
    '<= 2',
    '< 2',
    'SELECT sum(paid) AS total FROM (FROM payments WHERE order_id >= 2 UNION ALL FROM payments WHERE order_id ?)',
  ],
];

test.each(TOTALS)('%s: the wrong total is faulted, and the right one is not', async (_, meant, wrong, right, query) => {
  expect(await faultIn(meant, query.replace('?', wrong))).toBe('counted twice');
  expect(await faultIn(meant, query.replace('?', right))).toBeUndefined();
});

test('DISTINCT in a sum mends a repeat only where a group has one amount', async () => {
  const query = `SELECT sum(DISTINCT shipping) AS total FROM ${WIDE}`;
  expect(await faultIn('shipping', query)).toBe('equal amounts counted once');
  expect(await faultIn('shipping', `${query} GROUP BY order_id`)).toBeUndefined();
});

test.each([
  [`SELECT order_id, line_no FROM ${WIDE}`, ['order_id'], ['order_id', 'line_no']],
  [
    'SELECT c.customer_id, order_id FROM customers c FULL JOIN orders ON false',
    ['order_id'],
    ['customer_id', 'order_id'],
  ],
  ['SELECT region FROM customers GROUP BY 1', [], ['region']],
])('the false key of %s is faulted, and the true one is not', async (query, wrong, right) => {
  expect(await findFalseKey(query, [right, wrong], SOME)).toMatchObject({ kind: 'false key', key: wrong });
  expect(await findFalseKey(query, [right], SOME)).toBeUndefined();
});

test('every set of data meets the model', async () => {
  for (const { name, grain, otherKeys } of TABLES.filter((table) => table.grain.length > 0)) {
    const keys = [grain, ...otherKeys.map((key) => [key])];
    expect(await findFalseKey(`FROM ${name}`, keys, database.dataSets)).toBeUndefined();
  }
  const breaches = [
    ...TABLES.flatMap(({ name, fields }) =>
      fields.flatMap((field) => (field.isNullable ? [] : `${name} WHERE ${field.name} IS NULL`)),
    ),
    'lines ANTI JOIN orders USING (order_id)',
    'lines ANTI JOIN products USING (product_id)',
    'terms WHERE is_current <> (valid_to IS NULL)',
    'terms QUALIFY valid_to IS DISTINCT FROM lead(valid_from) OVER (PARTITION BY customer_id ORDER BY valid_from)',
  ];
  const query = breaches.map((rows) => `SELECT '${rows}' AS breach FROM ${rows}`).join(' UNION ALL ');
  for (const dataSet of database.dataSets) expect(await dataSet.rows(query)).toEqual([]);
});

test('the queries have each construct, and a seed names one query', () => {
  const texts = Array.from({ length: 1000 }, (_, seed) => generate(seed).text);
  const constructs = [
    ...['LEFT JOIN', 'RIGHT JOIN', 'FULL JOIN', 'CROSS JOIN', 'ASOF', 'LATERAL', 'USING', 'WITH', 'QUALIFY', 'ROLLUP'],
    ...['UNION ALL', 'UNION SELECT', 'EXISTS', 'IN (SELECT', 'CASE', 'CAST', 'DISTINCT ON', 'sum(DISTINCT', 'valid_to'],
    ...['unnest', 'generate_series', 'count(*)', 'avg(', ' OVER '],
  ];
  expect(constructs.filter((it) => !texts.some((text) => text.includes(it)))).toEqual([]);
  expect(generate(7).text).toBe(texts[7]);
});

test.each<[Verdict, string]>([
  [{ codes: [], keys: [] }, 'counted twice'],
  [{ codes: ['fan-trap'], keys: [[]] }, 'false key'],
])('a checker that always says %j fails, and its failures shrink', async (verdict, kind) => {
  const campaign = new SqlCampaign((queries) => queries.map(() => verdict), database);
  const failures = [];
  for await (const trial of campaign.trials(1, 60)) if (trial.fault?.kind === kind) failures.push(trial);
  expect(failures.length).toBeGreaterThan(5);
  const [longest] = failures.sort((a, b) => b.sample.text.length - a.sample.text.length);
  const shrunk = await campaign.shrink(longest);
  expect(shrunk).toMatchObject({ outcome: 'failed', fault: { kind } });
  expect(shrunk.sample.text.length).toBeLessThan(longest.sample.text.length);
  expect(campaign.describe(shrunk)).toContain(`seed ${longest.seed}, ${kind}`);
});

test('the sources and the build give the same verdicts', async () => {
  const queries = [`SELECT sum(shipping) FROM ${WIDE}`, 'SELECT customer_id, email FROM customers'];
  for (const checker of [await ownChecker(), checkerAt('dist/api.cjs')])
    expect(checker(queries)).toMatchObject([
      { codes: ['fan-trap'] },
      { codes: [], keys: [['customer_id'], ['email']] },
    ]);
});
