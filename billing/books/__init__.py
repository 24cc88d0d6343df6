"""The supplier's bookkeeping: double-entry bookings, and their export to DATEV.

It reads `contracts` and `ledger`, and lets `ledger` book what has fallen due.
"""
