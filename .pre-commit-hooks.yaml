- id: pdl-check
  name: pdl check
  description: Check designs, SQL and dbt models for rows that are counted twice.
  entry: pdl check --force-exclude
  language: node
  files: (?i)\.(pdl|sql)$
  require_serial: true
- id: pdl-fmt
  name: pdl fmt
  description: Lay designs out in the standard way.
  entry: pdl fmt
  language: node
  files: (?i)\.pdl$
  require_serial: true
