"""Finds the sampling rate and the gaps in a column of times or of sample numbers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.records import limits
from sparsebeat.records.precision import decimals_needed

_RARE = 0.02
"""Steps of a size that is rarer than this come from lost or repeated rows, not from rounding."""
_JITTER = 0.4
"""How far from its place a time may be, in sampling periods."""
_PACE = 2e-7
"""Times that add up a period rounded to 1 ns are wrong by this share."""
_STEADY_ROWS = 64
"""A clock that drifts still keeps its pace for this many rows."""
_SPAN = 2**15
"""Rows handled at a time, which fit the processor's cache."""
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

    def __len__(self) -> int:
        return len(self.rows)

    @classmethod
    def joined(cls, blocks: dict[int, "Gaps"]) -> "Gaps":
        """Return the gaps of a table, from those of the blocks that start at some rows."""
        starts = sorted(blocks)
        rows = np.concatenate([blocks[start].rows + start for start in starts])
        return cls(rows, np.concatenate([blocks[start].sizes for start in starts]))


def rises(numbers: Array) -> bool:
    """Tell whether numbers rise as times do, and as no signal does."""
    steps = np.diff(numbers)
    return len(steps) >= 8 and bool(np.mean(steps >= 0) >= 0.98 and np.mean(steps > 0) > 0.6)


def counts(numbers: Array) -> bool:
    """Tell whether numbers count rows, though they may wrap around or skip some.

    Only a counter that wraps may count in larger steps, since times in ms do that too.
    """
    steps = np.diff(numbers)
    step = usual_step(numbers) if (steps < 0).any() else 1
    return len(steps) > 0 and step in (1, 2, 4) and bool(np.mean(steps == step) > 0.8)


def counter_gaps(counter: Array, headed: Sequence[int] = ()) -> tuple[Gaps, int]:
    """Return the gaps in a counter that may wrap around, and how often it starts a new block.

    `headed` are the rows that follow a repeated heading.
    """
    _require_all(counter)
    step = usual_step(counter) if counts(counter[:_SPAN]) else 1
    rows = steps_outside(counter, step, step)
    steps = counter[rows] - counter[rows - 1]
    period = counter.max() - counter.min() + step
    # A device wraps at a byte or less, or at a power of two. A longer count was begun anew.
    wraps = period <= 256 or math.log2(period).is_integer()
    anew = (steps < 0) & (np.isin(rows, headed) | (counter[rows] == counter.min()) & (not wraps))
    steps[anew] = step
    if (steps < -period / 2).any():
        steps[steps < 0] += period
    if (steps < step).any():
        raise TimeError(rows[np.argmax(steps < step)], "the sample number repeats or goes back")
    return gaps_of(rows, steps / step), int(anew.sum())


def unwrap(times: Array, clock: bool, headed: Sequence[int] = ()) -> list[int]:
    """Return the rows at which the times start anew, and check that they never else go back.

    A block starts below a repeated heading, or with the file's first two times. A clock may pass
    midnight, which is undone in place.
    """
    _require_all(times)
    restarts = set(headed)
    for row in steps_outside(times, 0, math.inf):
        if row in restarts or np.array_equal(times[row : row + 2], times[:2]):
            restarts.add(int(row))
        elif clock and -_DAY <= times[row] - times[row - 1] <= -_DAY / 2:
            times[row:] += _DAY
        else:
            raise TimeError(row, "the time goes back")
    return sorted(row for row in restarts if row and times[row] <= times[row - 1])


def guess_unit(times: Array) -> float | None:
    """Return the one of s, ms, µs and ns, in seconds, that gives a rate an ECG might have."""
    step = usual_step(times)
    fitting = (unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if step * unit <= 1.001 / _SLOWEST_GUESS)
    return None if step == 1 else next(fitting, None)


def even_rate(times: Array, unit: float, hint: float | None) -> tuple[float, Gaps]:
    """Return the rate in Hz, and the gaps, of times that are even but for rounding and jumps.

    Of the rates that fit the times, `hint` is preferred, and then the one with fewest decimals.
    """
    usual = usual_step(times)
    start = times[: 2**14]
    tick = max(
        10.0 ** -decimals_needed(start, 15, 1e-15), 2 * np.spacing(np.abs(times[[0, -1]]).max())
    )
    steps = np.diff(start)
    rounded_up = np.mean(np.abs(steps - usual - tick) < tick / 2) >= _RARE
    longest = max(1.501 * usual, usual + 1.01 * tick if rounded_up else 0)
    if np.mean(steps == 0) < _RARE and len(repeats := steps_outside(times, usual / 100, math.inf)):
        raise UnevenError(repeats[0], "the time repeats")
    jumps = steps_outside(times, 0, longest)
    leaps = times[jumps] - times[jumps - 1]
    period = (times[-1] - times[0] - leaps.sum()) / (len(times) - 1 - len(jumps))
    if period <= 0:
        raise UnevenError(1, "the time stands still")
    origins = np.concatenate([[0], jumps])
    error, row = max(_errors(times, origins, period))
    local, tolerated = error, max(1.05 * tick, _JITTER * period)
    if error > tolerated:
        anew = np.union1d(origins, np.arange(0, len(times), _STEADY_ROWS))
        local, row = max(_errors(times, anew, period))
    if local > tolerated or tick > 5 * period:
        raise UnevenError(row, "the times are uneven, or too coarse to give the rate")
    # After a lost row the times resume on the same grid; after a late one they do not.
    off_grid = np.abs(leaps / period - np.rint(leaps / period)) * period > tick + period / 4
    if len(jumps) > _RARE * len(times) and off_grid.any():
        raise UnevenError(jumps[off_grid.argmax()], "the times are uneven")
    measured = 1 / (period * unit)
    allowed = max(1.05 * tick, 1.5 * error, 1e-6 * period, _PACE * (times[-1] - times[0]))
    fs = next(
        rate
        for rate in (hint, *(round(measured, decimals) for decimals in range(-1, 7)), measured)
        if rate and all(off <= allowed for off, _ in _errors(times, origins, 1 / (rate * unit)))
    )
    return float(fs), gaps_of(jumps, leaps * unit * fs)


def gaps_of(rows: IntArray, periods: Array) -> Gaps:
    """Return the gaps before some rows, each so many periods after the row before."""
    sizes = np.maximum(np.rint(periods) - 1, 0)
    limits.check_gaps(sizes.sum())
    return Gaps(rows[sizes > 0], sizes[sizes > 0].astype(np.int64))


def _require_all(numbers: Array) -> None:
    if np.isnan(numbers).any():
        raise TimeError(int(np.isnan(numbers).argmax()), "the time or sample number is missing")


def usual_step(times: Array) -> float:
    """Return the median of the first steps forward."""
    steps = np.diff(times[:_SPAN])
    forward = np.sort(steps[steps > 0])
    return float(forward[(len(forward) - 1) // 2]) if len(forward) else math.inf


def steps_outside(numbers: Array, least: float, most: float) -> IntArray:
    """Return the rows whose step from the row before is not between two sizes."""
    found = [np.zeros(0, np.int64)]
    for start in range(0, len(numbers), _SPAN):
        steps = np.diff(numbers[start : start + _SPAN + 1])
        if len(steps) and not least <= steps.min() <= steps.max() <= most:
            found.append(start + 1 + np.flatnonzero((steps < least) | (steps > most)))
    return np.concatenate(found)


def _errors(times: Array, origins: IntArray, period: float) -> Iterator[tuple[float, int]]:
    """Yield, span by span, the farthest that a time lies from its grid, and its row.

    The grid starts anew at each of `origins`, the first of which is 0.
    """
    for start in range(0, len(times), _SPAN):
        rows = np.arange(start, min(start + _SPAN, len(times)))
        first, last = np.searchsorted(origins, rows[[0, -1]], side="right")
        origin = origins[first - 1]
        if last > first:
            origin = origins[np.searchsorted(origins, rows, side="right") - 1]
        errors = np.abs(times[start : start + _SPAN] - times[origin] - (rows - origin) * period)
        yield float(errors.max()), start + int(errors.argmax())
