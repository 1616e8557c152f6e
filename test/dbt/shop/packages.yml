packages:
  - local: packages/ledger
