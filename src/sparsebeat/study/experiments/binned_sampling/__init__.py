"""Jittered or uniform sampling."""
