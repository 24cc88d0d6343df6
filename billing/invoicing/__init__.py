"""Invoices: previews, billing runs, issuing, and putting an issued invoice right.

- `operations.cancellations` cancels one invoice, and issues no replacement.
- `operations.amendments` changes a billed fact, and reissues every invoice that rests on it.
- `operations.corrections` is the amendment that starts from one invoice and its wrong readings.
- `queries.outdated` only asks which invoices would come out differently today.

It reads `contracts`, `metering` and `ledger`. It writes to `ledger`, `metering` and `bank`.
"""
