select id as order_id, customer_id, ordered_on, shipping from {{ ref('raw_orders') }}
