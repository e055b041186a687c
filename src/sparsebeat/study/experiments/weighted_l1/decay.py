"""The decay of the wavelet coefficients toward fine scales."""

import numpy as np

from sparsebeat._support.arrays import Array


def fit_line(sigmas: Array) -> Array:
    """Return α and log₂ C of equation 11, log₂ σ² = log₂ C − jα, from each detail band's σ."""
    return np.polyfit(np.arange(1, len(sigmas) + 1), np.log2(sigmas**2), 1) * [-1, 1]
