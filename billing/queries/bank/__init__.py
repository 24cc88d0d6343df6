"""Reads about the bank: what to collect, refund and dun, and what a statement means."""
