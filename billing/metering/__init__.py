"""Meters and their readings: which value counts, exchanges, reading rounds and remote meters.

The package reads `contracts`, and writes to customers through `correspondence`. It changes no
invoice and no account: where an invoice stands in the way, it raises `Billed`.
"""
