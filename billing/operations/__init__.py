"""Writes to contracts, readings, payments, invoices and runs."""
