"""The writes of `billing.ledger`."""
