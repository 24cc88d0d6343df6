"""Forms: they read and check what was typed. The operations decide what is allowed."""
