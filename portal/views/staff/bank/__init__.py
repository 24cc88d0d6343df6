"""The staff pages about mandates, bank files, statements, reminders and the books."""
