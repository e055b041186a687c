"""Finds the whole numbers that hold a column's decimal values exactly."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.errors import InputError
from sparsebeat.records.units import ADC_UNITS, Scale

_LARGEST = 2**31 - 1
_MILLIVOLT_PEAKS = (0.05, 20.0)
"""Values with no unit are read as mV only if their peak lies in this range."""


@dataclass(frozen=True)
class Precision:
    """A column's values are whole multiples of `step` units of their last decimal."""

    decimals: int
    step: int
    peak: float
    bits: int
    """The resolution that the range and the smallest difference between values need."""
    rounded: bool
    """Whether the values have more digits than 32 bits hold."""


def decimals_needed(values: Array, most: int, tolerance: float, peak: float | None = None) -> int:
    """Return the fewest decimals that give the values, to a tolerance relative to their peak.

    The result is `most` + 1 if `most` are not enough.
    """
    slack = tolerance * (peak or np.abs(values).max(initial=0))
    for decimals in range(most + 1):
        if np.abs(np.round(values, decimals) - values).max(initial=0) <= slack:
            return decimals
    return most + 1


def find_precision(blocks: Callable[[], Iterator[Array]]) -> Precision | None:
    """Return the precision of the values that `blocks()` yields, or None if all are missing."""
    ends = [end.reduce(block) for block in blocks() if len(block) for end in (np.fmin, np.fmax)]
    if np.isnan(ends).all():
        return None
    low, high = float(np.nanmin(ends)), float(np.nanmax(ends))
    peak = max(-low, high)
    if peak and not 1e-20 < peak < 1e20:
        raise InputError(f"a value of {peak:g} is not that of a signal")
    most = math.floor(math.log10(_LARGEST / (peak or 1)))
    decimals, step, spacing, rounded = min(0, most), 0, math.inf, most < 0
    for block in blocks():
        present = block[~missing] if (missing := np.isnan(block)).any() else block
        while len(present):
            scaled = present * 10.0**decimals
            whole = np.rint(scaled)
            scaled -= whole
            exact = max(scaled.max(), -scaled.min()) <= 1e-12 * peak * 10.0**decimals
            if exact or decimals == most:
                levels = _distinct(whole)
                step = step if step == 1 else math.gcd(step, int(np.gcd.reduce(levels)))
                spacing = min(spacing, np.diff(levels).min(initial=2 * _LARGEST))
                rounded |= not exact
                break
            decimals, step, spacing = decimals + 1, 10 * step, 10 * spacing
    # A step such as 1/2281 mV has no last decimal, yet shows in the spacing of the values.
    bits = max(round((high - low) * 10.0**decimals / spacing).bit_length(), 1)
    return Precision(decimals, step or 1, peak, min(bits, 32), rounded)


def _distinct(whole: Array) -> IntArray:
    """Return the sorted distinct values of whole numbers, several times faster than `np.unique`."""
    low, high = int(whole.min()), int(whole.max())
    if high - low > 16 * len(whole):
        levels = np.sort(whole).astype(np.int64)
        return np.append(levels[:1], levels[1:][levels[1:] != levels[:-1]])
    seen = np.zeros(high - low + 1, bool)
    seen[(whole - low).astype(np.intp)] = True
    return np.flatnonzero(seen) + low


def assumed_scale(precisions: list[Precision], stated_as_adc: bool = False) -> tuple[Scale, str]:
    """Return the scale of numbers that have no unit, and a notice of it."""
    if stated_as_adc or all(precision.decimals <= 0 for precision in precisions):
        return Scale(ADC_UNITS), "its values are ADC units with no gain; --unit gives them a scale"
    peak = max(precision.peak for precision in precisions)
    if not _MILLIVOLT_PEAKS[0] <= peak <= _MILLIVOLT_PEAKS[1]:
        raise InputError(
            f"it gives no unit, and its peak of {peak:g} is unlike an ECG's in mV; "
            "pass --unit with V, mV, uV or adu"
        )
    return Scale("mV"), "it gives no unit, and is read as mV; --unit gives another"
