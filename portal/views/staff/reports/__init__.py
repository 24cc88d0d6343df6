"""The staff pages for what waits for staff, and a network's year."""
