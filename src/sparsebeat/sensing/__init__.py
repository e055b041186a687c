"""Measurement matrices and sampling patterns."""
