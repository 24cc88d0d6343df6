"""Writes to tariffs, indices and price sheets."""
