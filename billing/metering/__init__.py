"""Meters and their readings: which value counts, exchanges, reading rounds and remote meters.

It reads `contracts`, and writes to customers through `correspondence`. It changes no invoice and no
account: where an invoice stands in the way, it raises `Billed`.
"""
