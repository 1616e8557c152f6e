

{# The join repeats an order for each of its payments. #}
{{
  config(materialized='table')
}}
{% set positive %}
    o.shipping >= 0
{% endset %}

with o as (select * from {{ ref('stg_orders') }})

select
    o.customer_id,
    {%- for method in var('methods') %}
    sum(case when p.method = '{{ method }}' then p.amount end) as {{ method }}_amount,
    {%- endfor %}
    sum(o.shipping) as shipping
from o
{% if var('paid_only', false) %}
join {{ ref('stg_payments') }} as p on p.order_id = o.order_id
{% else %}
left join {{ ref('stg_payments') }} as p on p.order_id = o.order_id
{% endif %}
where {{ positive }}
group by o.customer_id
