-- Questions about store.sql. Each has its answer, a query that gives it, and a query that does not, with its finding.

-- Shipping and goods in all = 18|210
SELECT sum(o.shipping), sum(l.amount)
FROM orders o JOIN (SELECT order_id, sum(amount) AS amount FROM lines GROUP BY order_id) l ON l.order_id = o.order_id;
SELECT sum(o.shipping), sum(l.amount) -- fan-trap
FROM orders o JOIN lines l ON l.order_id = o.order_id;

-- Shipping of orders with toys, by comma join = 13
SELECT sum(shipping) FROM orders
WHERE order_id IN (SELECT l.order_id FROM lines l, products p WHERE l.product_id = p.product_id AND category = 'toys');
SELECT sum(shipping) -- fan-trap
FROM products p, lines l, orders o WHERE l.product_id = p.product_id AND o.order_id = l.order_id AND category = 'toys';

-- Goods and payments of each customer = 1|60|35, 2|150|158
WITH sold AS (SELECT order_id, sum(amount) AS amount FROM lines GROUP BY 1),
     settled AS (SELECT order_id, sum(paid) AS paid FROM payments GROUP BY 1)
SELECT customer_id, sum(amount), sum(paid)
FROM orders JOIN sold USING (order_id) LEFT JOIN settled USING (order_id) GROUP BY 1;
SELECT customer_id, sum(amount), sum(paid) -- fan-trap fan-trap
FROM orders JOIN lines USING (order_id) LEFT JOIN payments USING (order_id) GROUP BY 1;

-- Orders with lines, for each customer = 1|2, 2|1
SELECT customer_id, count(DISTINCT o.order_id) FROM orders o JOIN lines l ON l.order_id = o.order_id GROUP BY ALL;
SELECT customer_id, count(o.shipping) FROM orders o JOIN lines l ON l.order_id = o.order_id GROUP BY ALL; -- fan-trap

-- Mean shipping of orders with lines = 6
SELECT avg(shipping) FROM orders o WHERE EXISTS (SELECT 1 FROM lines l WHERE l.order_id = o.order_id);
SELECT avg(shipping) FROM orders NATURAL JOIN lines; -- fan-trap

-- Credit and shipping of each region = north|300|18, south|400|
SELECT region, sum(credit), sum((SELECT sum(shipping) FROM orders o WHERE o.customer_id = c.customer_id))
FROM customers c GROUP BY region;
SELECT region, sum(credit), sum(shipping) -- fan-trap
FROM customers c LEFT JOIN orders o ON o.customer_id = c.customer_id GROUP BY region;

-- The same with a right join = north|300|18, south|400|
SELECT region, sum(credit), sum(shipping)
FROM (SELECT customer_id, sum(shipping) AS shipping FROM orders GROUP BY 1) o RIGHT JOIN customers c USING (customer_id)
GROUP BY 1;
SELECT region, sum(credit), sum(shipping) -- fan-trap
FROM orders o RIGHT JOIN customers c USING (customer_id) GROUP BY 1;

-- Shipping and payments, with a full join = 18|193
SELECT sum(shipping), sum(paid)
FROM orders o FULL JOIN (SELECT order_id, sum(paid) AS paid FROM payments GROUP BY 1) p ON p.order_id = o.order_id;
SELECT sum(shipping), sum(paid) FROM orders o FULL JOIN payments p ON p.order_id = o.order_id; -- fan-trap

-- Goods that have a tag = 210
SELECT sum(amount) FROM lines l SEMI JOIN product_tags t ON t.product_id = l.product_id;
SELECT sum(amount) FROM lines l JOIN product_tags t ON t.product_id = l.product_id; -- fan-trap

-- Goods that are small = 80
SELECT sum(amount) FROM lines JOIN product_tags USING (product_id) WHERE tag = 'small';
SELECT sum(amount) FROM lines JOIN product_tags USING (product_id) WHERE tag = 'small' OR product_id = 100; -- fan-trap

-- Goods by tag and in all = red|210, small|80, |210
SELECT tag, sum(amount) FROM lines JOIN product_tags USING (product_id) GROUP BY tag
UNION ALL SELECT NULL, sum(amount) FROM lines;
SELECT tag, sum(amount) FROM lines JOIN product_tags USING (product_id) GROUP BY ROLLUP (tag); -- fan-trap

-- The total of the categories = 210
WITH totals AS (SELECT category, sum(amount) AS amount FROM lines JOIN products USING (product_id) GROUP BY 1)
SELECT sum(amount) FROM totals;
WITH totals AS (SELECT tag, sum(amount) AS amount FROM lines JOIN product_tags USING (product_id) GROUP BY 1)
SELECT sum(amount) FROM totals; -- fan-trap

-- A total over subtotals = 210
SELECT sum(amount) FROM (SELECT order_id, product_id, sum(amount) AS amount FROM lines GROUP BY 1, 2);
SELECT sum(amount) -- fan-trap
FROM (SELECT order_id, product_id, sum(amount) AS amount FROM lines GROUP BY ROLLUP (order_id, product_id));

-- Shipping from a wide view = 18
CREATE VIEW wide AS SELECT * FROM lines JOIN orders USING (order_id);
SELECT sum(shipping) FROM (SELECT DISTINCT order_id, shipping FROM wide);
CREATE VIEW wide AS SELECT * FROM lines JOIN orders USING (order_id);
SELECT sum(shipping) FROM wide; -- fan-trap

-- Shipping after DISTINCT = 18
SELECT sum(shipping) FROM (SELECT DISTINCT o.* FROM orders o JOIN lines l USING (order_id)) t;
SELECT sum(shipping) FROM (SELECT DISTINCT o.*, l.product_id FROM orders o JOIN lines l USING (order_id)) t; -- fan-trap

-- Shipping behind max = 18
SELECT sum(s) FROM (SELECT order_id, max(shipping) AS s FROM orders JOIN lines USING (order_id) GROUP BY 1) t;
SELECT sum(s) -- fan-trap
FROM (SELECT order_id, product_id, max(shipping) AS s FROM orders JOIN lines USING (order_id) GROUP BY 1, 2) t;

-- Shipping, taken on the first line = 18
SELECT sum(shipping) FROM (
  SELECT shipping FROM orders JOIN lines USING (order_id)
  QUALIFY row_number() OVER (PARTITION BY order_id ORDER BY line_no) = 1);
SELECT sum(shipping) FROM ( -- fan-trap
  SELECT shipping FROM orders JOIN lines USING (order_id)
  QUALIFY row_number() OVER (PARTITION BY order_id, product_id ORDER BY line_no) = 1);

-- Each customer's shipping, by window = 1|10, 2|8
SELECT DISTINCT customer_id, sum(shipping) OVER (PARTITION BY customer_id) FROM orders;
SELECT DISTINCT customer_id, sum(shipping) OVER (PARTITION BY customer_id) -- fan-trap
FROM orders JOIN lines USING (order_id);

-- The total of a window's totals = 210
SELECT sum(total) FROM (SELECT DISTINCT order_id, sum(amount) OVER (PARTITION BY order_id) AS total FROM lines);
SELECT sum(total) FROM (SELECT sum(amount) OVER (PARTITION BY order_id) AS total FROM lines); -- fan-trap

-- Customers with over 12 of shipping =
SELECT customer_id FROM orders GROUP BY 1 HAVING sum(shipping) > 12;
SELECT customer_id FROM orders JOIN lines USING (order_id) GROUP BY 1 HAVING sum(shipping) > 12; -- fan-trap

-- Goods with shipping = 228
SELECT sum(goods + shipping) FROM orders JOIN (SELECT order_id, sum(amount) AS goods FROM lines GROUP BY 1) USING (order_id);
SELECT sum(amount + shipping) FROM orders JOIN lines USING (order_id); -- fan-trap

-- Shipping in the north, under CASE and a cast = 18
SELECT sum(CASE WHEN region = 'north' THEN round(shipping)::int END) FROM orders JOIN customers USING (customer_id);
SELECT sum(CASE WHEN region = 'north' THEN round(shipping)::int END) -- fan-trap
FROM orders JOIN customers USING (customer_id) JOIN lines USING (order_id);

-- The budget of regions with customers = 1500
SELECT sum(b.budget) FROM finance.region_budgets b JOIN (SELECT DISTINCT region FROM customers) c ON c.region = b.region;
SELECT sum(b.budget) FROM finance.region_budgets b JOIN customers c ON c.region = b.region; -- fan-trap

-- Goods, by a self-join on part of the key = 210
SELECT sum(a.amount) FROM lines a JOIN lines b ON (a.order_id, a.line_no) = (b.order_id, b.line_no);
SELECT sum(a.amount) FROM lines a JOIN lines b ON a.order_id = b.order_id; -- fan-trap

-- Shipping beside a grand total = 18|210
SELECT sum(shipping), max(goods) FROM orders CROSS JOIN (SELECT sum(amount) AS goods FROM lines);
SELECT sum(shipping), sum(goods) FROM orders CROSS JOIN (SELECT sum(amount) AS goods FROM lines); -- fan-trap

-- A subquery's value, added up = 193
SELECT sum((SELECT sum(paid) FROM payments p WHERE p.order_id = o.order_id)) FROM orders o;
SELECT sum((SELECT sum(paid) FROM payments p WHERE p.order_id = l.order_id)) FROM lines l; -- fan-trap

-- Shipping of orders that are promoted or by customer 1 = 10
SELECT sum(shipping) FROM (
  SELECT order_id, shipping FROM orders WHERE promo_id IS NOT NULL
  UNION SELECT order_id, shipping FROM orders WHERE customer_id = 1);
SELECT sum(shipping) FROM ( -- fan-trap
  SELECT order_id, shipping FROM orders WHERE promo_id IS NOT NULL
  UNION ALL SELECT order_id, shipping FROM orders WHERE customer_id = 1);

-- Shipping of orders with a line or a payment = 18
WITH seen AS (SELECT order_id FROM lines UNION SELECT order_id FROM payments)
SELECT sum(shipping) FROM orders JOIN seen USING (order_id);
WITH seen AS (SELECT order_id FROM lines UNION ALL SELECT order_id FROM payments)
SELECT sum(shipping) FROM orders JOIN seen USING (order_id); -- fan-trap

-- Shipping of the order with the largest line = 8
SELECT sum(shipping) FROM orders JOIN (SELECT order_id FROM lines ORDER BY amount DESC LIMIT 1) USING (order_id);
SELECT sum(shipping) FROM orders JOIN (SELECT order_id FROM lines ORDER BY amount DESC LIMIT 2) USING (order_id); -- fan-trap

-- Shipping by the segment of today = gold|10, new|8
SELECT segment, sum(shipping) FROM orders o JOIN customer_history h ON h.customer_id = o.customer_id AND h.is_current
GROUP BY 1;
SELECT segment, sum(shipping) FROM orders o JOIN customer_history h ON h.customer_id = o.customer_id -- missing-checkout
GROUP BY 1;

-- Shipping by the segment at the time = gold|5, new|13
SELECT segment, sum(shipping) FROM customer_history h JOIN orders o ON h.customer_id = o.customer_id
  AND o.ordered_at >= h.valid_from AND (o.ordered_at < h.valid_to OR h.valid_to IS NULL) GROUP BY 1;
SELECT segment, sum(shipping) FROM customer_history h JOIN orders o ON h.customer_id = o.customer_id -- missing-checkout
  AND o.ordered_at BETWEEN h.valid_from AND coalesce(h.valid_to, '9999-12-31') GROUP BY 1;

-- The same, in WHERE = gold|5, new|13
SELECT segment, sum(shipping) FROM orders o, customer_history h WHERE h.customer_id = o.customer_id
  AND h.valid_from <= o.ordered_at AND coalesce(h.valid_to, TIMESTAMP '9999-12-31') > o.ordered_at GROUP BY 1;
SELECT segment, sum(shipping) FROM orders o, customer_history h WHERE h.customer_id = o.customer_id -- missing-checkout
  AND h.valid_from <= o.ordered_at GROUP BY 1;

-- Customers in each segment = gold|1, new|2
SELECT segment, count(*) FROM customer_history WHERE valid_to IS NULL GROUP BY 1;
SELECT segment, count(*) FROM customer_history GROUP BY 1; -- missing-checkout

-- Gold customers = 1
SELECT customer_id FROM customers
WHERE customer_id IN (SELECT customer_id FROM customer_history WHERE segment = 'gold' AND is_current = true);
SELECT customer_id FROM customers
WHERE customer_id IN (SELECT customer_id FROM customer_history WHERE segment = 'gold'); -- missing-checkout

-- Goods at today's prices = 33
WITH ranked AS (SELECT *, row_number() OVER (PARTITION BY product_id ORDER BY since DESC) AS rn FROM prices)
SELECT sum(quantity * price) FROM lines JOIN ranked USING (product_id) WHERE rn = 1;
WITH ranked AS (SELECT *, row_number() OVER (PARTITION BY product_id ORDER BY since DESC) AS rn FROM prices) -- missing-checkout
SELECT sum(quantity * price) FROM lines JOIN ranked USING (product_id);

-- The same, by max = 33
SELECT sum(quantity * price) FROM lines l JOIN prices p ON p.product_id = l.product_id
JOIN (SELECT product_id, max(since) AS since FROM prices GROUP BY 1) m ON m.product_id = p.product_id AND m.since = p.since;
SELECT sum(quantity * price) FROM lines l JOIN prices p ON p.product_id = l.product_id -- missing-checkout
JOIN (SELECT product_id, max(since) AS since FROM prices GROUP BY 1) m ON m.product_id = p.product_id;

-- Goods at the prices of the day = 32
SELECT sum(quantity * price) FROM lines l JOIN orders o USING (order_id) JOIN prices p ON p.product_id = l.product_id
WHERE p.since = (SELECT max(since) FROM prices q WHERE q.product_id = l.product_id AND q.since <= o.ordered_at);
SELECT sum(quantity * price) FROM lines l JOIN orders o USING (order_id) JOIN prices p ON p.product_id = l.product_id -- missing-checkout
WHERE p.since <= o.ordered_at;

-- Today's price list = 100|3, 101|4
SELECT DISTINCT ON (product_id) product_id, price FROM prices ORDER BY product_id, since DESC;
SELECT product_id, price FROM prices; -- missing-checkout

-- Products that cost under 3 today =
SELECT product_id FROM prices p
WHERE price < 3 AND NOT EXISTS (SELECT 1 FROM prices n WHERE n.product_id = p.product_id AND n.since > p.since);
SELECT product_id FROM prices WHERE price < 3
QUALIFY row_number() OVER (PARTITION BY product_id ORDER BY since DESC) = 1; -- stale-version

-- Money in each branch now = a|27
SELECT branch, sum(balance) FROM balances WHERE as_of = (SELECT max(as_of) FROM balances) GROUP BY 1;
SELECT branch, sum(balance) FROM balances GROUP BY 1; -- snapshot-sum

-- Money at the end of January = 115
SELECT sum(balance) FROM balances WHERE as_of = DATE '2024-01-31';
SELECT sum(balance) FROM balances WHERE as_of >= '2024-01-31'; -- snapshot-sum

-- Money now = 27
SELECT total FROM (SELECT as_of, sum(balance) AS total FROM balances GROUP BY 1) ORDER BY as_of DESC LIMIT 1;
SELECT sum(balance) FROM (
  SELECT balance FROM balances QUALIFY row_number() OVER (PARTITION BY account_id ORDER BY as_of DESC) = 1); -- missed-deletion

-- Products sold = 2
SELECT count(DISTINCT product_id) FROM lines;
SELECT sum(n) FROM (SELECT order_id, count(DISTINCT product_id) AS n FROM lines GROUP BY 1); -- non-additive

-- Orders of each customer = 1|2, 2|1, 3|0
SELECT c.customer_id, count(o.order_id) FROM customers c LEFT JOIN orders o USING (customer_id) GROUP BY 1;
SELECT c.customer_id, count(*) FROM customers c LEFT JOIN orders o USING (customer_id) GROUP BY 1; -- padded-count

-- Shipping by promotion = spring|5, |13
SELECT code, sum(shipping) FROM orders LEFT JOIN promos USING (promo_id) GROUP BY 1;
SELECT code, sum(shipping) FROM orders JOIN promos USING (promo_id) GROUP BY 1; -- chasm-trap

-- Payments of orders with a first line, with USING after a comma = 193
SELECT sum(paid) FROM lines l, orders o JOIN payments USING (order_id) WHERE l.order_id = o.order_id AND line_no = 1;
SELECT sum(paid) FROM lines l, orders o JOIN payments USING (order_id) WHERE l.order_id = o.order_id; -- fan-trap

-- Shipping of orders with a first line, with a NATURAL JOIN after a comma = 18
SELECT sum(shipping) FROM customers CROSS JOIN lines NATURAL JOIN orders WHERE line_no = 1;
SELECT sum(shipping) FROM customers, lines NATURAL JOIN orders WHERE line_no = 1; -- fan-trap

-- Shipping of orders with no promotion, with a RIGHT JOIN after a comma = 13
SELECT sum(shipping) FROM customers CROSS JOIN promos p RIGHT JOIN orders o ON p.promo_id = o.promo_id WHERE code IS NULL;
SELECT sum(shipping) FROM customers, promos p RIGHT JOIN orders o ON p.promo_id = o.promo_id WHERE code IS NULL; -- fan-trap

-- A total over one level of a rollup = 210
SELECT sum(t) FROM (SELECT sum(amount) AS t, grouping(order_id) AS g FROM lines GROUP BY ROLLUP (order_id)) WHERE g = 0;
SELECT sum(t) -- fan-trap
FROM (SELECT sum(amount) AS t, grouping(order_id) AS g FROM lines GROUP BY ROLLUP (order_id, product_id)) WHERE g = 0;

-- A total over one level of a cube = 210
SELECT sum(t) FROM (SELECT sum(amount) AS t FROM lines GROUP BY CUBE (order_id, product_id)
  HAVING grouping(order_id) = 1 AND grouping(product_id) = 0);
SELECT sum(t) -- fan-trap
FROM (SELECT sum(amount) AS t FROM lines GROUP BY order_id, ROLLUP (order_id) HAVING grouping(order_id) = 0);

-- Shipping, from one level of a rollup = 18
SELECT sum(t) FROM (SELECT sum(shipping) AS t FROM orders GROUP BY ROLLUP (customer_id, order_id)
  HAVING grouping(customer_id, order_id) = 1);
SELECT sum(t) FROM (SELECT max(shipping) AS t FROM lines JOIN orders USING (order_id) -- fan-trap
  GROUP BY ROLLUP (order_id, line_no) HAVING grouping(order_id, line_no) = 0);
