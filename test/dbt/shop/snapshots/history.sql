{% snapshot customer_history %}
{{ config(unique_key='customer_id', strategy='check', check_cols='all') }}
select * from {{ ref('stg_customers') }}
{% endsnapshot %}

{% snapshot buyer_history %}
{{ config(unique_key='customer_id', strategy='check', check_cols='all') }}
select c.customer_id, o.ordered_on
from {{ ref('stg_customers') }} as c
join {{ ref('stg_orders') }} as o on o.customer_id = c.customer_id
{% endsnapshot %}
