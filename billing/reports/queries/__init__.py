"""The reads of `billing.reports`."""
