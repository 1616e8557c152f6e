// Keys through functions, series and lists. On DuckDB each claimed key is held against the rows.
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, describe, expect, test } from 'vitest';
import { checkSql, read, verdicts } from './support.js';

const instance = await DuckDBInstance.create();
const connection = await instance.connect();
await connection.run(read('store.sql'));
afterAll(() => instance.closeSync());

const NUMBERS = 'FROM range(-40, 140) r(n)';
const PAIRS = 'FROM range(1, 30) a(a), range(1, 30) b(b)';
const DAYS = `FROM (SELECT DATE '2024-01-01' + INTERVAL 1 DAY * (row_number() OVER () - 1) AS d ${NUMBERS})`;
const MONTHS = `FROM generate_series(DATE '2020-01-01', DATE '2024-01-01', INTERVAL 1 MONTH) s(d)`;
const HOURS = `FROM generate_series(DATE '2024-01-01', DATE '2024-01-05', INTERVAL 1 HOUR) s(d)`;

test.each([
  ...['n + 1', '10 - n', '-n', 'n * 3', 'n::text', "'A-' || n", 'md5(n::text)', 'n::decimal(9, 2)'].map((it) => [
    true,
    `${it} AS k ${NUMBERS}`,
  ]),
  ...['n * 0', 'n - n', 'n // 2', 'abs(n)', 'n * n', 'n + NULL', 'left(n::text, 1)', '(n / 7)::int'].map((it) => [
    false,
    `${it} AS k ${NUMBERS}`,
  ]),
  ...["a || '-' || b", "concat_ws('|', a, b)", "md5(coalesce(a::text, '_') || '-' || coalesce(b::text, '_'))"].map(
    (it) => [true, `${it} AS k ${PAIRS}`],
  ),
  ...['a + b', 'a::text || b', "a || '1' || b"].map((it) => [false, `${it} AS k ${PAIRS}`]),
  ...['d', 'd::date', "date_trunc('day', d)", "d + INTERVAL '1 week'", 'date_add(d, INTERVAL 2 DAY)::date'].map(
    (it) => [true, `${it} AS k ${DAYS}`],
  ),
  ...["date_trunc('week', d)", 'd + INTERVAL 1 MONTH'].map((it) => [false, `${it} AS k ${DAYS}`]),
  ...["date_trunc('month', d)", 'd - INTERVAL 1 YEAR', 'd::date'].map((it) => [true, `${it} AS k ${MONTHS}`]),
  [false, `date_trunc('year', d) AS k ${MONTHS}`],
  [false, `d::date AS k ${HOURS}`],
  [true, 'unnest([1, 2]) AS k'],
  [false, 'unnest([1, 2, 1]) AS k'],
  [true, '1 AS k UNION ALL SELECT NULL'],
  [false, 'NULL AS k UNION ALL SELECT NULL'],
  [false, 'true AS k UNION ALL SELECT 1'],
  [false, "DATE '2024-01-01' AS k UNION ALL SELECT TIMESTAMP '2024-01-01 00:00:00'"],
  [
    false,
    "d::date AS k FROM (WITH RECURSIVE t(d) AS (SELECT TIMESTAMP '2024-01-10' UNION ALL SELECT d + INTERVAL 1 HOUR FROM t WHERE d < '2024-01-12') FROM t)",
  ],
  [false, "d::date AS k FROM generate_series(DATE '2024-01-01', DATE '2024-01-05', INTERVAL '1 day' * 0.5) s(d)"],
  [false, 'order_id + v AS k FROM orders, (SELECT max(line_no) v FROM lines WHERE line_no > 99)'],
  [true, `current_date - n::int AS k ${NUMBERS}`],
  [true, `order_id AS k FROM orders JOIN (${MONTHS}) ON ordered_at >= d AND ordered_at < d + INTERVAL 1 MONTH`],
  [false, `order_id AS k FROM orders JOIN (${DAYS}) ON ordered_at >= d AND ordered_at < d + INTERVAL 1 MONTH`],
  [true, 'rowid AS k FROM lines'],
  [true, 'k FROM (WITH RECURSIVE c(k) AS (SELECT 1 UNION ALL SELECT k + 1 FROM c WHERE k < 5) FROM c)'],
  [false, 'k FROM (WITH RECURSIVE c(k, i) AS (SELECT 1, 1 UNION ALL SELECT 1 - k, i + 1 FROM c WHERE i < 5) FROM c)'],
  [false, 'k FROM (WITH RECURSIVE c(k) AS (FROM range(2) UNION ALL SELECT k + 1 FROM c WHERE k < 5) FROM c)'],
  [
    false,
    "a AS k FROM (VALUES (1)) x(a) JOIN (SELECT code FROM promos UNION SELECT '1' UNION SELECT '01') y ON try_cast(code AS int) = a",
  ],
])('%s: k is a key of SELECT %s', async (isKey, rest) => {
  const { codes, grain } = checkSql(`SELECT ${rest}`);
  const rows = (await connection.runAndReadAll(`SELECT ${rest}`)).getRows().map(String);
  expect({ codes, claimed: grain === 'k', holds: new Set(rows).size === rows.length }).toEqual({
    codes: [],
    claimed: isKey,
    holds: isKey,
  });
});

const TAGS = "string_split(region, ',')";

describe('lists and lateral rows', () =>
  verdicts(`
    fan-trap <= SELECT sum(credit) FROM customers, unnest(${TAGS}) t(tag)
    fan-trap <= SELECT sum(credit) FROM (SELECT credit, region.split(',').unnest() FROM customers)
    unknown-grain <= SELECT tag, sum(credit) FROM customers, unnest(${TAGS}) t(tag) GROUP BY 1
    unknown-grain <= SELECT tag, sum(credit) FROM (SELECT credit, unnest(${TAGS}) AS tag FROM customers) GROUP BY 1
    {} <= SELECT sum(length(tag)), count(tag) FROM customers LEFT JOIN unnest(${TAGS}) t(tag) ON true
    fan-trap <= SELECT sum(length(tag)) FROM customers JOIN orders USING (customer_id), unnest(${TAGS}) t(tag)
    {} <= SELECT sum((SELECT count(*) FROM unnest(${TAGS}))) FROM customers
    not-analysed <= SELECT sum(s) FROM (SELECT unnest(fees) s FROM (SELECT list(shipping) fees FROM orders JOIN lines USING (order_id)))
    {order_id,n} <= SELECT order_id, n FROM orders, range(shipping) r(n)
    {order_id} <= SELECT order_id, list_transform([1, 2], x -> x + shipping), [y FOR y IN [1] IF y > 0] FROM orders
    {} <= SELECT sum(amount) FROM orders o, LATERAL (FROM lines l WHERE l.order_id = o.order_id LIMIT 2)
    fan-trap <= SELECT sum(shipping) FROM orders o, LATERAL (FROM lines l WHERE l.order_id = o.order_id LIMIT 2)
    fan-trap <= SELECT sum(amount) FROM orders o, LATERAL (FROM lines l WHERE l.order_id <= o.order_id LIMIT 2)
    repeated-value <= WITH RECURSIVE t AS (SELECT customer_id id, credit FROM customers UNION ALL SELECT customer_id, t.credit FROM t JOIN customers ON customer_id = id + 1) SELECT sum(credit) FROM t
    repeated-value <= WITH RECURSIVE t(n, s) AS (SELECT 1, sum(shipping) FROM orders UNION ALL SELECT n + 1, s FROM t WHERE n < 3) SELECT sum(s) FROM t
    {no key} <= SELECT anything FROM read_csv('a.csv')`));

const SPINE = 'SELECT sum(shipping) FROM orders JOIN (?) s ON s.d = cast(ordered_at AS date)';
const spine = (days) => SPINE.replace('?', days);

describe('postgres', () =>
  verdicts(
    `
    {customer_id,n} <= SELECT customer_id, n FROM customers, unnest(string_to_array(region, ',')) WITH ORDINALITY t(tag, n)
    {no key} <= SELECT customer_id, regexp_matches(region, '.', 'g') FROM customers
    {} <= ${spine("SELECT d::date AS d FROM generate_series('2024-01-01', '2024-03-01', '1 day') d")}
    {} <= ${spine("SELECT generate_series(DATE '2024-01-01', DATE '2024-03-01', INTERVAL '1 day')::date AS d")}
    {} <= ${spine("SELECT (DATE '2024-01-01' + (n || ' days')::interval)::date AS d FROM generate_series(0, 9) n")}
    {order_id} <= SELECT order_id, util.tidy(shipping), to_json(o) FROM orders o`,
    'postgres',
  ));

describe('snowflake', () =>
  verdicts(
    `
    {} <= SELECT sum(f.value:n::int) FROM customers c, LATERAL flatten(input => parse_json(region), outer => true) f
    fan-trap <= SELECT sum(credit) FROM customers, TABLE(flatten(parse_json(region))) f
    {} <= ${spine("SELECT dateadd(day, seq4(), '2024-01-01'::date)::date AS d FROM TABLE(generator(rowcount => 9))")}
    {} <= SELECT sum(decode(category, 'toys', amount, 0)) FROM lines JOIN products USING (product_id)`,
    'snowflake',
  ));

describe('bigquery', () =>
  verdicts(
    `
    {customer_id,n} <= SELECT customer_id, n, t.name FROM customers c, UNNEST(c.region) t WITH OFFSET n
    fan-trap <= SELECT sum(credit) FROM customers c, c.region
    {} <= SELECT sum((SELECT value.int_value FROM UNNEST(region) WHERE key = 'a')) FROM customers
    {} <= ${spine("SELECT d FROM UNNEST(generate_date_array('2024-01-01', current_date())) d")}`,
    'bigquery',
  ));

describe('spark', () =>
  verdicts(
    `
    {customer_id,n} <= SELECT customer_id, n, tag FROM customers LATERAL VIEW OUTER posexplode(split(region, ',')) t AS n, tag
    {no key} <= SELECT pos, col FROM (SELECT posexplode(region) FROM customers)
    {} <= SELECT sum(try_multiply(quantity, shipping)) FROM lines JOIN orders USING (order_id)
    fan-trap <= SELECT sum(credit) FROM (SELECT credit, explode(region) AS (k, v) FROM customers)`,
    'spark',
  ));

describe('sqlserver', () =>
  verdicts(
    `
    fan-trap <= SELECT sum(credit) FROM customers CROSS APPLY string_split(region, ',')
    {} <= SELECT sum(shipping), count_big(*) FROM orders o OUTER APPLY (SELECT TOP 1 paid FROM payments p WHERE p.order_id = o.order_id) p
    {k} <= SELECT cast(order_id AS varchar(20)) + '-' + cast(line_no AS varchar(20)) AS k FROM lines
    {n} <= WITH c AS (SELECT 1 AS n UNION ALL SELECT n + 1 FROM c WHERE n < 9) SELECT n FROM c`,
    'sqlserver',
  ));

describe('sqlite', () =>
  verdicts(
    `
    {} <= SELECT region, max(credit) FROM customers WHERE region <> "none"
    {product_id} <= SELECT product_id, price, max(since) FROM prices GROUP BY 1
    {d} <= WITH RECURSIVE t(d) AS (SELECT '2024-01-01' UNION ALL SELECT date(d, '+1 day') FROM t WHERE d < '2025') SELECT d FROM t
    ambiguous-pick <= SELECT region, count(*) FROM customers
    ambiguous-pick <= SELECT region, min(credit), max(credit) FROM customers`,
    'sqlite',
  ));
