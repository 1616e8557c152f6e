select o.ordered_on, sum(o.shipping) as shipping
from {{ ref('shop', 'stg_orders') }} as o
join {{ ref('shop', 'stg_payments') }} as p on p.order_id = o.order_id
group by 1
