CREATE TABLE `my-project.shop.customers`
(
  id INT64 NOT NULL OPTIONS(description="""The "real" id;
never reused"""),
  address STRUCT<street STRING NOT NULL, zips ARRAY<STRUCT<a INT64, b INT64>>>,
  credit NUMERIC,
  huge BIGNUMERIC,
  PRIMARY KEY (id) NOT ENFORCED
)
OPTIONS(labels=[("a", "b")], description="Who buys");
CREATE TABLE my-project-12.shop.orders (
  id INT64 PRIMARY KEY NOT ENFORCED,
  customer_id INT64 REFERENCES `my-project`.shop.customers(id) NOT ENFORCED,
  at DATETIME,
  ratio FLOAT64
)
PARTITION BY DATE(at)
CLUSTER BY customer_id, id;
CREATE TABLE shop.copy AS SELECT * FROM shop.orders;
