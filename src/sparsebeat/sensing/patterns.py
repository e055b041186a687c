"""Sampling patterns: the ascending indices of the samples that a window keeps.

A pattern is a measurement matrix made of rows of the identity, which a device applies
without multiplying (Tamboli 2015, section 3.2). `factor` is the downsampling factor d.
"""

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.errors import InputError


def random_pattern(length: int, factor: int, rng: np.random.Generator) -> IntArray:
    """Keep length / factor samples, rounded, from anywhere in the window."""
    _check_factor(length, factor)
    return np.sort(rng.choice(length, round(length / factor), replace=False))


def binned_pattern(length: int, factor: int, rng: np.random.Generator) -> IntArray:
    """Keep one random sample of each bin of `factor`; the last bin may be shorter."""
    starts = uniform_pattern(length, factor)
    return rng.integers(starts, np.minimum(starts + factor, length))


def uniform_pattern(length: int, factor: int, phase: int = 0) -> IntArray:
    """Keep every `factor`-th sample, starting at `phase`."""
    _check_factor(length, factor)
    if not 0 <= phase < factor:
        raise InputError(f"The phase must be from 0 to {factor - 1}, not {phase}.")
    return np.arange(phase, length, factor)


def pattern_matrix(pattern: IntArray, length: int) -> Array:
    """Return the Φ for which Φ x = x[pattern]."""
    matrix = np.zeros((len(pattern), length))
    matrix[np.arange(len(pattern)), pattern] = 1
    return matrix


def matrix_pattern(phi: Array) -> IntArray | None:
    """Return the sample that each row of Φ keeps, or None if Φ is no such matrix."""
    pattern = phi.argmax(axis=1)
    keeps = (phi[np.arange(len(phi)), pattern] == 1).all() and np.count_nonzero(phi) == len(phi)
    return pattern if keeps else None


def _check_factor(length: int, factor: int) -> None:
    if not 1 <= factor <= length:
        raise InputError(f"The downsampling factor must be from 1 to {length}, not {factor}.")
