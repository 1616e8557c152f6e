name: ledger
