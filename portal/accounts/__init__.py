"""Who may do what, and how users are invited, logged in and erased."""
