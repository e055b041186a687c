"""Moving averages and medians. Importing SciPy's would take longer than a short encoding."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sparsebeat._support.arrays import Array


def smooth(signal: Array, width: int) -> Array:
    """Return the mean of `width` samples about each, with the signal mirrored at its ends."""
    if not len(signal):
        return np.empty(0)
    sums = np.pad(signal, (width // 2 + 1, (width - 1) // 2), "symmetric").cumsum(dtype=float)
    means = sums[width:] - sums[:-width]
    return np.divide(means, width, out=means)


def moving_median(signal: Array, width: int, step: int) -> Array:
    """Return the median of an odd `width` of samples about every `step`-th, held until the next."""
    windows = sliding_window_view(np.pad(signal, width // 2, "edge"), width)[::step]
    return np.partition(windows, width // 2)[:, width // 2].repeat(step)[: len(signal)]
