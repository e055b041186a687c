"""Random measurement matrices Φ, (m, n), for y = Φ x."""

import numpy as np
from scipy.sparse import csr_array

from sparsebeat._support.arrays import Array
from sparsebeat.errors import InputError


def sparse_gaussian(m: int, n: int, density: float, rng: np.random.Generator) -> csr_array:
    """Return a matrix whose entries are normal with probability `density`, and else 0.

    Columns have unit energy on average (Tamboli 2015, section 3.1.2).
    """
    _check_shape(m, n)
    if not 0 < density <= 1:
        raise InputError(f"The density must be above 0 and at most 1, not {density}.")
    # The gaps between entries are geometric, which saves a draw for every zero.
    places = np.array([-1])
    while places[-1] < m * n:
        gaps = rng.geometric(density, int(1.01 * density * (m * n - places[-1])) + 1)
        places = np.concatenate([places, places[-1] + np.cumsum(gaps)])
    places = places[1 : np.searchsorted(places, m * n)]
    values = rng.standard_normal(len(places)) / np.sqrt(m * density)
    row_starts = np.searchsorted(places, n * np.arange(m + 1))
    return csr_array((values, places % n, row_starts), shape=(m, n))


def bernoulli(m: int, n: int, rng: np.random.Generator) -> Array:
    """Return a matrix of ±1/√m, each sign equally likely, so columns have unit norm."""
    _check_shape(m, n)
    return (2.0 * rng.integers(2, size=(m, n)) - 1) / np.sqrt(m)


def sparse_binary(m: int, n: int, ones: int, rng: np.random.Generator) -> Array:
    """Return a matrix of 0 and 1, with `ones` ones at random rows of each column."""
    _check_shape(m, n)
    if not 1 <= ones <= m:
        raise InputError(f"A column of {m} measurements cannot hold {ones} ones.")
    matrix = np.zeros((m, n))
    matrix[:ones] = 1
    return rng.permuted(matrix, axis=0)


def _check_shape(m: int, n: int) -> None:
    if m < 1 or n < 1:
        raise InputError(f"A measurement matrix needs a row and a column, not {m} x {n}.")
