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
    COEFFICIENT_TABLE,
    EVEN,
    MODEL,
    READING,
    SAMPLE_TABLE,
    SIZE,
    clip,
    code_number,
    code_value,
)

FIRST_WEIGHTS = np.array(MODEL["first_weights"], dtype=np.int64)
"""The predictors for quiet and for steep stretches with which each packet starts, in 1/65536."""
TAPS = 8
FIRST_SCALE = 1 << 16
STEEP = 18
LARGEST_SIZE = 1 << 20
LONGEST_SAMPLE = 12
"""No sample takes more bytes."""


@kernel()
def _fits(coder: IntArray, error: int, scale: int) -> bool:
    """Tell whether this error leaves room for the byte that ends the payload."""
    if coder[SIZE] + LONGEST_SAMPLE < coder[CAPACITY]:
        return True
    counter = coder[:BYTES].copy()
    counter[CAPACITY] = -1
    code_value(counter, error, SAMPLE_TABLE, scale, EVEN)
    return counter[SIZE] < coder[CAPACITY]


@kernel()
def code_predicted(coder: IntArray, samples: IntArray, tolerance: int) -> int:
    """Write as many of `samples` as fit, or read them all, and return how many.

    Either way, those samples are replaced by their decoded values.
    """
    tolerance = code_number(coder, tolerance)
    spacing = 2 * tolerance + 1
    first = (samples[0] + tolerance) // spacing
    last = clip(code_value(coder, first, COEFFICIENT_TABLE, FIRST_SCALE, EVEN))
    samples[0] = clip(last * spacing)
    weights, history = FIRST_WEIGHTS.copy(), np.zeros(TAPS + len(samples), dtype=np.int64)
    level, mean_error = 12, 160
    for t in range(1, len(samples)):
        end = t - 1 + TAPS
        slope = abs(history[end - 1]) + abs(history[end - 2])
        steep = int(slope + abs(history[end - 3]) + abs(history[end - 4]) > STEEP)
        total = 1 << 15
        for j in range(TAPS):
            total += weights[steep, j] * history[t - 1 + j]
        expected = clip(last + (total >> 16))
        scale = 16 + mean_error + 4 * min(slope, LARGEST_SIZE)
        error = (samples[t] + tolerance) // spacing - expected
        if not coder[READING] and not _fits(coder, error, scale):
            return t
        error = code_value(coder, error, SAMPLE_TABLE, scale, EVEN)

        size = min(abs(error), LARGEST_SIZE)
        gain = np.sign(error) * (((min(size, level, 32767) << 15) // level << 9) // level)
        for j in range(TAPS):
            weights[steep, j] += gain * history[t - 1 + j] >> 9
        history[end] = clip(expected + error) - last
        last += history[end]
        level += abs(history[end]) - abs(history[t - 1])
        mean_error += 16 * size - (mean_error >> 2)
        samples[t] = clip(last * spacing)
    return len(samples)
