"""Least squares that minimises bits rather than squared error."""

from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.sbe.encoder.smoothing import smooth

NEIGHBOURHOOD = 15


class Fit(NamedTuple):
    """The weights, the Gram matrix of the scaled rows, and the error that is left."""

    weights: Array
    gram: Array
    error: Array


def reweighted(
    sources: Array,
    target: Array,
    floor: float,
    width: int = NEIGHBOURHOOD,
    start: Array | None = None,
    rounds: int = 2,
) -> Fit:
    """Fit the rows of `sources` to `target`, counting each item inversely to the error near it.

    Bits grow with the logarithm of the error, so quiet stretches matter as much as loud ones.
    The error power is taken over `width` items, at first from `start` or else from the target.
    """
    ridge = max(8 * float(np.finfo(sources.dtype).eps), 1e-12)
    error = target if start is None else start
    for _ in range(rounds):
        power = np.abs(smooth(error**2, width)) if width > 1 else error**2
        scale = 1 / np.sqrt(power + floor**2)
        rows = sources * scale.astype(sources.dtype)
        gram = (rows @ rows.T).astype(float)
        gram.flat[:: len(gram) + 1] = gram.diagonal() * (1 + ridge) + 1e-3
        weights = np.linalg.solve(gram, rows @ (target * scale).astype(sources.dtype))
        error = target - weights.astype(sources.dtype) @ sources
    return Fit(weights, gram, error)


def robust_least_squares(design: Array | IntArray, target: Array | IntArray, floor: float) -> Array:
    """Return the weights that `reweighted` gives the columns of `design`."""
    return reweighted(design.T.astype(float), target.astype(float), floor).weights
