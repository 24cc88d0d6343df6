"""Reads about contracts, bills and runs."""
