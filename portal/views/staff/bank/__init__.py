"""The staff pages for mandates, debit and refund runs, and bank statements."""
