"""The demo: a fictional supplier, built through the real operations so it is alive on any date."""
