select o.order_id, payments.method
from {{ ref('stg_orders') }} as o
{{ with_payments('o') }}
