"""What billing prints and exports: invoices as PDF and XML, letters, lists for the accountant."""
