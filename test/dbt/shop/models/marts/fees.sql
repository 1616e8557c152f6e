select c.region, sum(r.fee) as fees
from {{ ref('stg_orders') }} as o
join {{ ref('stg_customers') }} as c on c.customer_id = o.customer_id
join {{ source('reference', 'regions') }} as r on r.region = c.region
group by c.region
-- depends_on: {{ ref('regions') }}
