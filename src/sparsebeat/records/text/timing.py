"""Finds the sampling rate and the gaps in a column of times or of sample numbers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from sparsebeat.arrays import Array, IntArray
from sparsebeat.records import limits
from sparsebeat.records.samples import BLOCK
from sparsebeat.records.text.precision import decimals_needed

_RARE = 0.02
"""Steps of a size that is rarer than this come from lost or repeated rows, not from rounding."""
_JITTER = 0.4
"""How far from its place a time may be, in sampling periods."""
_SLOWEST_GUESS = 50.0
_DAY = 86_400.0


class TimeError(Exception):
    """The times cannot be used at some row. The reader adds the line to the message."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(problem)
        self.row = int(row)


class UnevenError(TimeError):
    """The times rise, but not at one rate."""


@dataclass(frozen=True)
class Gaps:
    """Before each of `rows`, as many samples are missing as `sizes` says."""

    rows: IntArray = field(default_factory=lambda: np.zeros(0, np.int64))
    sizes: IntArray = field(default_factory=lambda: np.zeros(0, np.int64))


def rises(numbers: Array) -> bool:
    """Tell whether numbers rise as times do, and as no signal does."""
    steps = np.diff(numbers)
    return len(steps) >= 8 and bool(np.mean(steps >= 0) >= 0.98 and np.mean(steps > 0) > 0.6)


def counts(numbers: Array) -> bool:
    """Tell whether numbers count rows, though they may wrap around or skip some."""
    return len(numbers) > 1 and bool(np.mean(np.diff(numbers) == 1) > 0.8)


def counter_gaps(counter: Array) -> Gaps:
    """Return the gaps in a counter, which may wrap around at a power of two."""
    _require_all(counter)
    rows = _steps_outside(counter, 1, 1)
    steps = counter[rows] - counter[rows - 1]
    period = 2.0 ** math.ceil(math.log2(max(counter.max(), 1) + 1))
    if (steps < -period / 2).any():
        steps[steps < 0] += period
    if (steps < 1).any():
        raise TimeError(rows[np.argmax(steps < 1)], "the sample number repeats or goes back")
    return _gaps(rows, steps)


def unwrap(times: Array, clock: bool) -> None:
    """Check that times never go back. A clock may pass midnight, which is undone in place."""
    _require_all(times)
    rows = _steps_outside(times, 0, math.inf)
    steps = times[rows] - times[rows - 1]
    back = (steps > -_DAY / 2) | (steps < -_DAY) | (not clock)
    if back.any():
        raise TimeError(rows[back.argmax()], "the time goes back")
    for days, (start, stop) in enumerate(zip(rows, [*rows[1:], len(times)], strict=False), 1):
        times[start:stop] += days * _DAY


def guess_unit(times: Array) -> float | None:
    """Return the one of s, ms, µs and ns, in seconds, that gives a rate an ECG might have."""
    step = _usual_step(times)
    fitting = (unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if step * unit <= 1.001 / _SLOWEST_GUESS)
    return None if step == 1 else next(fitting, None)


def even_rate(times: Array, unit: float, hint: float | None) -> tuple[float, Gaps]:
    """Return the rate in Hz, and the gaps, of times that are even but for rounding and jumps.

    Of the rates that fit the times, `hint` is preferred, and then the one with fewest decimals.
    """
    usual = _usual_step(times)
    start = times[: 2**14]
    tick = max(
        10.0 ** -decimals_needed(start, 15, 1e-15), 2 * np.spacing(np.abs(times[[0, -1]]).max())
    )
    steps = np.diff(start)
    rounded_up = np.mean(np.abs(steps - usual - tick) < tick / 2) >= _RARE
    longest = max(1.501 * usual, usual + 1.01 * tick if rounded_up else 0)
    if np.mean(steps == 0) < _RARE and len(repeats := _steps_outside(times, usual / 100, math.inf)):
        raise UnevenError(repeats[0], "the time repeats")
    jumps = _steps_outside(times, 0, longest)
    leaps = times[jumps] - times[jumps - 1]
    period = (times[-1] - times[0] - leaps.sum()) / (len(times) - 1 - len(jumps))
    if period <= 0:
        raise UnevenError(1, "the time stands still")
    error, row = _worst_error(times, jumps, period)
    if error > max(1.05 * tick, _JITTER * period) or tick > 5 * period:
        raise UnevenError(row, "the times are uneven, or too coarse to give the rate")
    # After a lost row the times resume on the same grid; after a late one they do not.
    off_grid = np.abs(leaps / period - np.rint(leaps / period)) * period > tick + period / 4
    if len(jumps) > _RARE * len(times) and off_grid.any():
        raise UnevenError(jumps[off_grid.argmax()], "the times are uneven")
    measured = 1 / (period * unit)
    allowed = max(1.05 * tick, 1.5 * error, 1e-6 * period)
    fs = next(
        rate
        for rate in (hint, *(round(measured, decimals) for decimals in range(-1, 7)), measured)
        if rate and _worst_error(times, jumps, 1 / (rate * unit))[0] <= allowed
    )
    return float(fs), _gaps(jumps, leaps * unit * fs)


def long_gaps(times: Array) -> Gaps:
    """Return the gaps that stand out even among uneven times, such as those of radio packets."""
    jumps = _steps_outside(times, 0, 10 * _usual_step(times))
    leaps = times[jumps] - times[jumps - 1]
    if len(jumps) > _RARE * len(times):  # the pauses between packets, whose rows come in a burst
        long = leaps > 10 * np.median(leaps)
        jumps, leaps = jumps[long], leaps[long]
    period = (times[-1] - times[0] - leaps.sum()) / (len(times) - 1 - len(jumps))
    return _gaps(jumps, leaps / period) if period > 0 else Gaps()


def _gaps(rows: IntArray, periods: Array) -> Gaps:
    sizes = np.maximum(np.rint(periods) - 1, 0)
    limits.check_gaps(sizes.sum())
    return Gaps(rows[sizes > 0], sizes[sizes > 0].astype(np.int64))


def _require_all(numbers: Array) -> None:
    if np.isnan(numbers).any():
        raise TimeError(int(np.isnan(numbers).argmax()), "the time or sample number is missing")


def _usual_step(times: Array) -> float:
    steps = np.diff(times[:BLOCK])
    forward = np.sort(steps[steps > 0])
    return float(forward[(len(forward) - 1) // 2]) if len(forward) else math.inf


def _spans(count: int) -> Iterator[tuple[int, int]]:
    return ((start, min(start + BLOCK, count)) for start in range(0, count, BLOCK))


def _steps_outside(numbers: Array, least: float, most: float) -> IntArray:
    """Return the rows whose step from the row before is not between two sizes."""
    found = []
    for start, stop in _spans(len(numbers)):
        steps = np.diff(numbers[start : stop + 1])
        found.append(start + 1 + np.flatnonzero((steps < least) | (steps > most)))
    return np.concatenate(found)


def _worst_error(times: Array, jumps: IntArray, period: float) -> tuple[float, int]:
    """Return the farthest that a time lies from a grid which restarts at each jump, and its row."""
    origins = np.concatenate([[0], jumps])
    worst = (0.0, 0)
    for start, stop in _spans(len(times)):
        rows = np.arange(start, stop)
        origin = origins[np.searchsorted(jumps, rows, side="right")]
        errors = np.abs(times[start:stop] - times[origin] - (rows - origin) * period)
        worst = max(worst, (float(errors.max()), start + int(errors.argmax())))
    return worst
