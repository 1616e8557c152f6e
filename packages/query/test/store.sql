CREATE TABLE customers (customer_id INT, region TEXT, credit INT);
INSERT INTO customers VALUES (1, 'north', 100), (2, 'north', 200), (3, 'south', 400);

CREATE TABLE customer_history (customer_id INT, segment TEXT, valid_from TIMESTAMP, valid_to TIMESTAMP, is_current BOOL);
INSERT INTO customer_history VALUES
  (1, 'new', '2023-01-01', '2024-02-01', false), (1, 'gold', '2024-02-01', NULL, true),
  (2, 'new', '2023-01-01', NULL, true),
  (3, 'gold', '2023-01-01', '2023-06-01', false), (3, 'new', '2023-06-01', NULL, true);

CREATE TABLE promos (promo_id INT, code TEXT);
INSERT INTO promos VALUES (1, 'spring');

-- Order 11 is placed at the very moment when its customer changes segment.
CREATE TABLE orders (order_id INT, customer_id INT, promo_id INT, ordered_at TIMESTAMP, shipping INT);
INSERT INTO orders VALUES (10, 1, 1, '2024-01-10', 5), (11, 1, NULL, '2024-02-01', 5), (12, 2, NULL, '2024-02-15', 8);

CREATE TABLE lines (order_id INT, line_no INT, product_id INT, quantity INT, amount INT);
INSERT INTO lines VALUES
  (10, 1, 100, 1, 10), (10, 2, 101, 2, 20), (11, 1, 100, 1, 30),
  (12, 1, 100, 1, 40), (12, 2, 101, 1, 50), (12, 3, 101, 3, 60);

CREATE TABLE payments (payment_id INT, order_id INT, paid INT);
INSERT INTO payments VALUES (1, 10, 15), (2, 10, 20), (3, 12, 158);

CREATE TABLE products (product_id INT, category TEXT);
INSERT INTO products VALUES (100, 'tools'), (101, 'toys');

CREATE TABLE product_tags (product_id INT, tag TEXT);
INSERT INTO product_tags VALUES (100, 'red'), (100, 'small'), (101, 'red');

CREATE TABLE prices (product_id INT, since TIMESTAMP, price INT);
INSERT INTO prices VALUES (100, '2023-01-01', 2), (100, '2024-01-20', 3), (101, '2023-01-01', 4);

-- Account 3 is closed in February.
CREATE TABLE balances (account_id INT, as_of DATE, branch TEXT, balance INT);
INSERT INTO balances VALUES
  (1, '2024-01-31', 'a', 10), (2, '2024-01-31', 'a', 5), (3, '2024-01-31', 'b', 100),
  (1, '2024-02-29', 'a', 20), (2, '2024-02-29', 'a', 7);

CREATE SCHEMA finance;
CREATE TABLE finance.region_budgets (region TEXT, budget INT);
INSERT INTO finance.region_budgets VALUES ('north', 1000), ('south', 500);
