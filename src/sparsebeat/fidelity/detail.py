"""The measures of `detail`: the error must be no more than noise.

Noise averages out, and a lost feature does not. So the error is averaged in every way in which a
feature can recur: over like beats, over consecutive beats with alternating signs, in power over
a few seconds, and not at all. What is left counts only where noise could not have left it. No
measure knows the shape of any feature.
"""

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.fidelity.anatomy import Anatomy
from sparsebeat.fidelity.shapes import cells, extended, smooth

SLOW_RATE = 100
"""The error below 17 Hz is read at this rate in Hz, or a little more."""
DRIFT_SECONDS = 0.15
"""What passes a Gaussian of this width, below about 1 Hz, is drift of the baseline."""
GROUPS, FEWEST = {1: 16, -1: 8}, 4
"""So many beats are averaged with equal and with alternating signs, and never fewer than four.

An extra beat reverses the phase of alternans, so those groups are shorter.
"""
BEFORE_SECONDS, AFTER_SECONDS = 0.3, 0.7
QRS_SECONDS = 0.06
NOISE_SECONDS, SUSTAINED_SECONDS = 0.25, 3
SIGNIFICANT = 6
"""Gaussian noise reaches so many standard deviations once in 500 million samples."""


def _groups(beats: IntArray, size: int) -> IntArray:
    """Return consecutive beats in rows of that size. The last row may overlap the one before."""
    size = min(size, len(beats))
    starts = np.minimum(np.arange(0, len(beats), size), len(beats) - size)
    return beats[starts[:, None] + np.arange(size)]


def _recurring(lead: Anatomy, error: Array, step: int, beats: IntArray, sign: int) -> Array:
    """Return for each second the excess of the mean error over groups of `beats`.

    The error has one value in `step` samples. With a `sign` of -1, every other beat is negated.
    """
    second = lead.samples(1)
    excess = np.zeros(-(-len(lead.signal) // second))
    if len(beats) < FEWEST:
        return excess
    groups, limits = _groups(beats, GROUPS[sign]), lead.limits
    size, peaks = groups.shape[1], lead.waves.peak[groups]
    before, after = (lead.samples(seconds) // step for seconds in (BEFORE_SECONDS, AFTER_SECONDS))
    padded = np.concatenate([np.zeros(before), error, np.zeros(after)], dtype=np.float32)
    rows = np.lib.stride_tricks.sliding_window_view(padded, before + after + 1)[peaks // step]
    mean = np.abs((sign ** np.arange(size) / size).astype(np.float32) @ rows)
    power = np.einsum("gbi,gbi->g", rows, rows) / rows[0].size
    variance = (power - np.mean(mean**2, axis=1)) / (size - 1)
    lags = step * np.arange(-before, after + 1)
    height = lead.qrs_height[groups].mean(axis=1, keepdims=True)
    share = limits.repeated_share * (np.abs(lags) <= lead.samples(QRS_SECONDS))
    # Alternans is measured from one beat to the next, which is twice the mean.
    found = (1 if sign > 0 else 2) * mean / np.maximum(limits.repeated_uv / 1e3, share * height)
    found *= mean**2 > SIGNIFICANT**2 * variance[:, None]
    places = peaks[:, size // 2] + lags[found.argmax(axis=1)]
    np.maximum.at(excess, (places // second).clip(0, len(excess) - 1), found.max(axis=1))
    return excess


def _transient(lead: Anatomy, error: Array) -> Array:
    """Return for each second the excess of the largest error that stands out from its noise."""
    sizes, limit = np.abs(error), lead.limits.transient_uv / 1e3
    pieces = cells(sizes, lead.samples(NOISE_SECONDS))
    deviation, tops = np.sqrt(np.pi / 2) * pieces.mean(axis=1), pieces.argmax(axis=1)
    largest = pieces[np.arange(len(pieces)), tops]
    places = (tops + pieces.shape[1] * np.arange(len(pieces))).clip(0, len(sizes) - 1)
    excess = np.zeros(-(-len(sizes) // lead.samples(1)))
    found = np.where(largest > SIGNIFICANT * deviation, largest / limit, 0)
    np.maximum.at(excess, places // lead.samples(1), found)
    return excess


def _sustained(lead: Anatomy, slow: Array) -> Array:
    """Return for each second the excess of the RMS error in the seconds around it."""
    seconds = cells(slow, lead.samples(1))
    power = np.einsum("si,si->s", seconds, seconds) / seconds.shape[1]
    around = extended(power, SUSTAINED_SECONDS // 2)
    mean = np.convolve(around, np.full(SUSTAINED_SECONDS, 1 / SUSTAINED_SECONDS), "valid")
    return 1e3 * np.sqrt(mean) / lead.limits.sustained_uv


def detail_excess(lead: Anatomy, error: Array, slow: Array) -> dict[str, Array]:
    """Return each second's excess by cause, from the error and its part below 17 Hz."""
    step = max(int(lead.fs / SLOW_RATE), 1)
    drift = smooth(slow[::step], lead.fs / step, DRIFT_SECONDS).repeat(step)[: len(error)]
    error, slow = error - drift, slow - drift
    # In the narrower band, noise hides less of a slow feature.
    bands = (error, 1), (slow[::step], step)
    kinds = np.flatnonzero(lead.unlike), np.flatnonzero(~lead.unlike)
    repeated = [_recurring(lead, *band, beats, 1) for band in bands for beats in kinds]
    slow_peaks = 1e3 * np.abs(cells(slow, lead.samples(1))).max(axis=1)
    return {
        "repeated": np.max(repeated, axis=0),
        "alternating": _recurring(lead, *bands[1], np.arange(len(lead)), -1),
        "transient": np.maximum(
            _transient(lead, error), slow_peaks / lead.limits.slow_transient_uv
        ),
        "sustained": _sustained(lead, slow),
    }
