"""Decoders: each turns measurements and their matrix back into a signal."""
