"""Set up any wavelet, at any length, so that an ECG has few large coefficients in it."""

import math
from functools import lru_cache

import numpy as np
import pywt

from sparsebeat._support.arrays import Array
from sparsebeat.bases.wavelet_counting import sparse_atoms
from sparsebeat.bases.wavelets import deepest_level, filter_bank
from sparsebeat.errors import InputError

MOST_COARSE = 16
"""An ECG's approximation band is not sparse. By default it has at most this many coefficients,
and at most one for so many samples."""
LARGEST_NORM = 4
"""Of an atom at level 6. Those of stable filter banks settle below 3."""
SMALLEST_NORM = 1e-3
"""What an odd length leaves of an atom may be nothing."""


def default_level(length: int, wavelet: str) -> int:
    """Return the deepest level that the filter allows, or else one with a short coarsest band.

    A long filter or a short window allows few levels, but the periodic transform holds at any.
    """
    coarse = min(max(length // MOST_COARSE, 1), MOST_COARSE)
    needed = min(math.ceil(math.log2(length / coarse)), length.bit_length() - 1)
    return max(deepest_level(length, wavelet), needed)


def check_stable(wavelet: str, *, dual: bool = False) -> None:
    """Refuse filters whose atoms, or if asked their duals, grow from one level to the next."""
    bank = filter_bank(wavelet)
    sides = [bank, pywt.Wavelet(filter_bank=bank.inverse_filter_bank)] if dual else [bank]
    if any(np.linalg.norm(pywt.upcoef("a", [1.0], side, 6)) > LARGEST_NORM for side in sides):
        raise InputError(
            f"{wavelet} is no stable basis: one of its scaling functions has no finite energy, so "
            "this method fails in it. Take another wavelet, such as db4 or bior4.4."
        )


@lru_cache(maxsize=8)
def balancing_gains(length: int, wavelet: str, level: int) -> Array:
    """Return the factor that brings each atom up to the largest norm of any finer one.

    Spline wavelets have their largest norms at the finest scale, and an odd length cuts coarse
    atoms short. A decoder that treats all coefficients alike would then build the baseline from
    details. The factors are rounded, which leaves a nearly orthonormal basis as it is.
    """
    norms = np.sqrt(sparse_atoms(length, wavelet, level).power(2).sum(axis=0))
    largest = np.maximum.accumulate(norms[::-1])[::-1]
    return np.round(largest / np.maximum(norms, SMALLEST_NORM), 1).clip(min=1)
