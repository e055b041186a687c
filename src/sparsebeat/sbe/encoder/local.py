"""Meets the local bound: an RMS error for every window, and a largest error for every sample.

The error of each moment gets a weight, which grows for as long as a window about it breaks the
bound. Where weights are high the step is finer, and the trellis pays more bits for less error.
What still breaks the bound in the end is mended by correcting single samples.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.sbe.encoder.residual import LARGEST_STEP, Residual, Trial, slack
from sparsebeat.sbe.encoder.targets import PEAK_FACTOR, safe_tolerance
from sparsebeat.sbe.format import wavelet
from sparsebeat.sbe.format.blocks import FEW_SAMPLES, Corrections
from sparsebeat.sbe.format.pyramid import Scales
from sparsebeat.sbe.format.wavelet import FRACTION

STEP = 2.4
"""The residual's step, in units of the bound."""
MODEL_STEP = 3.7
"""The step by which beats are modelled. It is larger, as most windows have error to spare."""
LEAST_WEIGHT, MOST_WEIGHT = 0.25, 32
GROWTH, POWER = 1.15, 0.7
"""A weight grows by `GROWTH` times this `POWER` of the load, which is 1 at the bound."""
CUT_WEIGHT = 24
"""Beyond this mean weight the trellis has nothing left to give, and the step is cut."""
SEGMENT_BITS = 3
"""A step holds for 2**SEGMENT_BITS cells. A window is four to eight cells long."""
SPREAD = 2
"""A window answers for this many cells to each side of its centre."""
ROUNDS = 24
SETTLING = 10
"""For this many rounds, error that the budget has to spare is handed back to the quiet places."""


class Bound(NamedTuple):
    """An RMS error in ADC units, for windows of these `lengths`.

    At an end that is `open`, windows go on into the next section. Each part of such a window then
    keeps the bound by itself.
    """

    rms: float
    lengths: list[int]
    open: tuple[bool, bool]


@kernel(_nrt=False)
def _mend(
    errors: Array,
    misses: IntArray,
    missing: BoolArray,
    rms: float,
    window: int,
    ends: tuple[bool, bool],
    spacing: int,
    moved: int,
    values: IntArray,
) -> None:
    """Correct each window's worst samples until it keeps the bound."""
    length, total, count = len(errors), 0.0, 0
    for end in range(length + (window - 1 if ends[1] else 0)):
        start = end - window + 1
        if start > 0:
            total, count = total - errors[start - 1] ** 2, count - (not missing[start - 1])
        worst = -1
        if end < length:
            count += not missing[end]
            if abs(errors[end]) > PEAK_FACTOR * rms:
                worst = end
            else:
                total += errors[end] ** 2
        while worst >= 0 or ((start >= 0 or ends[0]) and total > count * rms * rms):
            if worst < 0:
                worst = max(start, 0)
                for i in range(worst, min(end + 1, length)):
                    if abs(errors[i]) > abs(errors[worst]):
                        worst = i
                if abs(errors[worst]) <= rms:
                    break
                total -= errors[worst] ** 2
            values[worst] = (misses[worst] + spacing // 2) // spacing
            left = abs(misses[worst] - spacing * values[worst])
            errors[worst] = min(left + moved if left else 0, abs(errors[worst]))
            total, worst = total + errors[worst] ** 2, -1


def mended(trial: Trial, residual: Residual, bound: Bound) -> tuple[Trial, int]:
    """Return a trial that keeps the bound, with its errors at most, and the corrections made."""
    tolerance = safe_tolerance(residual.lead, bound.rms)
    spacing, moved = 2 * tolerance + 1, math.floor(bound.rms) - tolerance
    errors, values = trial.errors.copy(), np.zeros_like(trial.misses)
    for window in bound.lengths:
        known = trial.misses, residual.missing, bound.rms, window, bound.open
        _mend(errors, *known, spacing, moved, values)
    bodies = [
        body._replace(corrections=Corrections(FEW_SAMPLES, spacing, values[span]))
        if values[span].any()
        else body
        for body, span in zip(trial.bodies, residual.spans, strict=True)
    ]
    return Trial(bodies, trial.misses, errors), int(np.count_nonzero(values))


@kernel(_nrt=False)
def _find_loads(errors: Array, window: int, cell_bits: int, loads: Array) -> None:
    """Note the largest mean squared error of the windows that are centred in each cell."""
    total, length, ahead = 0.0, len(errors), window // 2
    for error in errors[:ahead]:
        total += error**2
    for cell in range(len(loads)):
        worst = peak = 0.0
        for centre in range(cell << cell_bits, min(cell + 1 << cell_bits, length)):
            new, old = centre + ahead, centre + ahead - window
            total += (errors[np.uint64(new)] ** 2 if new < length else 0.0) - (
                errors[np.uint64(old)] ** 2 if old >= 0 else 0.0
            )
            worst, peak = max(worst, total), max(peak, errors[np.uint64(centre)] ** 2)
        loads[cell] = max(worst / window, peak / PEAK_FACTOR**2)


@kernel(_nrt=False)
def _spread(
    sums: Array, cell_bits: int, origin: int, spacing: int, first: int, prices: Array
) -> None:
    """Price a band's coefficients by the mean weight about each, from the weights' `sums`."""
    cells, reach = len(sums) - 1, max(3 * spacing // 4, 1)
    for i in range(len(prices)):
        time = origin + first + i * spacing
        low = np.uint64(max(time - reach, 0) >> cell_bits)
        high = np.uint64(min((time + reach >> cell_bits) + 1, cells))
        prices[i] = (high - low) / (sums[high] - sums[low])


def _prices(weights: Array, cell_bits: int, spans: list[slice]) -> list[Array]:
    sums = np.concatenate(([0], np.cumsum(weights)))
    found = [np.empty(span.stop - span.start) for span in spans]
    for prices, span in zip(found, spans, strict=True):
        for start, stop, first, spacing in wavelet.bands(len(prices)):
            _spread(sums, cell_bits, span.start, spacing, first, prices[start:stop])
    return found


def _scales(weights: Array, cell_bits: int, span: slice) -> Scales | None:
    bits = min(cell_bits + SEGMENT_BITS, 15)
    starts = np.arange(span.start, span.stop, 1 << bits) >> cell_bits
    sums = np.add.reduceat(weights[: (span.stop - 1 >> cell_bits) + 1], starts)
    cuts = sums > CUT_WEIGHT << SEGMENT_BITS
    return Scales(bits, cuts.astype(np.int64)) if cuts.any() else None


def _loads(errors: Array, bound: Bound, cell_bits: int) -> Array:
    """Return, for each cell, the squared error of the worst window about it, over the bound's."""
    window = bound.lengths[-1]
    own = np.zeros((len(errors) - 1 >> cell_bits) + 1)
    _find_loads(errors, window, cell_bits, own)
    loads = own.copy()
    for shift in range(1, SPREAD + 1):
        np.maximum(loads[shift:], own[:-shift], out=loads[shift:])
        np.maximum(loads[:-shift], own[shift:], out=loads[:-shift])
    return loads / bound.rms**2


def meet_bound(
    residual: Residual,
    bound: Bound,
    error_of: Callable[[Trial], float],
    budget: float,
    loose_step: float,
) -> Trial | None:
    """Return a trial within the bound and the budget. The budget alone allows `loose_step`."""
    step = round(min(STEP * bound.rms * 2**FRACTION, loose_step, LARGEST_STEP))
    length, spans = len(residual.samples), residual.spans
    cell_bits = max(bound.lengths[-1].bit_length() - 3, 0)
    weights = np.zeros((length - 1 >> cell_bits) + 1)
    floor, aim = max((step / loose_step) ** 2, LEAST_WEIGHT), (1 - slack(length)) * budget
    scales: list[Scales | None] = []
    best = None
    residual.regrade()
    for turn in range(ROUNDS):
        current = np.maximum(weights, floor)
        if turn % 2 == 0 and weights.max() > CUT_WEIGHT:
            scales = [_scales(weights, cell_bits, span) for span in spans]
        trial = residual.quantise(step, scales, _prices(current, cell_bits, spans))
        loads, error = _loads(trial.errors, bound, cell_bits), error_of(trial)
        over = np.flatnonzero(loads > 1)
        grown = current[over] * GROWTH * np.minimum(loads[over], 4) ** POWER
        weights[over] = np.minimum(grown, MOST_WEIGHT)
        spare = turn < SETTLING and floor > LEAST_WEIGHT and error < aim - (budget - aim)
        if error <= budget:
            best = trial
            if not len(over) and not spare:
                break
        if error > budget or spare:
            floor = max(floor * (error / aim) ** 3, LEAST_WEIGHT)
    return best and mended(best, residual, bound)[0]
