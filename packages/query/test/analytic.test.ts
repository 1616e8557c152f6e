import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, describe, expect, test } from 'vitest';
import { checkSql, read } from './support.js';

const instance = await DuckDBInstance.create();
const connection = await instance.connect();
await connection.run(read('store.sql'));
afterAll(() => instance.closeSync());

async function isUnique(sql, key) {
  await connection.run('BEGIN');
  try {
    const rows = (await connection.runAndReadAll(sql)).getRowObjectsJson();
    return new Set(rows.map((row) => JSON.stringify(key.map((name) => row[name])))).size === rows.length;
  } finally {
    await connection.run('ROLLBACK');
  }
}

const WHOLE = 'ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING';
const LATER = 'n.customer_id = h.customer_id AND n.valid_from > h.valid_from';
const GOLD = `WITH gold AS (SELECT * FROM customer_history WHERE segment = 'gold')`;
const LARGEST = 'LATERAL (SELECT max(amount) AS top FROM lines l WHERE l.order_id = o.order_id) x';
const COPY = 'CREATE TABLE kept AS SELECT order_id FROM orders';

describe('analytic queries pass, with a key that holds', () => {
  test.each([
    [
      'channels that each end in a subquery',
      'channel,order_id',
      `WITH bar AS (SELECT avg(amount) AS least FROM lines)
       SELECT 'sold' AS channel, order_id, sum(amount) AS total FROM lines GROUP BY 2 HAVING sum(amount) > (SELECT least FROM bar)
       UNION ALL
       SELECT 'paid', order_id, sum(paid) FROM payments GROUP BY 2 HAVING sum(paid) > (SELECT least FROM bar)`,
    ],
    [
      'bracketed set operations in FROM',
      'id',
      'SELECT id FROM ((SELECT order_id FROM lines) EXCEPT (SELECT order_id FROM payments)) AS unpaid (id)',
    ],
    [
      'a CTE joined to its own row before',
      'place',
      `WITH ranked AS (SELECT shipping, row_number() OVER (ORDER BY order_id) AS place FROM orders)
       SELECT a.place, sum(a.shipping - b.shipping) OVER () FROM ranked a JOIN ranked b ON a.place = b.place + 1`,
    ],
    [
      'a total of the rows that an outer join did not match',
      'region',
      `SELECT region, sum(credit) FROM customers c LEFT JOIN orders o USING (customer_id) WHERE o.order_id IS NULL GROUP BY 1`,
    ],
    ['a total of LATERAL totals', 'customer_id', `SELECT customer_id, sum(top) FROM orders o, ${LARGEST} GROUP BY 1`],
    [
      'HAVING on a total with the name of its column',
      'customer_id',
      'SELECT customer_id, sum(shipping) AS shipping FROM orders GROUP BY 1 HAVING shipping > 5',
    ],
    ['GROUP BY ALL after a leading FROM', 'customer_id', 'FROM orders SELECT customer_id, sum(shipping) GROUP BY ALL'],
    [
      'the last value of a whole partition',
      'order_id',
      `SELECT DISTINCT order_id, last_value(amount) OVER (PARTITION BY order_id ORDER BY line_no ${WHOLE}) FROM lines`,
    ],
    [
      'the latest of some versions',
      'customer_id',
      `${GOLD} SELECT customer_id FROM gold h WHERE NOT EXISTS (SELECT 1 FROM gold n WHERE ${LATER})`,
    ],
  ])('%s', async (_, key, sql) => {
    expect(checkSql(sql)).toMatchObject({ messages: [], grain: key });
    expect(await isUnique(sql, key.split(','))).toBe(true);
  });
});

describe('a key that DuckDB breaks is not claimed', () => {
  test.each([
    ...[
      'WHERE shipping > (SELECT 1)',
      'WHERE NOT shipping BETWEEN -1 AND (SELECT 1)',
      'JOIN promos ON shipping > (SELECT 1)',
      'GROUP BY 1 HAVING count(*) > (SELECT 0)',
    ].map((end) => ['order_id', `SELECT order_id FROM orders ${end} UNION ALL SELECT order_id FROM orders`]),
    ['order_id', 'SELECT order_id FROM orders UNION ALL SELECT order_id FROM orders INTERSECT SELECT 10'],
    ['', `SELECT DISTINCT top FROM orders o, ${LARGEST}`],
    [
      'customer_id',
      `SELECT customer_id FROM customers JOIN (VALUES ('north'), ('NORTH')) v (name) ON name = region COLLATE NOCASE`,
    ],
    [
      'customer_id',
      `SELECT DISTINCT customer_id, first_value(promo_id IGNORE NULLS) OVER (PARTITION BY customer_id ORDER BY order_id DESC) FROM orders`,
    ],
    [
      'order_id',
      `SELECT DISTINCT order_id, sum(amount) OVER (PARTITION BY order_id ORDER BY line_no ${WHOLE} EXCLUDE CURRENT ROW) FROM lines`,
    ],
    ['order_id', `${COPY}; INSERT INTO kept VALUES (10); SELECT order_id FROM kept`],
    ['order_id', `${COPY}; UPDATE kept SET order_id = 1; SELECT order_id FROM kept`],
    ['order_id', 'SELECT order_id, unlist([1, 2]) FROM orders'],
    ['order_id', 'SELECT * EXCLUDE (o.order_id) FROM orders o'],
    ['x', 'SELECT x FROM (VALUES (1), (1.0)) v (x)'],
    ['k,order_id', 'SELECT 1 AS k, order_id FROM orders UNION ALL SELECT 1.0, order_id FROM orders'],
    ['a', 'SELECT a FROM (SELECT * FROM (SELECT shipping, order_id FROM orders) JOIN orders USING (order_id)) t (a)'],
    [
      'customer_id',
      `${GOLD} SELECT customer_id FROM customer_history h WHERE NOT EXISTS (SELECT 1 FROM gold n WHERE ${LATER})`,
    ],
    [
      'customer_id',
      `SELECT customer_id FROM customer_history h WHERE NOT EXISTS (SELECT 1 FROM customer_history n WHERE ${LATER} OFFSET 1)`,
    ],
  ])('{%s} of %s', async (key, sql) => {
    expect(await isUnique(sql, key.split(',').filter(Boolean))).toBe(false);
    expect(checkSql(sql).grain).not.toBe(key);
  });
});

test.each([
  [
    'after a subquery and a union',
    `SELECT sum(x) FROM (SELECT paid AS x FROM payments WHERE paid > (SELECT 0)
     UNION ALL SELECT shipping FROM orders JOIN lines USING (order_id))`,
  ],
  [
    'where the NULL may be a matched row’s own',
    'SELECT sum(credit) FROM customers LEFT JOIN orders USING (customer_id) WHERE promo_id IS NULL',
  ],
  [
    'by a LATERAL subquery that several rows share',
    'SELECT sum(spent) FROM orders o, LATERAL (SELECT sum(shipping) AS spent FROM orders p WHERE p.customer_id = o.customer_id)',
  ],
  [
    'by a join on a quotient',
    'SELECT sum(credit) FROM customers JOIN orders ON customers.customer_id = order_id // 10',
  ],
])('a value is repeated %s', (_, sql) => expect(checkSql(sql).codes).toEqual(['fan-trap']));

test.each([
  ['snowflake', 'SELECT order_id FROM orders CHANGES (INFORMATION => DEFAULT) AT (OFFSET => -60)'],
  ['spark', `SELECT sum(shipping) FROM orders GROUP BY window(ordered_at, '1 hour', '5 minutes')`],
] as const)('rows that %s makes of its own are not analysed', (dialect, sql) =>
  expect(checkSql(sql, dialect)).toMatchObject({ codes: ['not-analysed'], grain: undefined }),
);
