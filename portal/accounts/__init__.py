"""Who may do what, and how accounts come about."""
