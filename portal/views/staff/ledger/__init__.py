"""The staff pages for accounts, payments and open items."""
