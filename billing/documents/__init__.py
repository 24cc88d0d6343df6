"""An invoice as PDF and XML, and lists of invoices for the accountant."""
