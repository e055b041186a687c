"""Moving averages."""

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat._support.compiling import kernel


@kernel(_nrt=False, forceinline=True)
def _mirrored(signal: Array, place: int) -> float:
    place %= 2 * len(signal)
    return signal[min(place, 2 * len(signal) - 1 - place)]


@kernel(_nrt=False, error_model="numpy")
def _average(signal: Array, width: int, output: Array) -> None:
    length, ahead, total = len(signal), (width - 1) // 2, 0.0
    for new in range(ahead + 1 - width, ahead + 1):
        total += _mirrored(signal, new)
    output[0] = total / width
    for i in range(1, length):
        new, old = i + ahead, i + ahead - width
        if old < 0 or new >= length:
            total += _mirrored(signal, new) - _mirrored(signal, old)
        else:
            total += signal[np.uint64(new)] - signal[np.uint64(old)]
        output[np.uint64(i)] = total / width


def smooth(signal: Array, width: int) -> Array:
    """Return the mean of `width` samples about each, as `scipy.ndimage.uniform_filter1d` does."""
    output = np.empty(len(signal))
    if len(signal):
        _average(np.ascontiguousarray(signal, dtype=float), width, output)
    return output
