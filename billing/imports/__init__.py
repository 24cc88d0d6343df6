"""Imports of contracts, readings and payments. Each is all or nothing, and safe to repeat."""
