CREATE TABLE main.shop.customers (
  id BIGINT GENERATED ALWAYS AS IDENTITY,
  tags MAP<STRING, ARRAY<INT>>,
  `full name` STRING NOT NULL COMMENT "As printed",
  CONSTRAINT `customers_pk` PRIMARY KEY (`id`))
USING delta
COMMENT 'Who buys'
TBLPROPERTIES ('delta.minReaderVersion' = '1');
CREATE TABLE main.shop.visits (customer_id LONG, at TIMESTAMP_NTZ, spent DECIMAL) USING delta PARTITIONED BY (day DATE);
ALTER TABLE main.shop.visits ADD CONSTRAINT fk FOREIGN KEY (customer_id) REFERENCES main.shop.customers;
ALTER TABLE main.shop.visits ADD CONSTRAINT sane CHECK (spent BETWEEN 0 AND 100);
