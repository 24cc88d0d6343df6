"""The staff pages for contracts and customers: opening, changing, moving and erasing them."""
