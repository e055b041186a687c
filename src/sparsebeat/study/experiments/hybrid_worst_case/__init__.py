"""Fourier and wavelets together."""
