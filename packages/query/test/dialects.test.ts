// Each dialect's own ways to write a query. scripts.test.ts has what lies between queries.
import { textOf } from '@pdl/core';
import { describe, expect, test } from 'vitest';
import { checkSql } from './support.js';

const WIDE = 'FROM orders o JOIN lines l ON l.order_id = o.order_id';

/** Each line is `verdict <= query`. The verdict is the codes, or else the grain. */
function verdictsIn(dialect, lines) {
  test.each(lines.trim().split(/\n\s*/))('%s', (line) => {
    const [verdict, sql] = line.split(/ <= (.*)/);
    const { codes, grain, messages } = checkSql(sql, dialect);
    expect(codes.join() || `{${grain}}`, messages.join('\n')).toBe(verdict);
  });
}

describe('sqlserver', () =>
  verdictsIn(
    'sqlserver',
    `
    {Order No} <= SELECT [Order_ID] AS [Order No] FROM [dbo].[orders]
    {a]b} <= SELECT "order_id" [a]]b] FROM shop..orders
    {id} <= SELECT id = order_id, fee = shipping + 1 FROM orders
    {id} <= SELECT id /* the key */ = order_id /* of the order */, shipping FROM orders
    {it's} <= SELECT TOP 5 'it''s' = order_id, N'fee' = shipping FROM orders
    {id} <= SELECT order_id 'id' FROM orders
    {id} <= SELECT * FROM (SELECT id = customer_id, n = count(*) FROM orders GROUP BY customer_id) x
    {no key} <= SELECT iif(order_id = 1, 'a', 'b') FROM orders WHERE 'x' = 'x'
    {} <= SELECT TOP (1) shipping FROM orders ORDER BY shipping
    {no key} <= SELECT TOP 1 WITH TIES shipping FROM orders ORDER BY shipping
    {no key} <= SELECT TOP 1 PERCENT shipping FROM orders ORDER BY shipping
    {no key} <= SELECT TOP (@n) shipping FROM orders
    {} <= SELECT shipping FROM orders ORDER BY shipping OFFSET 2 ROWS FETCH NEXT 1 ROWS ONLY
    {} <= SELECT shipping, @@rowcount FROM orders WHERE order_id = @id
    {order_id} <= SELECT order_id FROM orders WHERE shipping !< 5
    {order_id} <= SELECT o.order_id FROM orders o WITH (NOLOCK, INDEX(ix)) OPTION (MAXDOP 1)
    {order_id} <= SELECT o.order_id FROM orders o (NOLOCK) INNER HASH JOIN customers (NOLOCK) ON o.customer_id = customers.customer_id
    fan-trap <= SELECT @total = sum(o.shipping) ${WIDE}
    fan-trap <= SELECT @total += sum(isnull(o.shipping, 0)) ${WIDE}
    fan-trap <= SELECT count_big(o.shipping) ${WIDE}
    fan-trap <= SELECT stdev(o.shipping) ${WIDE}
    {id} <= SELECT DISTINCT id = newid() FROM orders
    {id} <= SELECT DISTINCT id = identity(int, 1, 1) INTO #ids FROM orders
    {Limit} <= SELECT semi.order_id Limit FROM orders semi JOIN customers anti ON anti.customer_id = semi.customer_id
    fan-trap <= SELECT sum(shipping) FROM orders semi JOIN lines l ON l.order_id = semi.order_id
    {} <= SELECT date_bucket(wk, 1, ordered_at) FROM orders WHERE order_id = $(id)
    {} <= SELECT varp(shipping) FROM orders
    {order_id} <= SELECT o.order_id FROM orders o JOIN customers c ON convert(bigint, c.customer_id) = o.customer_id
    {order_id} <= SELECT o.order_id, x.n FROM orders o CROSS APPLY (SELECT n = count(*) FROM lines l WHERE l.order_id = o.order_id) x
    {} <= SELECT sum(o.shipping) FROM orders o OUTER APPLY (SELECT TOP 1 paid FROM payments p WHERE p.order_id = o.order_id ORDER BY payment_id) x
    fan-trap <= SELECT sum(c.credit) FROM orders o OUTER APPLY (SELECT credit FROM customers WHERE customer_id = o.customer_id) c
    {order_id} <= SELECT o.order_id, x.list FROM orders o CROSS APPLY (SELECT ',' + l.line_no FROM lines l WHERE l.order_id = o.order_id FOR XML PATH('')) x (list)
    {} <= SELECT order_id FROM orders UNION SELECT order_id FROM lines FOR JSON PATH
    fan-trap <= SELECT sum(o.shipping) AS fees ${WIDE} FOR JSON AUTO
    {order_id} <= SELECT order_id, (SELECT shipping AS fee FOR JSON PATH, ROOT('a')) FROM orders
    {order_id} <= WITH XMLNAMESPACES ('urn:a' AS a), o AS (SELECT * FROM orders) SELECT * FROM o
    {order_id} <= WITH XMLNAMESPACES ('urn:a' AS a) SELECT * FROM orders
    not-analysed <= SELECT * FROM @chosen c JOIN orders o ON o.order_id = c.order_id`,
  ));

describe('mysql', () =>
  verdictsIn(
    'mysql',
    `
    {the id} <= SELECT \`order_id\` 'the id', "shipping" FROM \`orders\` # all of them; really
    {the id} <= SELECT order_id AS "the id" FROM orders WHERE "it\\"s" <> 'it\\'s; fine'
    {} <= SELECT shipping FROM orders LIMIT 5, 1
    {no key} <= SELECT shipping FROM orders LIMIT 1, 5
    {order_id} <= SELECT order_id, date_add(ordered_at, INTERVAL '1:30' HOUR_MINUTE), extract(year_month FROM ordered_at) FROM orders
    {} <= SELECT concat(_utf8' ', _utf8mb4 'a') FROM dual
    {order_id} <= SELECT SQL_CALC_FOUND_ROWS STRAIGHT_JOIN order_id FROM orders FORCE INDEX (ix) FOR UPDATE
    {order_id} <= SELECT /*+ BKA(o) */ o.order_id FROM orders o CROSS JOIN customers c ON c.customer_id = o.customer_id
    {order_id} <= SELECT order_id, convert(shipping, char(3)), convert(shipping, unsigned integer) FROM orders
    {order_id} <= SELECT order_id FROM orders WHERE order_id = @id || shipping = 0
    fan-trap <= SELECT sum(o.shipping) FROM orders o STRAIGHT_JOIN lines l ON l.order_id = o.order_id
    fan-trap <= SELECT sum(o.shipping) INTO @fees ${WIDE}
    fan-trap <= SELECT sum(o.shipping) ${WIDE} INTO OUTFILE 'fees.csv' FIELDS TERMINATED BY ','
    fan-trap <= SELECT 1--1, sum(o.shipping) ${WIDE}
    fan-trap <= SELECT sum(o.shipping) /* a /* b */ ${WIDE}
    fan-trap <= SELECT sum(o.shipping) FROM orders o /*!50000 JOIN lines l ON l.order_id = o.order_id */
    not-aggregated <= SELECT customer_id, shipping FROM orders GROUP BY customer_id
    not-analysed <= SELECT @n := @n + 1 FROM orders
    not-analysed <= SELECT * FROM orders WHERE order_id = 1 && shipping = 2`,
  ));

describe('sqlite', () =>
  verdictsIn(
    'sqlite',
    `
    {a b} <= SELECT [order_id] AS 'a b', \`shipping\`, "PROMO_ID" FROM orders NOT INDEXED
    {} <= SELECT shipping FROM orders LIMIT 5, 1
    {} <= SELECT shipping FROM orders WHERE order_id = ?1 AND shipping > $least AND promo_id = :promo
    {order_id} <= SELECT order_id, max(shipping, 5), min(shipping, 1, 2) FROM orders
    {order_id} <= SELECT o.order_id FROM orders o JOIN customers c ON c.customer_id IS o.customer_id
    {} <= SELECT json_group_array(shipping) FROM orders
    fan-trap <= SELECT total(o.shipping) ${WIDE}
    {order_id} <= WITH total(order_id) AS (SELECT order_id FROM orders) SELECT * FROM total
    {order_id} <= SELECT order_id FROM lines UNION ALL SELECT order_id FROM lines INTERSECT SELECT order_id FROM orders`,
  ));

describe('redshift', () =>
  verdictsIn(
    'redshift',
    `
    {} <= SELECT TOP 1 "SHIPPING" FROM orders WHERE 'it\\'s; fine' <> ''
    {customer_id} <= SELECT customer_id, listagg(shipping, ',') WITHIN GROUP (ORDER BY shipping) FROM orders GROUP BY 1
    {order_id} <= SELECT convert(varchar, order_id) AS order_id, convert(decimal(10, 2), isnull(shipping, 0)) FROM orders
    {order_id} <= CREATE TABLE fees DISTKEY (order_id) SORTKEY (order_id) AS SELECT order_id FROM orders
    fan-trap <= CREATE VIEW fees AS SELECT sum(o.shipping) ${WIDE} WITH NO SCHEMA BINDING
    not-analysed <= SELECT * FROM orders o, promos p WHERE o.promo_id = p.promo_id(+)`,
  ));

describe('trino', () =>
  verdictsIn(
    'trino',
    `
    {} <= SELECT "SHIPPING" FROM hive.shop.orders WHERE 'a\\' <> '' OFFSET 2 LIMIT 1
    {} <= SELECT histogram(region) FROM customers
    fan-trap <= SELECT geometric_mean(o.shipping) ${WIDE}
    {order_id} <= CREATE TABLE fees WITH (format = 'ORC') AS SELECT order_id FROM orders WITH NO DATA
    fan-trap <= SELECT sum(o.shipping) FILTER (WHERE l.quantity > 1) ${WIDE}`,
  ));

describe('duckdb', () =>
  verdictsIn(
    'duckdb',
    `
    {customer_id} <= SELECT customer_id, listagg(shipping, ',' ORDER BY shipping DESC), count(promo_id ORDER BY shipping) FROM orders GROUP BY 1
    unknown-field <= SELECT listagg(shipping, ',' ORDER BY fee) FROM orders
    fan-trap <= SELECT sum(o.shipping // 2) ${WIDE}`,
  ));

describe('postgres', () =>
  verdictsIn(
    'postgres',
    `
    {order_id} <= CREATE MATERIALIZED VIEW fees AS SELECT order_id FROM orders WITH NO DATA
    {order_id} <= CREATE VIEW fees AS SELECT order_id FROM orders WITH CASCADED CHECK OPTION
    {order_id} <= WITH data AS (SELECT order_id FROM orders) SELECT * FROM data
    {} <= SELECT shipping FROM orders WHERE order_id = :'id'
    {final} <= WITH final AS (SELECT order_id AS final FROM orders final) SELECT final.final FROM final
    {far} <= SELECT NOT region LIKE 'n%' AS far, count(*) FROM customers GROUP BY 1
    {far} <= SELECT DISTINCT NOT lower(region) || 'x' ILIKE ANY (ARRAY['n%']) AS far FROM customers
    {customer_id} <= SELECT customer_id FROM customers WHERE region NOT LIKE 'n%' AND credit IS NOT NULL AND region LIKE 's%'
    unknown-field <= SELECT 1 FROM customers WHERE NOT area LIKE 'n%'
    not-analysed <= SELECT DISTINCT region <<->> 'north' FROM customers
    {no key} <= SELECT shipping INTO TEMP orders FROM orders; SELECT * FROM orders`,
  ));

describe('snowflake', () =>
  verdictsIn(
    'snowflake',
    `
    {order_id} <= SELECT order_id, shipping[0]:carrier::varchar, {'a': [1], 'b': 2} FROM orders // it's all
    {} <= SELECT shipping FROM orders WHERE order_id = $id`,
  ));

describe('bigquery', () =>
  verdictsIn(
    'bigquery',
    `
    {order_id} <= SELECT order_id, """a "b"; c""", r'\\d' FROM orders # it's all
    not-analysed <= SELECT order_id, shipping FROM orders UNION DISTINCT CORRESPONDING SELECT shipping, order_id FROM orders`,
  ));

describe('a join whose ON comes after a later join', () => {
  const columnsOf = (from) => checkSql(`SELECT c.customer_id, l.order_id, l.line_no ${from}`, 'sqlserver').shape;
  const inner = 'orders o JOIN lines l ON l.order_id = o.order_id';
  const outer = 'ON o.customer_id = c.customer_id';

  test('holds that join, as brackets would', () =>
    expect(columnsOf(`FROM customers c LEFT JOIN ${inner} ${outer}`)).toEqual(
      columnsOf(`FROM customers c LEFT JOIN (${inner}) ${outer}`),
    ));

  // Customers with no order all have NULL there, so the line alone is no key.
  test('keeps the rows with no match', () =>
    expect(checkSql(`SELECT l.order_id, l.line_no FROM customers c LEFT JOIN ${inner} ${outer}`).grain).toBe('no key'));

  test('does not hold the joins after it', () => {
    const sql = `SELECT sum(l.amount) FROM customers c JOIN ${inner} ${outer} JOIN budgets b ON b.region = c.region`;
    expect(checkSql(sql.replace('budgets', 'finance.region_budgets'), 'postgres').codes).toEqual([]);
  });
});

test.each([
  ['sqlserver', `SELECT '😀' = 1, isnull(o.promo_id, 0) FROM orders o WITH (NOLOCK) WHERE [fée] > 0`, '[fée]'],
  ['sqlserver', `INSERT [😀] WITH (TABLOCK) SELECT /* 😀 */ fee FROM orders`, 'fee'],
  ['mysql', `SELECT /*+ 😀 */ SQL_NO_CACHE 1--1, orders.fee FROM orders`, 'orders.fee'],
  ['duckdb', `SELECT '😀', 4 // 2, count(1 ORDER BY '😀'), fee FROM orders`, 'fee'],
  ['mysql', `SELECT '😀', @n := 1`, '@n'],
  ['postgres', `SELECT '😀'; SELECT '😀' FROM orders WHERE ) > 1`, ')'],
])('a place is exact after a rewrite: %s, %s', (dialect, sql, text) =>
  expect(checkSql(sql, dialect).diagnostics.map(({ span }) => textOf(span))).toEqual([text]),
);
