"""Periods, numbers, refusals, and files as people save them. No Django and no clock."""
