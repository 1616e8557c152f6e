version: 2

sources:
  - name: reference
    schema: main
    tables:
      - name: regions
        config:
          meta:
            pdl:
              grain: [region]
        columns:
          - name: fee
            config:
              meta:
                pdl:
                  rate: true

models:
  - name: stg_orders
    columns:
      - name: order_id
        data_tests: [unique, not_null]
      - name: customer_id
        data_tests: [not_null]
  - name: stg_payments
    columns:
      - name: payment_id
        data_tests: [unique, not_null]
  - name: stg_customers
    columns:
      - name: customer_id
        data_tests: [unique, not_null]
  - name: orders
    columns:
      - name: order_id
        data_tests: [unique, not_null]
  - name: order_methods
    columns:
      - name: order_id
        data_tests:
          - not_null
          - unique
