"""Finds the beats of a recording on all its leads together.

The power of each lead's slope is divided by that lead's noise at the time, so a noisy or loose
lead counts for little. A beat is a peak of the leads' mean that stands out from the noise and from
its own P and T waves. Its constants were chosen on the development data.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.fidelity.shapes import bumps, cells, extended, smooth, spans

RATE = 120
"""The slopes are read at about this rate in Hz."""
SLOPE_SECONDS, POWER_SECONDS = 0.008, 0.025
"""Widths of the Gaussians that smooth the lead, and the power of its slope."""
BLOCK_SECONDS, BLOCKS = 2, 5
"""The noise is estimated in each block, and the usual height of a peak over so many."""
QUIETEST = 0.2
"""The least noise that a lead is taken to have, in mV/s."""
REFRACTORY_SECONDS, OWN_WAVES_SECONDS, OWN_WAVES = 0.18, 0.44, 0.5
"""A beat is the highest peak within the first time, and this share of any within the second."""
ABOVE_NOISE, CLEAR, USUAL = 2.2, 3.5, 0.25
"""A beat stands so high above the noise, where the usual peak is clear, and has a share of that."""
SNAP_SECONDS, BUMP_SECONDS = 0.07, 0.05
SMALLEST_MV = 0.03
"""A peak that is lower in every lead is no beat."""


def _highest_within(values: Array, reach: int) -> Array:
    """Return the sliding maximum, by doubling the window."""
    highest, width = extended(values, reach), 1
    while width <= 2 * reach:
        shift = min(width, 2 * reach + 1 - width)
        highest, width = np.maximum(highest[:-shift], highest[shift:]), width + shift
    return highest


def _over_noise(slow: Array, rate: float) -> Array:
    """Return the power of the slope as a multiple of its lower quartile at the time."""
    power = smooth((rate * np.diff(slow, prepend=slow[0])) ** 2, rate, POWER_SECONDS) + QUIETEST**2
    block = round(BLOCK_SECONDS * rate)
    noise = np.partition(cells(power, block), block // 4)[:, block // 4]
    middles = block * (np.arange(len(noise)) + 0.5)
    return power / np.interp(np.arange(len(power)), middles, noise)


def _peaks(strength: Array, rate: float) -> IntArray:
    block, refractory = round(BLOCK_SECONDS * rate), round(REFRACTORY_SECONDS * rate)
    peaks = np.flatnonzero(strength >= _highest_within(strength, refractory))
    tops = np.pad(cells(strength, block).max(axis=1), BLOCKS // 2, "reflect")
    usual = np.sort(sliding_window_view(tops, BLOCKS))[peaks // block, BLOCKS // 2]
    nearby = _highest_within(strength, round(OWN_WAVES_SECONDS * rate))[peaks]
    least = np.maximum(USUAL * usual, np.where(usual >= CLEAR, ABOVE_NOISE, 2 * CLEAR))
    peaks = peaks[strength[peaks] >= np.maximum(least, OWN_WAVES * nearby)]
    return peaks[np.diff(peaks, prepend=-2 * refractory) > refractory]


def find_beats(leads: Sequence[Array], fs: float) -> IntArray:
    """Return leads x beats: where each lead's complex peaks. The leads are in mV, without gaps."""
    if not len(leads[0]):
        return np.empty((len(leads), 0), dtype=np.int64)
    step, final = max(round(fs / RATE), 1), len(leads[0]) - 1
    slow = [smooth(lead, fs, SLOPE_SECONDS) for lead in leads]
    strength = np.sqrt(np.mean([_over_noise(lead[::step], fs / step) for lead in slow], axis=0))
    marks, reach = step * _peaks(strength, fs / step), round(SNAP_SECONDS * fs)
    if not len(marks):
        return np.empty((len(leads), 0), dtype=np.int64)
    around, half = spans(marks - reach, marks + reach).clip(0, final), round(BUMP_SECONDS * fs)
    heights = np.abs([bumps(lead, around, half, np.array(0), np.array(final)) for lead in slow])
    tops = around[np.arange(len(marks)), heights.argmax(axis=2)]
    return tops[:, heights.max(axis=(0, 2)) >= SMALLEST_MV]
