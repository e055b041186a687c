"""Finds the integers that hold a column's decimal values exactly."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.errors import InputError
from sparsebeat.records.units import ADC_UNITS, Scale

Column = NDArray[Any]

BLOCK = 2**20
"""Samples handled at a time, so that temporary arrays stay small."""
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


def float_blocks(column: Column) -> Iterator[Array]:
    """Yield the values as floats, with NaN where they are missing."""
    for start in range(0, len(column), BLOCK):
        block = column[start : start + BLOCK].astype(float)
        block[np.isinf(block)] = np.nan
        yield block


def column_precision(column: Column) -> Precision:
    """Return the precision of an array of any real type."""
    blocks = partial(float_blocks, column)
    if column.dtype.kind == "f" and column.itemsize < 8:
        # The float nearest to 0.145 is not 0.145, and its further digits mean nothing.
        tolerance = float(np.finfo(column.dtype).eps) / 2
        decimals = max(decimals_needed(b[~np.isnan(b)], 20, tolerance) for b in blocks())
        found = find_precision(lambda: (block.round(decimals) for block in blocks()))
    else:
        found = find_precision(blocks)
    found = found or Precision(0, 1, 0.0, 1, False)
    return replace(found, step=1) if found.decimals <= 0 else found


def digitize(column: Column, precision: Precision, scale: Scale) -> dict[str, Any]:
    """Return the fields of a `Channel` that hold a column's values as integers."""
    factor = 10.0**precision.decimals / (1 if scale.baseline else precision.step)
    kind = np.int16 if precision.peak * factor < 2**15 - 1 else np.int32
    sentinel = int(np.iinfo(kind).min)
    parts = [
        np.nan_to_num(np.rint(block * factor), nan=sentinel).astype(kind)
        for block in float_blocks(column)
    ]
    baseline = tidy_baseline((scale.baseline or 0) * factor)
    return {
        "samples": np.concatenate([np.empty(0, kind), *parts]),
        "gain": tidy(scale.gain * factor),
        "baseline": baseline,
        "unit": scale.unit,
        "bits": precision.bits,
        "adc_zero": round(baseline),
        "sentinel": sentinel,
    }


def simplest(number: float, relative_error: float) -> float:
    """Return the number with the fewest digits within the error, which counts up to 0.01 %."""
    for digits in range(1, 13):
        short = float(f"{number:.{digits}g}")
        if abs(short - number) <= abs(number) * min(relative_error, 1e-4):
            return short
    return tidy(number)


def tidy(number: float) -> float:
    """Drop the rounding error of a product or quotient, so that 1 / 0.005 is 200."""
    return float(f"{number:.13g}")


def tidy_baseline(steps: float) -> float:
    """Return a baseline to a millionth of an ADC step, and as an `int` if it is whole."""
    steps = round(float(steps), 6)
    return int(steps) if steps.is_integer() else steps
