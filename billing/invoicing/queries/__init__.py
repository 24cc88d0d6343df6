"""The reads of `billing.invoicing`."""
