"""Weighted ℓ1 recovery."""
