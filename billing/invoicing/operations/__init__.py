"""The writes of `billing.invoicing`."""
