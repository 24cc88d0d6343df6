"""The template libraries of `billing`."""
