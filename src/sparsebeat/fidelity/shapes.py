"""Filters a lead, and reads its shape from each `first` sample to its `last`, a pair a beat."""

from functools import lru_cache

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel

PIECE = 512
"""So many samples stay in the processor's cache while a filter's taps go over them."""


@kernel(_nrt=False)
def _filter(padded: Array, taps: Array, output: Array) -> None:
    reach = len(taps) - 1
    for start in range(0, len(output), PIECE):
        own, middle = output[start : start + PIECE], padded[start + reach :]
        for i in range(len(own)):
            own[i] = middle[i] * taps[reach]
        for j in range(reach):
            before, after, tap = padded[start + j :], middle[reach - j :], taps[j]
            for i in range(len(own)):
                own[i] += (before[i] + after[i]) * tap


def filtered(padded: Array, taps: Array) -> Array:
    """Apply a symmetric filter wherever it fits whole. `taps` run from its end to its middle."""
    output = np.empty(len(padded) - 2 * (len(taps) - 1))
    _filter(padded, taps, output)
    return output


def extended(signal: Array, reach: int) -> Array:
    """Return the signal with each end repeated `reach` times more."""
    return np.concatenate(
        [signal[:1].repeat(reach), signal, signal[-1:].repeat(reach)], dtype=float
    )


@lru_cache
def _gaussian(deviation: float) -> Array:
    reach = int(3 * deviation + 0.5)
    taps = np.exp(-0.5 / deviation**2 * np.arange(-reach, reach + 1) ** 2)
    return (taps / taps.sum())[: reach + 1]


def smooth(signal: Array, fs: float, seconds: float) -> Array:
    """Return the signal as seen through a Gaussian of that standard deviation."""
    taps = _gaussian(seconds * fs)
    return filtered(extended(signal, len(taps) - 1), taps)


def spans(start: IntArray, stop: IntArray) -> IntArray:
    """Return a row of indices from each start to its stop, which is repeated to fill the row."""
    stop = np.maximum(start, stop)
    width = int((stop - start).max(initial=0)) + 1
    return np.minimum(start[:, None] + np.arange(width), stop[:, None])


def bumps(signal: Array, at: IntArray, half: int, first: IntArray, last: IntArray) -> Array:
    """Return how far samples stand above those `half` away, taken within `first` and `last`."""
    before, after = np.maximum(at - half, first), np.minimum(at + half, last)
    along = (at - before) / np.maximum(after - before, 1)
    return signal[at] - (1 - along) * signal[before] - along * signal[after]


_bump = kernel(_nrt=False, forceinline=True)(bumps)


@kernel(_nrt=False, error_model="numpy")
def _find_tops(signal: Array, first: IntArray, last: IntArray, half: int, tops: IntArray) -> None:
    for beat in range(len(tops)):
        wave, top, largest = signal[first[beat] : last[beat] + 1], 0, 0.0
        for i in range(len(wave)):
            size = abs(_bump(wave, i, half, np.int64(0), len(wave) - 1))
            if size > largest:
                top, largest = i, size
        tops[beat] = first[beat] + top


def largest_bumps(
    signal: Array, first: IntArray, last: IntArray, half: int
) -> tuple[IntArray, Array]:
    """Return where each stretch has the largest of its `bumps`, up or down, and that bump."""
    tops = np.empty_like(first)
    _find_tops(signal, first, last, int(half), tops)
    return tops, bumps(signal, tops, half, first, last)


@kernel(_nrt=False, forceinline=True, error_model="numpy")
def _above_chord(wave: Array, i: int) -> float:
    last = len(wave) - 1
    return wave[i] - wave[0] - i / max(last, 1) * (wave[last] - wave[0])


@kernel(_nrt=False)
def _find_knees(
    signal: Array, first: IntArray, last: IntArray, signs: Array, places: IntArray, heights: Array
) -> None:
    for beat in range(len(first)):
        wave, place, highest = signal[first[beat] : last[beat] + 1], 0, 0.0
        for i in range(len(wave)):
            height = signs[beat] * _above_chord(wave, i)
            if height > highest:
                place, highest = i, height
        places[beat], heights[beat] = first[beat] + place, highest


def knees(signal: Array, first: IntArray, last: IntArray, signs: Array) -> tuple[IntArray, Array]:
    """Return where each stretch is furthest above its chord (below it for -1), and how far."""
    places, heights = np.empty_like(first), np.empty(len(first))
    _find_knees(signal, first, last, signs, places, heights)
    return places, heights


def heights(signal: Array, first: IntArray, last: IntArray) -> Array:
    """Return how far each stretch strays from its chord."""
    up = np.ones(len(first))
    return np.maximum(knees(signal, first, last, up)[1], knees(signal, first, last, -up)[1])


@kernel(_nrt=False, fastmath={"reassoc"})
def _project(signal: Array, other: Array, first: IntArray, last: IntArray, shares: Array) -> None:
    for beat in range(len(first)):
        start, stop, product, energy = first[beat], last[beat] + 1, 0.0, 0.0
        wave, change = signal[start:stop], other[start:stop]
        for i in range(len(wave)):
            height = _above_chord(wave, i)
            product += height * _above_chord(change, i)
            energy += height * height
        shares[beat] = product / energy if energy else 0.0


def shares_along(signal: Array, other: Array, first: IntArray, last: IntArray) -> Array:
    """Return `metrics.share_along` of two signals in each stretch, both less their chords."""
    shares = np.empty(len(first))
    _project(signal, other, first, last, shares)
    return shares


def cells(signal: Array, width: int) -> Array:
    """Return the signal in rows of `width` samples. The last is filled with its mirror image."""
    if missing := -len(signal) % width:
        signal = np.append(signal, signal.take(-1 - np.arange(missing), mode="wrap"))
    return signal.reshape(-1, width)


def bumps_all_along(signal: Array, half: int) -> Array:
    """Return how far every sample stands above the mean of the two that are `half` away."""
    padded = extended(signal, half)
    return signal - (padded[: -2 * half] + padded[2 * half :]) / 2
