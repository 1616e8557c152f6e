{% macro dollars(column) -%}
  ({{ column }} / 100.0)
{%- endmacro %}

{% macro with_payments(alias) %}
  left join {{ ref('stg_payments') }} as payments
    on payments.order_id = {{ alias }}.order_id
{% endmacro %}
