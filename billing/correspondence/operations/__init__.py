"""The writes of `billing.correspondence`."""
