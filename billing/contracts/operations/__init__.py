"""The writes of `billing.contracts`."""
