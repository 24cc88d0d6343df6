"""Money on its way: mandates, debit and refund runs, statements and returns.

It reads `contracts` and `ledger`. It writes to `ledger`, and to customers through `correspondence`.
"""
