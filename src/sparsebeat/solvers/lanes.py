"""Moved to `_support.simd`."""

from sparsebeat._support.simd import if_less, less_bits, load, picked

__all__ = ["if_less", "less_bits", "load", "picked"]
