with paid as (
    select
        order_id,
        {% for method in var('methods') -%}
        sum(case when method = '{{ method }}' then amount else 0 end) as {{ method }}_amount,
        {% endfor -%}
        sum(amount) as amount
    from {{ ref('stg_payments') }}
    group by order_id
)

select o.*, paid.amount, paid.card_amount
from {{ ref('stg_orders') }} as o
left join paid on paid.order_id = o.order_id
