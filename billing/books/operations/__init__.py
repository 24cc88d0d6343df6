"""The writes of `billing.books`."""
