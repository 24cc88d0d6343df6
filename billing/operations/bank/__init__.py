"""Mandates, runs, statements, returns, reminders and the journal."""
