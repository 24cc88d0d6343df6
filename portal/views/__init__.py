"""Views: each makes one call to a query or an operation, and renders the result."""
