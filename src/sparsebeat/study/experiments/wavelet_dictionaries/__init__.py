"""Wavelet dictionaries."""
