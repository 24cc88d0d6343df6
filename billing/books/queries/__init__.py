"""The reads of `billing.books`."""
