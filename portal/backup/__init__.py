"""One file that holds the database and the documents, and opens on SQLite and PostgreSQL alike."""
