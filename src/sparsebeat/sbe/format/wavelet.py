"""The CDF 9/7 wavelet transform in fixed-point lifting steps, scaled to be near orthonormal.

The factorisation is that of Daubechies and Sweldens, "Factoring wavelet transforms into
lifting steps", 1998. Ends are mirrored, so any length from 2 up gives as many coefficients.
They lie in one array: the approximation, then the detail bands from coarse to fine.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel

FRACTION = 8
"""Waveforms and steps are held in units of 2**-FRACTION of an ADC unit."""

LIFTS = ((-6497, -217), (3616, 1817))
LOW_GAIN, HIGH_GAIN = 3563, 4709
SHORTEST_SPLIT = 8


class Band(NamedTuple):
    """Coefficients start:stop, centred on the samples `first`, `first` + `spacing`, …"""

    start: int
    stop: int
    first: int
    spacing: int


@lru_cache(256)
def bands(length: int) -> tuple[Band, ...]:
    """Return the bands of a waveform of `length` samples."""
    details, spacing = [], 1
    while length >= SHORTEST_SPLIT:
        details.append(Band(length - length // 2, length, spacing, 2 * spacing))
        length, spacing = length - length // 2, 2 * spacing
    return Band(0, length, 0, spacing), *reversed(details)


@kernel(_nrt=False)
def _lift(target: IntArray, source: IntArray, odd: int, factor: int, sign: int) -> None:
    """Add to the odd or the even samples, or take from them, factor / 4096 of both neighbours."""
    inner = target[1 - odd :]
    for i in range(min(len(source) - 1, len(inner))):
        inner[i] += sign * ((source[i] + source[i + 1]) * factor + 2048 >> 12)
    if not odd:
        target[0] += sign * (2 * source[0] * factor + 2048 >> 12)
    if len(inner) == len(source):
        inner[-1] += sign * (2 * source[-1] * factor + 2048 >> 12)


@kernel(_nrt=False, forceinline=True)
def _divided(value: int, gain: int) -> int:
    """Return (value << 12) // gain exactly, from a guess, since vectors cannot divide integers."""
    value <<= 12
    guess = int(np.floor(value * (1 / gain)))
    rest = value - guess * gain
    return guess + (rest >= gain) - (rest < 0)


@kernel(_nrt=False)
def _split(coefficients: IntArray, work: IntArray) -> None:
    length = len(coefficients)
    while length >= SHORTEST_SPLIT:
        half = length - length // 2
        even, odd, high = work[:half], work[half:length], coefficients[half:length]
        for i in range(len(odd)):
            even[i], odd[i] = coefficients[2 * i], coefficients[2 * i + 1]
        if length % 2:
            even[-1] = coefficients[length - 1]
        for predict, update in LIFTS:
            _lift(odd, even, np.int64(1), predict, np.int64(1))
            _lift(even, odd, np.int64(0), update, np.int64(1))
        for i in range(len(odd)):
            high[i] = _divided(odd[i], HIGH_GAIN)
        for i in range(half):
            coefficients[i] = _divided(even[i], LOW_GAIN)
        length = half


@kernel(_nrt=False)
def merge(coefficients: IntArray, start: int, stop: int, work: IntArray) -> None:
    """Undo splits in place, from the band at `start` until `stop` items are a waveform."""
    while start < stop:
        length = stop
        while length - length // 2 > start:
            length -= length // 2
        even, odd, high = work[:start], work[start:length], coefficients[start:length]
        for i in range(start):
            even[i] = coefficients[i] * LOW_GAIN + 2048 >> 12
        for i in range(len(odd)):
            odd[i] = high[i] * HIGH_GAIN + 2048 >> 12
        for predict, update in (LIFTS[1], LIFTS[0]):
            _lift(even, odd, np.int64(0), update, np.int64(-1))
            _lift(odd, even, np.int64(1), predict, np.int64(-1))
        for i in range(len(odd)):
            coefficients[2 * i], coefficients[2 * i + 1] = even[i], odd[i]
        if length % 2:
            coefficients[length - 1] = even[-1]
        start = length


def analyse(signal: Array | IntArray) -> IntArray:
    """Return the coefficients of a waveform, whose fractions are cut off."""
    coefficients = np.array(signal, dtype=np.int64)
    _split(coefficients, np.empty_like(coefficients))
    return coefficients


def synthesise(coefficients: IntArray) -> IntArray:
    """Undo `analyse` in place, up to rounding."""
    length = len(coefficients)
    merge(coefficients, bands(length)[0].stop, length, np.empty_like(coefficients))
    return coefficients
