"""Linear prediction in integers, for lossless coding.

The step from one sample to the next is predicted from the steps before it, less the guide's,
and from the guide's own steps. The encoder sends starting weights, which normalised least
mean squares then keeps up to date.
"""

from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat._support.compiling import kernel

GUIDE_TAPS = 3
MAX_ORDER = 32
WEIGHT_BITS = 24
LIMIT = 1 << 26


class Predictor(NamedTuple):
    """The weights of the guide, then of the lags from oldest to newest, in units of 2**-`bits`."""

    weights: IntArray
    bits: int = 8
    adapts: bool = True

    def run(self, values: IntArray, errors: IntArray, slopes: IntArray, reading: bool) -> None:
        """Fill `errors` from `values`, or the reverse. `slopes` comes from `guide_slopes`."""
        past = np.zeros(len(self.weights) + len(values), dtype=np.int64)
        weights = self.weights << WEIGHT_BITS - self.bits
        _predict(values, errors, slopes, weights, past, self.adapts, reading)


@kernel(_nrt=False)
def _predict(
    values: IntArray,
    errors: IntArray,
    slopes: IntArray,
    weights: IntArray,
    past: IntArray,
    adapts: bool,
    reading: bool,
) -> None:
    order, lag_weights = len(weights) - GUIDE_TAPS, weights[GUIDE_TAPS:]
    last = energy = 0
    spread = 256
    for n in range(len(values)):
        lags = past[n : n + order]
        total, power = 0, energy + 1024
        for j in range(GUIDE_TAPS):
            total += weights[j] * slopes[n + j]
            power += slopes[n + j] * slopes[n + j]
        for j in range(order):
            total += lag_weights[j] * lags[j]
        expected = slopes[n + 1] + (total >> WEIGHT_BITS)
        if reading:
            values[n] = min(max(last + (expected + 8 >> 4) + errors[n], -(1 << 33)), 1 << 33)
        errors[n] = values[n] - last - (expected + 8 >> 4)

        step = 16 * (values[n] - last)
        if adapts:
            miss = min(max(step - expected, -LIMIT), LIMIT)
            spread += (16 * abs(miss) - spread) >> 5
            bound = spread // 8 + 1
            pull = (min(max(miss, -bound), bound) << 26) // max(power, 1)
            for j in range(GUIDE_TAPS):
                weights[j] += (pull * slopes[n + j] + 256) >> 9
            for j in range(order):
                lag_weights[j] += (pull * lags[j] + 256) >> 9
        past[n + order] = min(max(step - slopes[n + 1], -LIMIT), LIMIT)
        energy += past[n + order] * past[n + order] - past[n] * past[n]
        last = values[n]


def guide_slopes(guide: IntArray, spacing: int) -> IntArray:
    """Return the guide's steps in sixteenths of `spacing`; item n + 1 leads to sample n."""
    scaled, slopes = guide // (16 * spacing), np.zeros(len(guide) + 2, dtype=np.int64)
    np.subtract(scaled[1:], scaled[:-1], out=slopes[2:-1])
    return np.minimum(np.maximum(slopes, -LIMIT, out=slopes), LIMIT, out=slopes)
