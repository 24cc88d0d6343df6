"""Backups: one file with the database and the documents, for SQLite and PostgreSQL alike."""
