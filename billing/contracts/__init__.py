"""Customers and their contracts: opening, terms over time, capacity, moves and erasure.

The queries rest on no other topic. The operations stand above all others, since a move reaches
meters, mandates and the final bill.
"""
