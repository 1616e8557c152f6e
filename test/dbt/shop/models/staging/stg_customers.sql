-- The table is named without a `ref`.
select id as customer_id, name, region from main.raw_customers
-- depends_on: {{ ref('raw_customers') }}
