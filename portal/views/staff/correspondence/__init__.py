"""The staff pages for letters, reminders, invitations and customers' requests."""
