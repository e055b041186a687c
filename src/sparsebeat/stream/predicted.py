"""Predicted packets: normalised LMS on first differences. This is part of the format.

With a tolerance of 0 they are lossless. Otherwise they code the samples on a coarser grid, which
the encoder does where wavelets do not suit.
"""

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.stream.coder import (
    BYTES,
    CAPACITY,
    EVEN,
    MODEL,
    READING,
    SIZE,
    clip,
    code_error,
    code_number,
    code_value,
)

FIRST_WEIGHTS = np.array(MODEL["first_weights"], dtype=np.int64)
"""The predictors for quiet and for steep stretches with which each packet starts, in 1/65536."""
TAPS = 8
FIRST_SCALE = 1 << 16
STEEP = 12
LARGEST_SIZE = 1 << 20
LONGEST_ERROR = 12
"""No error takes more bytes."""


@kernel()
def _fits(coder: IntArray, error: int, scale: int) -> bool:
    """Tell whether this error leaves room for the byte that ends the payload."""
    if coder[SIZE] + LONGEST_ERROR < coder[CAPACITY]:
        return True
    counter = coder[:BYTES].copy()
    counter[CAPACITY] = -1
    code_error(counter, error, scale)
    return counter[SIZE] < coder[CAPACITY]


@kernel()
def code_predicted(coder: IntArray, samples: IntArray, tolerance: int) -> int:
    """Write as many of `samples` as fit, or read them all, and return how many.

    Either way, those samples are replaced by their decoded values.
    """
    tolerance = code_number(coder, tolerance)
    spacing = 2 * tolerance + 1
    first = (samples[0] + tolerance) // spacing
    last = clip(code_value(coder, first, FIRST_SCALE, EVEN))
    samples[0] = clip(last * spacing)
    weights, history = FIRST_WEIGHTS.copy(), np.zeros(TAPS + len(samples), dtype=np.int64)
    slope, level, spread = 0, 0, 160
    for t in range(1, len(samples)):
        steep, total = int(slope > STEEP), (last << 16) + (1 << 15)
        for j in range(TAPS):
            total += weights[steep, j] * history[t + j]
        expected, scale = clip(int(np.int32(total >> 16))), spread + 2 * slope
        error = (samples[t] + tolerance) // spacing - expected
        if not coder[READING] and not _fits(coder, error, scale):
            return t
        error = code_error(coder, error, scale)

        size, norm = min(abs(error), LARGEST_SIZE), level + 4
        if size > 2:
            gain = np.sign(error) * (((min(size, norm, 32767) << 15) // norm << 9) // norm)
            for j in range(TAPS):
                weights[steep, j] += gain * history[t + j] >> 9
        history[t + TAPS] = difference = clip(expected + error) - last
        last += difference
        slope += abs(difference) - (slope >> 1)
        level += abs(difference) - (level >> 3)
        spread += 16 * size - (spread >> 2)
        samples[t] = clip(last * spacing)
    return len(samples)
