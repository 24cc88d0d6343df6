"""The reads of `billing.contracts`."""
