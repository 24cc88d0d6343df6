"""Writes that belong to the site itself, and to no topic of `billing`."""
