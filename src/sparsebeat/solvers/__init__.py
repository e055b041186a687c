"""Numerical solvers that know nothing of files or experiments."""
