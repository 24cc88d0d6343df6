"""The reads of `billing.ledger`."""
