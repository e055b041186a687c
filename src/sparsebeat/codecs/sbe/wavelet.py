"""The CDF 9/7 wavelet transform in fixed-point lifting steps, scaled to be near orthonormal.

The factorisation is that of Daubechies and Sweldens, "Factoring wavelet transforms into
lifting steps", 1998. Ends are mirrored, so any length from 2 up gives as many coefficients.
"""

import numpy as np

from sparsebeat.arrays import IntArray

FRACTION = 8
"""Waveforms and steps are held in units of 2**-FRACTION of an ADC unit."""

LIFTS = ((-6497, -217), (3616, 1817))
LOW_GAIN, HIGH_GAIN = 3563, 4709
SHORTEST_SPLIT = 8


def _scale(values: IntArray, factor: int) -> IntArray:
    """Multiply by factor / 4096 in place, since fresh arrays cost more than the arithmetic."""
    values *= factor
    values += 2048
    values >>= 12
    return values


def _around_odd(even: IntArray, count: int) -> IntArray:
    sums = np.concatenate((even[1:], even[-1:]))
    sums += even
    return sums[:count]


def _around_even(odd: IntArray, count: int) -> IntArray:
    sums = np.concatenate((odd[:1], odd))
    sums[:-1] += odd
    sums[-1] += odd[-1]
    return sums[:count]


def split(signal: IntArray) -> tuple[IntArray, IntArray]:
    """Return the lower and the upper half band."""
    even, odd = signal[::2].copy(), signal[1::2].copy()
    for predict, update in LIFTS:
        odd += _scale(_around_odd(even, len(odd)), predict)
        even += _scale(_around_even(odd, len(even)), update)
    for half, gain in ((even, LOW_GAIN), (odd, HIGH_GAIN)):
        half <<= 12
        half //= gain
    return even, odd


def merge(low: IntArray, high: IntArray) -> IntArray:
    """Undo `split`, up to rounding."""
    even, odd = _scale(low.copy(), LOW_GAIN), _scale(high.copy(), HIGH_GAIN)
    for predict, update in reversed(LIFTS):
        even -= _scale(_around_even(odd, len(even)), update)
        odd -= _scale(_around_odd(even, len(odd)), predict)
    signal = np.empty(len(even) + len(odd), dtype=np.int64)
    signal[::2], signal[1::2] = even, odd
    return signal


def band_lengths(length: int) -> list[int]:
    """Return the lengths of the bands that `analyse` gives."""
    details = []
    while length >= SHORTEST_SPLIT:
        details.append(length // 2)
        length -= length // 2
    return [length, *reversed(details)]


def analyse(signal: IntArray) -> list[IntArray]:
    """Return the approximation, then the detail bands from coarse to fine."""
    details = []
    while len(signal) >= SHORTEST_SPLIT:
        signal, detail = split(signal)
        details.append(detail)
    return [signal, *reversed(details)]


def synthesise(bands: list[IntArray]) -> IntArray:
    """Undo `analyse`, up to rounding."""
    signal = bands[0]
    for detail in bands[1:]:
        signal = merge(signal, detail)
    return signal


def band_times(length: int) -> list[IntArray]:
    """Return the sample on which each coefficient of `analyse` is centred."""
    lengths = band_lengths(length)
    depth = len(lengths) - 1
    details = [(2 * np.arange(n) + 1) << (depth - 1 - i) for i, n in enumerate(lengths[1:])]
    return [np.arange(lengths[0]) << depth, *details]
