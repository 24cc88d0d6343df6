"""The writes of `billing.reports`."""
