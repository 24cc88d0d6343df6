"""The writes of `billing.bank`."""
