"""The management commands, one to a module."""
