"""A fictional supplier, built through the real operations so that it is alive on any date."""
