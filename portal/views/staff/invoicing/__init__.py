"""The staff pages for billing runs and issued invoices."""
