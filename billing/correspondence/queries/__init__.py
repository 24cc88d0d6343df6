"""The reads of `billing.correspondence`."""
