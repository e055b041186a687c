"""Split a copy's error into parts, to find which of them changes a judge's rhythm label."""

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array
from sparsebeat.records.beats import detect_beats

WHOLE = "whole"
QRS_SECONDS = 0.08
"""A QRS complex is taken to reach so far to each side of its peak."""
SPLIT_HZ = 25
"""P, T and fibrillatory waves lie below it. Between the beats, what lies above it is noise."""


def probes(original: Array, copy: Array, fs: float, rng: np.random.Generator) -> dict[str, Array]:
    """Return the original with each part of the copy's error, and the copy with white noise.

    The noise is as large as the error. It holds nothing of the original, so a label that it
    brings back was not changed by a loss of information.
    """
    from scipy.signal import butter, sosfiltfilt

    error = copy - original
    within = np.zeros(len(error), dtype=bool)
    reach = round(QRS_SECONDS * fs)
    for peak in detect_beats(original, fs):
        within[max(peak - reach, 0) : peak + reach] = True
    slow = sosfiltfilt(butter(4, SPLIT_HZ, fs=fs, output="sos"), error)
    return {
        "qrs": original + within * error,
        "slow": original + slow,
        "fast": copy - slow,
        "noise_added": copy + error.std() * rng.standard_normal(len(error)),
    }


def ranks(signal: Array) -> Array:
    """Return each sample's rank, scaled from -1 to 1, which is all that openecg's network sees."""
    return 2 * (pd.Series(signal).rank().to_numpy() - 1) / (len(signal) - 1) - 1
