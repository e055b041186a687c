"""The scaling functions and wavelets of the eight families of Rebollo-Neira and Černá (2018).

A family is given by two masks, h and g:

    φ(x) = Σ h[k] φ(2x - k),    ψ(x) = Σ g[k] φ(2x - k).

Both functions start at x = 0. Their values at dyadic points follow exactly from these
equations, with no cascade that has to converge.
"""

from typing import NamedTuple

import numpy as np
import pywt

from sparsebeat._support.arrays import Array
from sparsebeat.errors import InputError

FAMILIES = ("CW4", "CW2", "CDF97", "CDF53", "Db4", "Coif", "Sym", "Short3", "CoifSmooth")
"""Files name a family by its place here, so new ones go at the end. The first eight are the
paper's. Coif is Daubechies's six-tap coiflet; CoifSmooth fits the paper's description too."""

# The smoothest of the four orthonormal coiflets with six taps and two vanishing moments.
_COIFLET = (np.array([9, 13, 6, 6, 1, -3]) + np.sqrt(15) * np.array([-1, 1, 2, -2, -1, 1])) / 16
_MASKS = {
    # Chui and Wang's semi-orthogonal splines.
    "CW4": (
        np.array([1, 4, 6, 4, 1]) / 8,
        np.array([1, -124, 1677, -7904, 18482, -24264, 18482, -7904, 1677, -124, 1]) / 40320,
    ),
    "CW2": (np.array([1, 2, 1]) / 2, np.array([1, -6, 10, -6, 1]) / 12),
    "CoifSmooth": (_COIFLET, _COIFLET[::-1] * (-1) ** np.arange(6)),
    # Han and Shen's quadratic spline of short support.
    "Short3": (np.array([1, 3, 3, 1]) / 4, np.array([1, -3, 3, -1]) / 4),
}
_PYWAVELETS_NAMES = {
    "CDF97": "bior4.4",
    "CDF53": "bior2.2",
    "Db4": "db4",
    "Sym": "sym4",
    "Coif": "coif1",
}


class Prototypes(NamedTuple):
    """φ and ψ at x = 0, 2^-level, 2 · 2^-level, ..., up to the end of their supports."""

    scaling: Array
    wavelet: Array


def masks(family: str) -> tuple[Array, Array]:
    """Return h and g; for a biorthogonal family, those of the synthesis side."""
    if family in _MASKS:
        return _MASKS[family]
    if family not in _PYWAVELETS_NAMES:
        raise InputError(f"Unknown wavelet family {family!r}; choose from {', '.join(FAMILIES)}.")
    filters = pywt.Wavelet(_PYWAVELETS_NAMES[family])
    low, high = np.sqrt(2) * np.array([filters.rec_lo, filters.rec_hi])
    return np.trim_zeros(low), np.trim_zeros(high)


def prototypes(family: str, level: int) -> Prototypes:
    """Return a family's two functions with 2^level samples to a unit of x; level >= 1."""
    scaling_mask, wavelet_mask = masks(family)
    coarse = _at_integers(scaling_mask)
    for known in range(level - 1):
        coarse = _refine(coarse, scaling_mask, known)
    return Prototypes(*(_refine(coarse, mask, level - 1) for mask in (scaling_mask, wavelet_mask)))


def _at_integers(mask: Array) -> Array:
    """Solve φ(i) = Σ h[2i - j] φ(j) with Σ φ(i) = 1. φ is continuous, so 0 at both ends."""
    inner = np.arange(1, len(mask) - 1)
    transition = np.pad(mask, len(mask))[len(mask) + 2 * inner[:, None] - inner]
    system = np.vstack([transition - np.eye(len(inner)), np.ones(len(inner))])
    return np.pad(np.linalg.lstsq(system, np.eye(len(system))[-1])[0], 1)


def _refine(scaling: Array, mask: Array, level: int) -> Array:
    """Return Σ mask[k] φ(2x - k) on the grid of `level` + 1, from φ on that of `level`."""
    spread = np.zeros((len(mask) - 1) * 2**level + 1)
    spread[:: 2**level] = mask
    return np.convolve(scaling, spread)
