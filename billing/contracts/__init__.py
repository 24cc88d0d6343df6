"""Customers and their contracts: opening, terms over time, capacity, moves and erasure.

Its queries rest on no other topic. Its operations stand above all others, since a move reaches
meters, mandates and the final bill.
"""
