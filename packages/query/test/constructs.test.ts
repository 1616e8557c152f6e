import { textOf } from '@pdl/core';
import { describe, expect, test } from 'vitest';
import { compile } from '../../../test/support/design.js';
import { checkSql, verdicts } from './support.js';

const WIDE = 'FROM orders o JOIN lines l ON l.order_id = o.order_id';

describe('the grain of a result', () =>
  verdicts(`
    {order_id} <= SELECT * FROM orders
    {no key} <= SELECT shipping FROM orders
    {id} <= SELECT order_id AS id, shipping FROM orders
    {} <= SELECT count(*) FROM orders
    {} <= SELECT 1
    {} <= SELECT * FROM orders WHERE order_id = 10
    {order_id,line_no} <= SELECT o.order_id, line_no ${WIDE}
    {order_id,line_no} <= SELECT * FROM orders JOIN lines USING (order_id)
    {order_id,line_no} <= SELECT * FROM lines JOIN orders USING (order_id)
    {no key} <= SELECT o.* ${WIDE}
    {no key} <= SELECT * EXCLUDE (order_id) FROM orders
    {customer_id} <= SELECT DISTINCT customer_id FROM orders
    {customer_id} <= SELECT customer_id, region, count(*) FROM customers GROUP BY 1, 2
    {m} <= SELECT date_trunc('month', ordered_at) AS m, sum(shipping) FROM orders GROUP BY m
    {m} <= SELECT date_trunc('month', ordered_at) AS m, sum(shipping) FROM orders GROUP BY date_trunc('month', ordered_at)
    {no key} <= SELECT count(*) FROM orders GROUP BY customer_id
    {no key} <= SELECT region, sum(credit) FROM customers GROUP BY ROLLUP (region)
    {region,g} <= SELECT region, grouping(region) AS g FROM customers GROUP BY ROLLUP (region)
    {no key} <= SELECT customer_id, grouping(region, customer_id) FROM customers GROUP BY ROLLUP (region, customer_id)
    {no key} <= SELECT region, grouping(region) FROM customers GROUP BY GROUPING SETS ((region), (region))
    {no key} <= SELECT order_id FROM orders UNION ALL SELECT order_id FROM payments
    {order_id} <= SELECT order_id FROM orders UNION SELECT order_id FROM payments
    {kind,id} <= SELECT 'o' AS kind, order_id AS id FROM orders UNION ALL SELECT 'p', payment_id FROM payments
    {no key} <= SELECT 'o' AS kind, order_id AS id FROM orders UNION ALL SELECT 'o', payment_id FROM payments
    {order_id} <= SELECT order_id FROM lines EXCEPT SELECT order_id FROM payments
    {order_id} <= SELECT order_id FROM lines INTERSECT SELECT order_id FROM payments
    {order_id} <= SELECT * FROM lines QUALIFY row_number() OVER (PARTITION BY order_id ORDER BY line_no) = 1
    {order_id,line_no} <= SELECT * FROM lines QUALIFY rank() OVER (PARTITION BY order_id ORDER BY amount) = 1
    {order_id,line_no} <= SELECT * FROM lines QUALIFY row_number() OVER (PARTITION BY order_id ORDER BY line_no) <= 2
    {n} <= SELECT row_number() OVER (ORDER BY amount) AS n FROM lines
    {order_id} <= SELECT * FROM orders ORDER BY shipping LIMIT 5
    {customer_id,valid_from} <= SELECT * FROM customer_history
    {customer_id} <= SELECT * FROM customer_history WHERE valid_to IS NULL
    {customer_id} <= SELECT * FROM customer_history WHERE valid_from <= '2024-01-01' AND (valid_to > '2024-01-01' OR valid_to IS NULL)
    {customer_id} <= SELECT * FROM customer_history WHERE valid_from <= now() AND coalesce(valid_to, '9999-12-31') > now()
    {product_id} <= SELECT product_id, arg_max(price, since) FROM prices GROUP BY 1
    {product_id} <= SELECT product_id, max_by(price, since) FROM prices GROUP BY 1
    {product_id} <= SELECT * FROM prices WHERE (product_id, since) IN (SELECT product_id, max(since) FROM prices GROUP BY 1)
    {product_id} <= SELECT * FROM prices QUALIFY since = max(since) OVER (PARTITION BY product_id)
    {order_id} <= SELECT order_id, shipping, paid FROM orders FULL JOIN (SELECT order_id, sum(paid) paid FROM payments GROUP BY 1) USING (order_id)
    {no key} <= SELECT o.order_id FROM orders o FULL JOIN (SELECT order_id FROM payments GROUP BY 1) p ON p.order_id = o.order_id
    {no key} <= SELECT o.order_id FROM customers c LEFT JOIN orders o USING (customer_id)
    {order_id} <= SELECT o.order_id, t.n FROM orders o, LATERAL (SELECT count(*) n FROM lines l WHERE l.order_id = o.order_id) t
    {order_id} <= SELECT o.order_id, p.price FROM orders o ASOF JOIN prices p ON p.product_id = 100 AND o.ordered_at >= p.since
    {k} <= SELECT * FROM (VALUES (1, 'a'), (2, 'a')) v(k, name)
    {order_id} <= SELECT order_id, my_function(shipping, 3) FROM orders
    {order_id} <= FROM orders
    {order_id} <= CREATE TABLE copy AS SELECT * FROM orders; SELECT * FROM copy
    {Order_ID} <= SELECT ORDER_ID AS Order_ID FROM dw.ORDERS`));

describe('totals', () =>
  verdicts(`
    {} <= SELECT sum(amount) FROM customers c, lines l JOIN orders o ON c.customer_id = o.customer_id AND l.order_id = o.order_id JOIN products USING (product_id)
    not-analysed <= SELECT 1 FROM customers c, lines l JOIN orders o ON c.customer_id = o.customer_id NATURAL JOIN products
    {} <= SELECT sum(l.amount), min(o.shipping), count(*), count(DISTINCT o.order_id) ${WIDE}
    {} <= SELECT sum(l.amount * o.shipping) ${WIDE}
    {} <= SELECT sum(o.shipping) ${WIDE} WHERE l.line_no = 1
    {} <= SELECT sum(o.shipping) ${WIDE} AND l.line_no = 1
    {} <= SELECT sum(CASE WHEN o.shipping > 5 THEN l.amount ELSE 0 END), sum(CASE WHEN o.shipping > 5 THEN 1 ELSE 0 END) ${WIDE}
    {} <= SELECT count(*) FILTER (WHERE o.shipping > 5), count_if(o.shipping > 5) ${WIDE}
    {line_no} <= SELECT line_no, sum(o.shipping) ${WIDE} GROUP BY 1
    fan-trap <= SELECT sum(o.shipping) FILTER (WHERE l.amount > 5) ${WIDE}
    fan-trap <= SELECT sum(coalesce(o.shipping, 0) * 1.2) ${WIDE}
    fan-trap <= SELECT sum(my_function(o.shipping)) ${WIDE}
    fan-trap <= SELECT sum((SELECT sum(paid) FROM payments p WHERE p.order_id = l.order_id AND paid > l.amount AND paid > l.line_no)) FROM lines l
    {} <= SELECT sum((SELECT sum(paid) FROM payments p WHERE p.order_id = o.order_id AND paid > o.shipping)) FROM orders o
    not-analysed <= SELECT list_sum(list(o.shipping)) ${WIDE}
    fan-trap <= SELECT median(o.shipping) ${WIDE}
    fan-trap <= SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY o.shipping) ${WIDE}
    fan-trap <= SELECT o.customer_id ${WIDE} GROUP BY 1 ORDER BY sum(o.shipping)
    fan-trap <= SELECT 1 FROM customers WHERE credit > (SELECT sum(o.shipping) ${WIDE})
    fan-trap <= SELECT sum(o.shipping) FROM orders o JOIN lines l ON l.order_id = o.order_id OR l.line_no = 1
    fan-trap <= SELECT sum(o.shipping) FROM orders o LEFT JOIN lines l ON l.order_id = o.order_id AND o.promo_id = 1
    fan-trap <= SELECT sum(o.shipping) FROM orders o JOIN customers c ON c.customer_id >= o.customer_id
    fan-trap <= SELECT sum(o.shipping) FROM orders o JOIN customers c ON c.customer_id % 2 = o.customer_id
    fan-trap <= SELECT sum(o.shipping) FROM orders o, customers
    fan-trap <= SELECT sum(c.credit) FROM orders o JOIN customers c USING (customer_id)
    fan-trap <= SELECT sum(sum(o.shipping)) OVER () ${WIDE} GROUP BY l.line_no
    fan-trap <= INSERT INTO report SELECT sum(o.shipping) ${WIDE}
    fan-trap <= SELECT sum(o.shipping) ${WIDE} GROUP BY GROUPING SETS ((l.line_no), ())
    fan-trap <= SELECT sum(o.shipping) ${WIDE} GROUP BY CUBE (l.line_no)
    fan-trap <= SELECT sum(s) FROM (SELECT o.shipping s ${WIDE} UNION ALL SELECT paid FROM payments)
    {} <= SELECT sum(v) FROM (SELECT shipping v FROM orders UNION ALL SELECT amount FROM lines)
    {} <= SELECT sum(shipping) FROM (SELECT * FROM orders WHERE customer_id = 1 UNION ALL SELECT * FROM orders WHERE customer_id = 2)
    {} <= SELECT sum(o.shipping) FROM orders o JOIN customers c ON c.customer_id = o.customer_id + 1
    {} <= SELECT sum(o.shipping) FROM orders o LEFT JOIN promos p ON p.code = lower('X' || o.promo_id)
    {} <= SELECT sum(o.shipping) FROM orders o JOIN customers c ON c.customer_id::text = o.customer_id::text
    {as_of} <= SELECT as_of, sum(balance) FROM balances GROUP BY 1
    snapshot-sum <= SELECT sum(total) FROM (SELECT as_of, branch, sum(balance) total FROM balances GROUP BY 1, 2)
    snapshot-sum <= SELECT sum(balance) OVER (PARTITION BY branch) FROM balances
    snapshot-sum <= SELECT date_trunc('year', as_of), sum(balance) FROM balances GROUP BY 1
    {} <= SELECT avg(total) FROM (SELECT as_of, sum(balance) total FROM balances GROUP BY 1)
    {} <= SELECT sum(shipping) FROM orders o JOIN balances b ON b.account_id = o.customer_id AND b.as_of = o.ordered_at::date
    not-aggregated <= SELECT customer_id, shipping, count(*) FROM orders GROUP BY 1
    ambiguous-pick <= SELECT * FROM lines QUALIFY row_number() OVER (PARTITION BY order_id ORDER BY amount) = 1`));

describe('histories', () =>
  verdicts(`
    missing-checkout <= SELECT o.order_id, h.segment FROM orders o LEFT JOIN customer_history h USING (customer_id)
    missing-checkout <= SELECT c.region, h.segment FROM customers c JOIN customer_history h USING (customer_id)
    missing-checkout <= SELECT count(*) FROM customer_history WHERE NOT is_current
    missing-checkout <= SELECT count(*) FROM customer_history WHERE is_current OR segment = 'gold'
    {customer_id} <= SELECT DISTINCT customer_id FROM customer_history
    {} <= SELECT count(DISTINCT customer_id) FROM customer_history
    missing-checkout <= SELECT count(customer_id) FROM customer_history
    missing-checkout <= SELECT count(DISTINCT customer_id) FROM customer_history WHERE segment = 'gold'
    missing-checkout <= SELECT segment, count(DISTINCT customer_id) FROM customer_history GROUP BY 1
    {order_id} <= SELECT * FROM orders o WHERE NOT EXISTS (SELECT * FROM customer_history h WHERE h.customer_id = o.customer_id)
    missing-checkout <= SELECT * FROM orders o WHERE EXISTS (SELECT * FROM customer_history h WHERE h.customer_id = o.customer_id AND segment = 'gold')
    missing-checkout <= SELECT * FROM orders o SEMI JOIN customer_history h ON h.customer_id = o.customer_id AND segment = 'gold'
    missing-checkout <= SELECT (SELECT segment FROM customer_history h WHERE h.customer_id = o.customer_id) FROM orders o
    {customer_id,valid_from} <= SELECT * FROM customer_history SEMI JOIN orders USING (customer_id)
    {customer_id} <= SELECT customer_id, count(*) FROM customer_history GROUP BY 1 -- pdl-allow: missing-checkout
    fan-trap <= SELECT sum(shipping) FROM orders JOIN customer_history USING (customer_id) -- pdl-allow: missing-checkout
    missing-checkout <= SELECT avg(price) FROM prices
    missing-checkout <= SELECT product_id, max(price) FROM prices GROUP BY 1
    missing-checkout <= SELECT count(*) FROM orders o JOIN customer_history h ON h.customer_id = o.customer_id AND o.ordered_at >= h.valid_from AND o.ordered_at <= h.valid_to
    fan-trap <= SELECT sum(shipping) FROM orders o JOIN customer_history h ON h.is_current
    {} <= SELECT sum(shipping) FROM orders o LEFT JOIN customer_history h ON h.customer_id = o.customer_id AND h.valid_to IS NULL
    {} <= SELECT sum(shipping) FROM orders o LEFT JOIN customer_history h ON h.customer_id = o.customer_id WHERE h.is_current
    {} <= SELECT sum(shipping) FROM orders o LEFT JOIN customer_history h ON h.customer_id = o.customer_id WHERE h.valid_to IS NULL
    {} <= SELECT sum(shipping) FROM orders o LEFT JOIN customer_history h ON h.customer_id = o.customer_id AND ordered_at >= valid_from AND (ordered_at < valid_to OR valid_to IS NULL)
    missing-checkout <= SELECT sum(shipping) FROM orders o JOIN customer_history h ON h.customer_id = o.customer_id AND ordered_at >= valid_from AND (ordered_at < valid_to OR is_current)
    {} <= SELECT sum(shipping) FROM orders o JOIN customer_history h ON h.customer_id = o.customer_id AND h.is_current IS TRUE
    {} <= WITH p AS (SELECT *, lead(since) OVER (PARTITION BY product_id ORDER BY since) AS until FROM prices) SELECT sum(quantity * price) FROM lines JOIN orders USING (order_id) JOIN p ON p.product_id = lines.product_id AND ordered_at >= since AND (ordered_at < until OR until IS NULL)
    {} <= WITH p AS (SELECT *, coalesce(lead(since) OVER (PARTITION BY product_id ORDER BY since), '9999-12-31') AS until FROM prices) SELECT sum(amount) FROM lines JOIN orders USING (order_id) JOIN p ON p.product_id = lines.product_id AND ordered_at >= since AND ordered_at < until
    {} <= WITH t AS (SELECT since, lead(since) OVER (ORDER BY since) AS next FROM prices GROUP BY since) SELECT sum(shipping) FROM orders JOIN t ON ordered_at >= since AND (ordered_at < next OR next IS NULL)
    fan-trap <= WITH t AS (SELECT since, lead(since) OVER (ORDER BY since) AS next FROM prices GROUP BY since) SELECT sum(shipping) FROM orders JOIN t ON ordered_at >= since AND (ordered_at <= next OR next IS NULL)
    fan-trap <= WITH t AS (SELECT since, lead(since) OVER (ORDER BY since DESC) AS next FROM prices GROUP BY since) SELECT sum(shipping) FROM orders JOIN t ON ordered_at >= since AND (ordered_at < next OR next IS NULL)
    missing-checkout <= WITH t AS (SELECT since, lead(since) OVER (PARTITION BY product_id ORDER BY since) AS next FROM prices GROUP BY product_id, since) SELECT sum(shipping) FROM orders JOIN t ON ordered_at >= since AND (ordered_at < next OR next IS NULL)
    {} <= WITH t AS (SELECT since, lead(since) OVER (ORDER BY since) AS next FROM prices GROUP BY since), d AS (SELECT p.since, next FROM (SELECT DISTINCT since FROM prices) p JOIN t ON p.since = t.since) SELECT sum(shipping) FROM orders JOIN d ON ordered_at >= since AND (ordered_at < next OR next IS NULL)
    fan-trap <= WITH t AS (SELECT since, lead(since) OVER (ORDER BY since) AS next FROM prices GROUP BY since), d AS (SELECT p.since, next FROM (SELECT DISTINCT since FROM prices) p LEFT JOIN t ON p.since = t.since) SELECT sum(shipping) FROM orders JOIN d ON ordered_at >= since AND (ordered_at < next OR next IS NULL)
    missing-checkout <= WITH p AS (SELECT *, lead(since, 2) OVER (PARTITION BY product_id ORDER BY since) AS until FROM prices) SELECT sum(amount) FROM lines JOIN p USING (product_id) WHERE until IS NULL
    missing-checkout <= WITH p AS (SELECT *, lead(since) OVER (PARTITION BY price ORDER BY since) AS until FROM prices) SELECT sum(amount) FROM lines JOIN p USING (product_id) WHERE until IS NULL
    {} <= WITH p AS (SELECT *, lead(since, 1, '9999-12-31') OVER (PARTITION BY product_id ORDER BY since) AS until FROM prices) SELECT sum(amount) FROM lines JOIN p USING (product_id) WHERE until = '9999-12-31'
    {} <= WITH r AS (SELECT l.*, price, row_number() OVER (PARTITION BY order_id, line_no ORDER BY since DESC) rn FROM lines l JOIN prices USING (product_id)) SELECT sum(quantity * price) FROM r JOIN products USING (product_id) WHERE rn = 1
    missing-checkout <= WITH r AS (SELECT l.*, price, row_number() OVER (PARTITION BY order_id, line_no ORDER BY since DESC) rn FROM lines l JOIN prices USING (product_id)) SELECT sum(quantity * price) FROM r
    {order_id,line_no} <= SELECT DISTINCT ON (order_id, line_no) l.*, price FROM lines l JOIN prices USING (product_id) ORDER BY order_id, line_no, since DESC
    {order_id,line_no} <= SELECT order_id, line_no, arg_max(price, since) FROM lines JOIN prices USING (product_id) GROUP BY ALL
    missing-checkout <= SELECT max(since), sum(quantity * price) FROM lines JOIN prices USING (product_id)
    {} <= SELECT sum(x) FROM (SELECT quantity * price x FROM lines l JOIN orders o USING (order_id) JOIN prices p ON p.product_id = l.product_id AND since <= ordered_at QUALIFY row_number() OVER (PARTITION BY order_id, line_no ORDER BY since DESC) = 1)
    {} <= SELECT sum(quantity * (SELECT price FROM prices p WHERE p.product_id = l.product_id ORDER BY since DESC LIMIT 1)) FROM lines l
    {} <= SELECT sum(quantity * price) FROM lines l LEFT JOIN LATERAL (SELECT price FROM prices p WHERE p.product_id = l.product_id ORDER BY since DESC LIMIT 1) p ON true
    {} <= WITH r AS (SELECT *, row_number() OVER (PARTITION BY product_id ORDER BY since DESC) rn FROM prices) SELECT sum(amount) FROM lines l LEFT JOIN r ON r.product_id = l.product_id AND rn = 1
    {} <= SELECT sum(quantity * price) FROM lines l JOIN orders o USING (order_id) ASOF JOIN prices p ON p.product_id = l.product_id AND o.ordered_at >= p.since`));

describe('what cannot be followed', () =>
  verdicts(`
    not-analysed <= SELECT sum(x) FROM refunds
    not-analysed <= WITH a AS (SELECT * FROM refunds), b AS (SELECT * FROM a) SELECT * FROM b, a
    fan-trap <= SELECT sum(shipping) FROM orders, unnest([1, 2]) t(i)
    fan-trap <= SELECT sum(shipping) FROM (SELECT shipping, unnest([1, 2]) FROM orders)
    fan-trap <= SELECT sum(shipping) FROM orders, generate_series(1, 3)
    not-analysed <= PIVOT orders ON customer_id USING sum(shipping)
    not-analysed <= SELECT * FROM orders PIVOT (sum(shipping) FOR customer_id IN (1, 2))
    not-analysed <= UPDATE orders SET shipping = (SELECT sum(amount) FROM lines)
    not-analysed <= SELECT FROM WHERE (
    not-analysed <= SELECT 'open
    not-analysed <= SELECT * FROM other.region_budgets
    not-analysed <= SELECT my_total(o.shipping) ${WIDE} GROUP BY o.customer_id
    not-analysed,fan-trap <= SELECT * FROM (; SELECT sum(o.shipping) ${WIDE}
    unknown-field <= SELECT shiping FROM orders
    field-clash <= SELECT order_id ${WIDE}`));

describe('postgres', () =>
  verdicts(
    `
    {order_id} <= SELECT "order_id" FROM ORDERS WHERE ordered_at > $1 AND ordered_at < now() - interval '1 day'
    unknown-field <= SELECT "Order_Id" FROM orders
    {customer_id} <= SELECT DISTINCT ON (customer_id) * FROM orders ORDER BY customer_id, ordered_at DESC, order_id
    {customer_id} <= SELECT c.*, count(o.order_id) FROM customers c LEFT JOIN orders o USING (customer_id) GROUP BY c.customer_id
    {} <= SELECT * FROM orders ORDER BY shipping FETCH FIRST 1 ROW ONLY
    {order_id} <= SELECT * FROM orders WHERE customer_id = ANY (SELECT customer_id FROM customers) AND extract(year FROM ordered_at) = 2024
    {customer_id} <= SELECT customer_id, string_agg(order_id::text, ',' ORDER BY order_id) FROM orders GROUP BY 1
    fan-trap <= CREATE MATERIALIZED VIEW v AS SELECT sum(o.shipping)::numeric(12, 2) ${WIDE}`,
    'postgres',
  ));

describe('snowflake', () =>
  verdicts(
    `
    {ORDER_ID} <= SELECT "ORDER_ID" FROM db.public.orders WHERE ordered_at > dateadd(day, -1, current_date()) AND shipping > :least
    unknown-field <= SELECT "Order_Id" FROM orders
    {} <= SELECT TOP 1 * FROM orders
    {order_id} <= SELECT order_id, shipping * 2 AS twice, twice + 1 AS more, datediff('day', ordered_at, current_date) FROM orders
    fan-trap <= SELECT sum(iff(l.amount > 0, zeroifnull(o.shipping), 0)) ${WIDE}
    fan-trap <= SELECT ratio_to_report(o.shipping) OVER () ${WIDE}
    {} <= SELECT sum(amount * price) FROM lines l JOIN orders o USING (order_id) ASOF JOIN prices p MATCH_CONDITION (o.ordered_at >= p.since) ON p.product_id = l.product_id
    fan-trap <= SELECT sum(shipping) FROM orders, LATERAL flatten(input => split('a,b', ','))`,
    'snowflake',
  ));

describe('bigquery', () =>
  verdicts(
    `
    {order_id} <= SELECT * EXCEPT (shipping) FROM \`my-project.dw.orders\` WHERE date_diff(current_date(), date(ordered_at), DAY) < @days
    {m} <= SELECT timestamp_trunc(ordered_at, MONTH) m, safe_divide(sum(shipping), count(*)), countif(shipping > 1) FROM orders GROUP BY m
    {order_id} <= SELECT order_id FROM orders UNION DISTINCT SELECT order_id FROM lines
    {region} <= SELECT * FROM \`my-project\`.finance.region_budgets WHERE region IN UNNEST(@regions)
    {customer_id} <= SELECT customer_id, array_agg(struct(order_id, shipping) ORDER BY ordered_at DESC LIMIT 1)[OFFSET(0)] FROM orders GROUP BY 1
    fan-trap <= SELECT sum(IF(l.amount > 0, o.shipping, 0)) ${WIDE}
    fan-trap <= SELECT sum(shipping) FROM orders, UNNEST([1, 2]) i`,
    'bigquery',
  ));

describe('spark', () =>
  verdicts(
    `
    {} <= SELECT sum(\`shipping\`) FROM orders o LEFT SEMI JOIN lines l ON l.order_id = o.order_id
    {} <= SELECT /*+ BROADCAST(c) */ sum(shipping) FROM orders o JOIN customers c ON c.customer_id <=> o.customer_id
    fan-trap <= SELECT l.line_no, sum(o.shipping) ${WIDE} GROUP BY l.line_no WITH ROLLUP
    fan-trap <= CREATE OR REPLACE TEMP VIEW v AS SELECT try_sum(o.shipping) ${WIDE}
    fan-trap <= SELECT sum(shipping) FROM orders LATERAL VIEW explode(array(1, 2)) t AS i`,
    'spark',
  ));

test('a stream is read as a table', () => {
  const model = compile('source clicks stream { at: timestamp, page: string, grain {at}, class IsEvent on at }');
  expect(checkSql('SELECT page, count(*) FROM clicks GROUP BY 1', 'duckdb', model)).toMatchObject({
    codes: [],
    grain: 'page',
  });
});

test('the order of the tables changes no verdict', () => {
  const tables = ['orders o', 'lines l', 'customer_history h', 'payments p'];
  const orders = (rest) =>
    rest.length === 0
      ? [[]]
      : rest.flatMap((first) => orders(rest.filter((other) => other !== first)).map((tail) => [first, ...tail]));
  const keys = 'l.order_id = o.order_id AND p.order_id = o.order_id AND h.customer_id = o.customer_id';
  for (const from of orders(tables)) {
    const codes = (total, more) => checkSql(`SELECT ${total} FROM ${from.join(', ')} WHERE ${keys} ${more}`).codes;
    expect(codes('sum(amount)', '')).toEqual(['missing-checkout']);
    expect(codes('sum(amount)', 'AND is_current')).toEqual(['fan-trap']);
    expect(codes('sum(amount)', 'AND is_current AND payment_id = 1')).toEqual([]);
  }
});

test('a comment allows a fan trap on its line or the next, and nowhere else', () => {
  const places = (sql) => checkSql(sql).places;
  expect(places(`SELECT sum(o.shipping) -- pdl-allow: fan-trap\n, avg(o.shipping) ${WIDE}`)).toEqual(['2 fan-trap']);
  expect(places(`-- pdl-allow: fan-trap\nSELECT sum(o.shipping) ${WIDE}`)).toEqual([]);
  expect(places(`SELECT sum(o.shipping), '-- pdl-allow: fan-trap ' ${WIDE}`)).toEqual(['1 fan-trap']);
  expect(places('SELECT sum(balance) FROM balances -- pdl-allow: snapshot-sum')).toEqual([]);
});

test('a fan trap marks the total and the table that repeats it, after any text', () => {
  const [found] = checkSql(`SELECT '😀é';\r\nSELECT '😀', SUM( o.shipping ) AS s\r\n${WIDE}`).diagnostics;
  expect([found.span, ...found.related.map(({ span }) => span)].map(textOf)).toEqual([
    'SUM( o.shipping )',
    'lines',
    'grain {order_id}',
  ]);
});

test('an aggregate that the checker does not know is not called a mean', () => {
  const [message] = checkSql(`SELECT product(o.shipping) ${WIDE}`).messages;
  expect(message).toContain('`o.shipping` would be taken in more than once');
});

test('two columns of one name are told apart by more than their text', () => {
  const twice = `SELECT a.shipping, b.shipping AS "shipping\u200B" FROM orders a JOIN orders b USING (order_id)`;
  const { messages } = checkSql(
    ['"shipping\u200B"', 'shipping'].map((name) => `SELECT sum(t.${name}) FROM (${twice}) t, lines t2`).join(';'),
  );
  expect(messages.map((message) => message.split(' ')[0])).toEqual(['`t.shipping\u200B`', '`t.shipping`']);
  expect(checkSql(twice).shape.columns).toHaveLength(2);
});
