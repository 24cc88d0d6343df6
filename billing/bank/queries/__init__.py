"""The reads of `billing.bank`."""
