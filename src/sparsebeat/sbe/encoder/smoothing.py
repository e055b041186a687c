"""Moving averages."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from sparsebeat._support.arrays import Array


def smooth(signal: Array, width: int) -> Array:
    """Return the mean of `width` samples about each, with the signal mirrored at its ends."""
    return uniform_filter1d(signal, width, output=np.float64)
