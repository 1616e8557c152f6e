import { textOf } from '@pdl/core';
import { describe, expect, test } from 'vitest';
import { compile } from '../../../test/support/design.js';
import { checkSql, read, verdicts } from './support.js';

const WIDE = 'FROM orders o JOIN lines l USING (order_id)';
const CHAIN = 'FROM customers c LEFT JOIN orders o USING (customer_id)';
const BY_PROMO = 'a AS (SELECT promo_id k FROM orders GROUP BY 1)';
const MODEL = compile(`${read('store.pdl')}
  source raw_customers { external row: int, customer_id: int, region: string, kind: string, grain {row} }
  source visits { external row: int, customer_id: int, minutes: int, grain {row} }
  source phones { phone_id: int, customer_id: int, gone: bool, grain {phone_id}, key {customer_id} where not gone }
  source labels { label_id: int, name: string, grain {label_id} }
  source order_labels { order_id: int, label_id: int, grain {order_id, label_id} }`);
const check = (sql) => checkSql(sql, 'duckdb', MODEL);

describe('chains of outer joins', () =>
  verdicts(
    `
    {} <= SELECT sum(amount) ${CHAIN} LEFT JOIN lines l USING (order_id)
    {} <= SELECT sum(amount) ${CHAIN} JOIN lines l USING (order_id)
    {} <= SELECT sum(amount) FROM lines l RIGHT JOIN orders o USING (order_id) RIGHT JOIN customers c USING (customer_id)
    {} <= SELECT sum(amount) FROM customers c FULL JOIN orders o USING (customer_id) JOIN lines l ON l.order_id = o.order_id
    {} <= WITH co AS (SELECT o.order_id AS id ${CHAIN}) SELECT sum(paid) FROM co LEFT JOIN payments p ON p.order_id = co.id
    {order_id} <= SELECT o.order_id ${CHAIN} WHERE o.shipping > 0
    fan-trap <= SELECT sum(shipping) ${CHAIN} LEFT JOIN lines l USING (order_id)
    fan-trap <= SELECT sum(amount) ${CHAIN} LEFT JOIN lines l ON l.order_id = coalesce(o.order_id, 10)
    fan-trap <= SELECT sum(amount) ${CHAIN} LEFT JOIN lines l ON l.order_id = o.order_id OR o.order_id IS NULL
    {} <= SELECT sum(shipping) FROM orders o LEFT JOIN lines l USING (order_id) WHERE line_no = 1 OR line_no IS NULL
    fan-trap <= SELECT sum(shipping) FROM orders o LEFT JOIN lines l USING (order_id) WHERE line_no = 1 OR promo_id IS NULL
    {} <= SELECT sum(a.shipping), sum(b.shipping) FROM orders a LEFT JOIN orders b ON a.order_id = b.order_id + 1
    {} <= WITH ${BY_PROMO}, x AS (SELECT coalesce(a.k, b.k, c.k) k FROM a FULL JOIN a b ON a.k = b.k FULL JOIN a c ON c.k = coalesce(a.k, b.k)) SELECT sum(shipping) FROM orders JOIN x ON k = promo_id
    {no key} <= WITH ${BY_PROMO} SELECT k FROM a FULL JOIN a b USING (k)
    {} <= SELECT max(paid) FROM orders o JOIN (lines l CROSS JOIN payments p) ON l.order_id = o.order_id
    {id} <= SELECT DISTINCT p.promo_id AS id, code FROM orders LEFT JOIN promos p USING (promo_id)`,
    'duckdb',
    { ...MODEL, enabled: [] },
  ));

const flagged = (flag, test) =>
  `SELECT order_id FROM (SELECT order_id, ${flag.replace('?', 'row_number() OVER (PARTITION BY order_id ORDER BY line_no)')} AS f FROM lines) WHERE ${test}`;

describe('flags for the latest row', () =>
  verdicts(`
    {order_id} <= ${flagged('? = 1', 'f')}
    {order_id} <= ${flagged('? = 1', 'f IS TRUE')}
    {order_id} <= ${flagged('CASE WHEN ? = 1 THEN 1 ELSE 0 END', 'f = 1')}
    {order_id} <= ${flagged("CASE WHEN ? = 1 THEN 'Y' ELSE 'N' END", "f = 'Y'")}
    {order_id} <= ${flagged('coalesce(? = 1, false)', 'f = true')}
    {order_id} <= ${flagged('? < 2', 'f')}
    {customer_id} <= SELECT * FROM (SELECT *, valid_to IS NULL AS f FROM customer_history) WHERE f
    {order_id} <= ${flagged('CASE WHEN ? = 1 THEN order_id END', 'f > 0')}
    {no key} <= ${flagged('? = 1', 'NOT f')}
    {no key} <= ${flagged('CASE WHEN ? = 1 THEN 1 ELSE 0 END', 'f = 0')}
    {no key} <= ${flagged("CASE WHEN ? = 1 THEN 'Y' ELSE 'N' END", "f = 'N'")}
    {no key} <= ${flagged('CASE WHEN ? = 1 THEN 0 ELSE 1 END', 'f = 1')}
    ambiguous-pick <= ${flagged('? = 1', 'f').replace('line_no', 'amount')}`));

describe('the usual fixes of a fan-out', () =>
  verdicts(`
    {order_id} <= SELECT order_id, avg(shipping) ${WIDE} GROUP BY 1
    {order_id} <= SELECT order_id, sum(DISTINCT shipping) ${WIDE} GROUP BY 1
    {} <= SELECT sum(DISTINCT shipping + hash(o.order_id)) - sum(DISTINCT hash(o.order_id)) ${WIDE}
    {} <= SELECT sum(s) FROM (SELECT shipping / nullif(count(*) OVER (PARTITION BY order_id), 0)::double AS s FROM orders LEFT JOIN lines USING (order_id))
    {} <= SELECT sum(shipping) FROM (SELECT * FROM (SELECT *, 1 k FROM orders UNION ALL SELECT *, 2 FROM orders) QUALIFY row_number() OVER (PARTITION BY order_id ORDER BY k) = 1) -- pdl-allow: ambiguous-pick
    {} <= SELECT sum(CASE WHEN as_of = '2024-01-31' THEN balance END) FROM balances
    snapshot-sum <= SELECT sum(CASE WHEN as_of > '2024-01-31' THEN balance END) FROM balances
    snapshot-sum <= SELECT sum(p) FROM (SELECT sum(price) p FROM prices GROUP BY since)
    {order_id} <= SELECT order_id, max(amount > 5) ${WIDE} GROUP BY 1
    repeated-value <= SELECT party, sum(s), avg(s) FROM (SELECT customer_id party, shipping s FROM orders UNION ALL SELECT promo_id, shipping FROM orders) GROUP BY 1
    fan-trap <= SELECT party, sum(s) FROM (SELECT customer_id party, shipping s FROM orders UNION ALL SELECT customer_id, shipping FROM orders) GROUP BY 1
    snapshot-sum <= SELECT sum(price) FROM (SELECT price FROM prices UNION ALL SELECT paid FROM payments)
    {} <= SELECT sum(price) FROM (SELECT * FROM (FROM prices UNION ALL SELECT order_id, ordered_at, shipping FROM orders) QUALIFY row_number() OVER (PARTITION BY product_id ORDER BY since DESC) = 1) -- pdl-allow: ambiguous-pick
    fan-trap <= SELECT sum(DISTINCT t) FROM lines l, LATERAL (SELECT sum(paid) t FROM payments p WHERE p.order_id = l.order_id)
    repeated-value <= SELECT sum(shipping) FROM (SELECT DISTINCT customer_id, shipping ${WIDE})
    {} <= SELECT sum(shipping) FROM (SELECT DISTINCT order_id, shipping ${WIDE})
    fan-trap <= SELECT sum(DISTINCT CASE WHEN order_id > 0 THEN shipping END) ${WIDE}
    {order_id} <= SELECT order_id, median(shipping) ${WIDE} GROUP BY 1
    missing-checkout <= SELECT product_id, since, sum(price) FROM prices GROUP BY ROLLUP (product_id, since)
    missing-checkout <= SELECT product_id, since, sum(price) OVER () FROM prices
    {product_id,since} <= SELECT product_id, since, sum(price) OVER (PARTITION BY since), count(*) OVER (PARTITION BY product_id) FROM prices
    snapshot-sum <= SELECT sum(DISTINCT balance) FROM balances
    fan-trap <= SELECT sum(x) FROM (SELECT amount * paid x FROM lines JOIN payments USING (order_id) UNION ALL SELECT 1)
    many-to-many <= SELECT sum(DISTINCT amount * paid) FROM lines JOIN payments USING (order_id)
    fan-trap <= SELECT sum(s) FROM (SELECT any_value(order_id) k, sum(shipping) s FROM orders) JOIN promos ON code = k
    fan-trap <= SELECT sum(DISTINCT shipping) ${WIDE}
    fan-trap <= SELECT sum(DISTINCT shipping) OVER () ${WIDE}
    fan-trap <= SELECT sum(COLUMNS('^ship')) ${WIDE}
    fan-trap <= SELECT o.shipping.sum() ${WIDE}
    fan-trap <= CREATE MACRO all_of(x) AS sum(x); SELECT all_of(shipping) ${WIDE}`));

describe('values made from both sides', () =>
  verdicts(`
    {} <= SELECT sum(least(amount, shipping)), sum(coalesce(amount, shipping)), sum(nullif(amount, shipping)) ${WIDE}
    {} <= SELECT sum(CASE WHEN amount IS NULL THEN shipping ELSE amount END), sum(if(amount > shipping, shipping, amount)) ${WIDE}
    fan-trap <= SELECT sum(CASE WHEN shipping IS NULL THEN amount ELSE shipping END) ${WIDE}
    fan-trap <= SELECT sum(CASE WHEN quantity > 1 THEN amount ELSE shipping END) ${WIDE}
    fan-trap <= SELECT sum(shipping * (1 - (quantity > 9)::int)) ${WIDE}
    repeated-value <= SELECT sum(shipping * f) FROM (SELECT shipping, (quantity > 0)::int f ${WIDE})
    fan-trap <= SELECT sum(amount + m) FROM lines JOIN (SELECT order_id, avg(shipping) m FROM orders GROUP BY 1) USING (order_id)
    {} <= SELECT avg(epoch(ordered_at) - epoch(t)) FROM orders JOIN (SELECT customer_id, min(ordered_at) t FROM orders GROUP BY 1) USING (customer_id)
    fan-trap <= SELECT sum(s) FROM orders o, LATERAL (SELECT o.shipping s FROM lines l WHERE l.order_id = o.order_id)
    fan-trap <= SELECT (SELECT sum(o.shipping + amount) FROM lines l WHERE l.order_id = o.order_id) FROM orders o
    {} <= SELECT sum((SELECT sum(o.shipping * quantity) FROM lines l WHERE l.order_id = o.order_id)) FROM orders o
    repeated-value <= SELECT sum((SELECT sum(shipping) FROM orders p WHERE p.order_id <= o.order_id)) FROM orders o
    fan-trap <= SELECT sum(s) FROM orders o, LATERAL (SELECT sum(shipping) s FROM orders p WHERE p.order_id <= o.order_id)
    fan-trap <= SELECT sum(shipping) FROM orders JOIN promos ON code = abs(order_id)
    repeated-value <= SELECT sum((SELECT credit FROM orders p JOIN customers USING (customer_id) WHERE p.order_id = o.order_id)) FROM orders o
    {} <= SELECT sum((SELECT sum(quantity * credit) FROM lines l JOIN orders p USING (order_id) JOIN customers USING (customer_id) WHERE p.order_id = o.order_id)) FROM orders o
    {x} <= SELECT x, count(*) FROM lines l, LATERAL (SELECT category x FROM products p WHERE p.product_id = l.product_id LIMIT 1) WHERE x <> '' GROUP BY 1
    {} <= SELECT sum(x) FROM orders o, LATERAL (SELECT paid x FROM payments p WHERE p.order_id = o.order_id ORDER BY payment_id LIMIT 1)
    fan-trap <= SELECT sum(DISTINCT s) FROM (SELECT shipping s ${WIDE} UNION ALL SELECT paid FROM payments)
    fan-trap <= SELECT sum(shipping) FROM orders JOIN promos ON code = order_id / 2
    fan-trap <= SELECT sum(coalesce(shipping, amount)) ${WIDE}
    fan-trap <= SELECT sum(least(shipping, 5)) ${WIDE}
    fan-trap <= SELECT sum(shipping * (quantity > 0)::int) ${WIDE}
    fan-trap <= SELECT sum(shipping * sign(quantity)) ${WIDE}
    {} <= SELECT avg(ordered_at - first) FROM orders JOIN (SELECT customer_id, min(ordered_at) AS first FROM orders GROUP BY 1) USING (customer_id)
    {} <= SELECT avg(date_diff('day', since, ordered_at)) FROM orders JOIN (SELECT customer_id, min(ordered_at) AS since FROM orders GROUP BY 1) USING (customer_id)
    {} <= SELECT sum(power(amount - mean, 2)) FROM (SELECT amount, avg(amount) OVER (PARTITION BY order_id) AS mean FROM lines)
    {} <= SELECT sum(amount - (SELECT avg(amount) FROM lines)) FROM lines
    fan-trap <= SELECT sum(amount + (SELECT sum(paid) FROM payments)) FROM lines
    fan-trap <= SELECT sum(amount + shipping) ${WIDE} WHERE o.order_id = 10
    {} <= SELECT sum(x.worth) ${WIDE}, LATERAL (SELECT quantity * shipping AS worth) x
    fan-trap <= SELECT sum(x.worth) ${WIDE}, LATERAL (SELECT quantity + shipping AS worth) x`));

describe('many to many', () =>
  verdicts(`
    many-to-many <= SELECT count(*) FROM lines JOIN payments USING (order_id)
    many-to-many <= SELECT count(*) FILTER (WHERE paid > 0) ${WIDE} JOIN payments USING (order_id)
    many-to-many <= WITH pairs AS (SELECT paid ${WIDE} JOIN payments USING (order_id)) SELECT count_if(paid > 0) FROM pairs JOIN promos ON promo_id = 1
    many-to-many <= SELECT sum(one) FROM (SELECT 1 AS one FROM lines JOIN payments USING (order_id))
    many-to-many <= SELECT count(*) OVER (PARTITION BY product_id) FROM lines JOIN payments USING (order_id)
    {payment_id} <= SELECT payment_id, count(*) FROM lines JOIN payments USING (order_id) GROUP BY 1
    {} <= SELECT count(DISTINCT payment_id), max(amount) FROM lines JOIN payments USING (order_id)
    {} <= SELECT count(*) FROM lines a JOIN lines b ON a.order_id = b.order_id AND a.line_no < b.line_no
    many-to-many <= SELECT sum(amount * paid) FROM lines JOIN payments USING (order_id)
    many-to-many <= SELECT sum(least(amount, paid)) FROM lines JOIN payments USING (order_id)
    {payment_id} <= SELECT payment_id, sum(amount * paid) FROM lines JOIN payments USING (order_id) GROUP BY 1
    many-to-many <= SELECT order_id, shipping, promos.promo_id FROM orders CROSS JOIN promos
    many-to-many <= SELECT amount FROM lines JOIN payments USING (order_id) UNION ALL SELECT shipping FROM orders
    {customer_id,product_id} <= SELECT customer_id, product_id FROM customers CROSS JOIN products
    {order_id,line_no} <= SELECT order_id, line_no, shipping ${WIDE}
    {order_id,n} <= SELECT order_id, n, shipping FROM orders CROSS JOIN (VALUES (1), (2)) v(n)
    {} <= SELECT count(*) FROM lines JOIN payments USING (order_id) -- pdl-allow: many-to-many`));

describe('tables with no key', () => {
  verdicts(
    `
    unknown-grain <= SELECT sum(shipping), count(*) FROM orders LEFT JOIN raw_customers USING (customer_id)
    unknown-grain <= SELECT sum(shipping) FROM raw_customers r, orders o WHERE r.customer_id = o.customer_id
    unknown-grain <= SELECT sum(shipping) FROM orders JOIN (SELECT DISTINCT customer_id, region FROM raw_customers) USING (customer_id)
    unknown-grain <= SELECT sum(shipping) FROM orders JOIN (FROM raw_customers UNION ALL FROM raw_customers) USING (customer_id)
    unknown-grain <= SELECT sum(shipping) FROM orders, raw_customers
    unknown-grain <= SELECT sum(credit) FROM customers JOIN visits USING (customer_id)
    unknown-grain <= SELECT region, count(*) FROM customers LEFT JOIN visits USING (customer_id) GROUP BY 1
    unknown-grain <= SELECT region, minutes FROM customers LEFT JOIN visits USING (customer_id)
    padded-count <= SELECT customer_id, count(*) FROM customers LEFT JOIN visits USING (customer_id) GROUP BY 1
    {} <= SELECT sum(credit) FROM customers JOIN phones USING (customer_id) WHERE gone = 0
    {} <= SELECT sum(credit) FROM customers JOIN phones USING (customer_id) WHERE gone IS FALSE
    {region} <= SELECT region, sum(minutes) FROM customers JOIN visits USING (customer_id) GROUP BY 1
    {no key} <= SELECT region, minutes FROM visits JOIN customers USING (customer_id)
    {} <= SELECT sum(shipping) FROM orders JOIN (SELECT customer_id FROM visits GROUP BY 1) USING (customer_id)
    fan-trap,unknown-grain <= SELECT sum(shipping) ${WIDE} JOIN raw_customers USING (customer_id)
    fan-trap,unknown-grain <= WITH cv AS (FROM customers JOIN visits USING (customer_id)) SELECT sum(credit) FROM cv JOIN orders USING (customer_id)
    unknown-grain <= SELECT sum(shipping) FROM orders JOIN (SELECT customer_id, kind AS customer_name, count(*) FROM raw_customers GROUP BY ALL) USING (customer_id)
    fan-trap <= SELECT sum(shipping) FROM orders JOIN (SELECT customer_id, kind, count(*) FROM raw_customers GROUP BY ALL) USING (customer_id)
    unknown-grain <= WITH ${BY_PROMO} SELECT sum(shipping) FROM orders JOIN a ON coalesce(k, 0) = coalesce(promo_id, 0)
    unknown-grain <= SELECT region, minutes FROM raw_customers JOIN visits USING (customer_id)
    {customer_id} <= SELECT * FROM visits QUALIFY row_number() OVER (PARTITION BY customer_id ORDER BY minutes) = 1
    ambiguous-pick <= SELECT * FROM visits QUALIFY row_number() OVER (PARTITION BY customer_id ORDER BY customer_id) = 1
    unknown-grain <= SELECT name, sum(shipping) FROM orders JOIN order_labels USING (order_id) JOIN labels USING (label_id) GROUP BY 1`,
    'duckdb',
    MODEL,
  );

  test('the warning is on the join, names the stored key, and the check goes on as if it held', () => {
    const { diagnostics, messages, grain, assumed } = check(`
      WITH people AS (SELECT customer_id AS id, kind, region FROM raw_customers)
      SELECT order_id, region FROM orders o LEFT JOIN people p ON p.id = o.customer_id AND p.kind = 'person'`);
    expect(diagnostics.map(({ span }) => textOf(span))).toEqual(['people']);
    expect(messages[0]).toContain('`grain {customer_id, kind}`');
    expect({ grain, assumed }).toEqual({
      grain: 'order_id',
      assumed: [{ table: 'raw_customers', columns: ['customer_id', 'kind'] }],
    });
  });

  test('each table and set of columns is asked for once, and is still assumed where a comment allows it', () => {
    const byId = 'SELECT sum(shipping) FROM orders JOIN raw_customers USING (customer_id)';
    const byRegion = 'SELECT sum(credit) FROM customers JOIN raw_customers USING (region)';
    expect(check([byId, byId, byRegion].join(';\n')).places).toEqual(['1 unknown-grain', '3 unknown-grain']);
    expect(check(`${byId} -- pdl-allow: unknown-grain`)).toMatchObject({
      codes: [],
      assumed: [{ table: 'raw_customers' }],
    });
  });

  test('rows of one kind are asked for a key of their own, and not of their table', () => {
    const sql =
      "WITH firms AS (FROM raw_customers WHERE kind = 'firm') SELECT sum(credit) FROM customers JOIN firms USING (?)";
    expect(['region', 'customer_id'].map((key) => check(sql.replace('?', key)).assumed[0].table)).toEqual([
      'firms',
      'raw_customers',
    ]);
  });

  test('in an open model a lookup on other columns than the key is in doubt, unless a column of the key was forgotten', () => {
    const open = (sql) => checkSql(sql, 'duckdb', { ...MODEL, isOpen: true }).codes.join();
    const byRegion =
      'SELECT sum(a.credit) FROM customers a JOIN (SELECT region, customer_id AS ? FROM customers) b USING (region)';
    expect([open(byRegion.replace('?', 'other')), open(byRegion.replace('?', 'customer_id'))]).toEqual([
      'unknown-grain',
      'fan-trap',
    ]);
  });

  test('an open model takes an unknown table for one with no key and any columns', () => {
    const open = (sql) => checkSql(sql, 'duckdb', { ...MODEL, isOpen: true });
    const latest = 'SELECT *, row_number() OVER (PARTITION BY id ORDER BY at) AS n FROM refunds';
    expect(open(`SELECT id, paid FROM (${latest}) WHERE n = 1`)).toMatchObject({
      codes: [],
      grain: 'id',
    });
    expect(open('SELECT sum(shipping) FROM orders o JOIN refunds r ON r.customer = o.customer_id').codes).toEqual([
      'unknown-grain',
    ]);
  });
});

describe('a finding', () => {
  test('stands for all the totals of one join, names what it lacks, and leaves the grain', () => {
    const { diagnostics, grain } = check(
      `SELECT customer_id, sum(shipping), avg(shipping), count(promo_id) ${WIDE} GROUP BY 1`,
    );
    const [{ title, span, related }, ...others] = diagnostics;
    expect([title, textOf(span), others, grain]).toEqual([
      '`o.shipping` would be added more than once: the join to `lines` is on order_id, and lacks line_no',
      'sum(shipping)',
      [],
      'customer_id',
    ]);
    expect(related.map((it) => textOf(it.span))).toEqual(
      expect.arrayContaining(['lines', 'avg(shipping)', 'count(promo_id)']),
    );
  });

  test.each([
    [`SELECT line_no, sum(shipping) ${WIDE} JOIN payments USING (order_id) GROUP BY 1`, 'the join to `payments`'],
    [`SELECT sum(CASE WHEN promo_id > 1 THEN shipping END) ${WIDE}`, '`o.shipping` would'],
    [`SELECT sum(s) FROM (SELECT shipping s ${WIDE} UNION ALL SELECT paid FROM payments)`, 'the join to `lines`'],
    ['SELECT sum(credit) FROM customers JOIN phones USING (customer_id)', 'a key only where `not gone`'],
    [
      'SELECT name, sum(shipping) FROM orders JOIN order_labels USING (order_id) JOIN labels USING (label_id) JOIN payments USING (order_id) GROUP BY 1',
      '`payments`',
    ],
    ['SELECT sum(shipping) FROM orders JOIN promos ON code = order_id', 'converts or computes on code'],
  ])('blames the right thing in %s', (sql, words) => expect(check(sql).diagnostics[0].title).toContain(words));

  test('is on a total that names no column', () =>
    expect(check(`SELECT sum(COLUMNS('shipping'))\n${WIDE}`).places).toEqual(['1 fan-trap']));

  test('is short, however wide the key', () => {
    const names = Array.from({ length: 30 }, (_, index) => `${'long_'.repeat(12)}${index}`);
    const model = compile(`source a { id: int, ${names[0]}x: int, grain {id} }
      source b { id: int, ${names.map((name) => `${name}: int`).join(', ')}, grain {id, ${names.join(', ')}} }`);
    const [message] = checkSql(`SELECT sum(${names[0]}x) FROM a JOIN b USING (id)`, 'duckdb', model).messages;
    expect(message).toContain('and 27 more');
    expect(message.length).toBeLessThan(500);
  });

  test('about a history leaves the grain too', () =>
    expect(
      check('SELECT segment, count(*) FROM orders JOIN customer_history USING (customer_id) GROUP BY 1'),
    ).toMatchObject({
      codes: ['missing-checkout'],
      grain: 'segment',
    }));

  test('of rows that an inner join drops is given only to those who ask', () => {
    const sql = 'SELECT code, count(*) FROM orders JOIN promos USING (promo_id) GROUP BY 1';
    expect([[], ['chasm-trap']].map((enabled) => checkSql(sql, 'duckdb', { ...MODEL, enabled }).codes)).toEqual([
      [],
      ['chasm-trap'],
    ]);
  });

  test('is lowered by a name that suggests a rate only where rates are guessed', () => {
    const sql = (name) =>
      `SELECT sum(${name}) FROM (SELECT order_id, shipping AS ${name} FROM orders) JOIN lines USING (order_id)`;
    const guessing = (name) => checkSql(sql(name), 'duckdb', { ...MODEL, guessesRates: true }).codes.join();
    expect([guessing('unit_price'), guessing('total_price'), check(sql('unit_price')).codes.join()]).toEqual([
      'repeated-value',
      'fan-trap',
      'fan-trap',
    ]);
  });
});
