"""Times at which rows arrived, in bursts, and not those at which they were sampled.

The pause after a burst is no gap: the next burst makes up for it. Only a delay that is never
made up for shows that samples were lost.
"""

import math

import numpy as np

from sparsebeat._support.arrays import Array
from sparsebeat.records.text.timing import Gaps, UnevenError, gaps_of, steps_outside, usual_step

_BURST_SECONDS = 2.0
"""A run of rows that is shorter is taken for a packet, and not for a recording between gaps."""
_CATCH_UP_SECONDS = 5.0
_PAUSE_PERIODS = 10
"""A shorter delay is the jitter of the receiver."""


def nearest_unit(times: Array, rate: float) -> float:
    """Return the one of s, ms, µs and ns, in seconds, in which the rows come nearest to a rate."""
    step = (times[-1] - times[0]) / max(len(times) - 1, 1)
    thousands = round(math.log(step * rate, 1000)) if step > 0 else 0
    return 1000.0 ** -min(max(thousands, 0), 3)


def refuse_bursts(times: Array, unit: float, rate: float | None) -> None:
    """Raise `UnevenError` if rows come in quick runs whose pace is not the sampling rate."""
    pauses = steps_outside(times, 0, 1.5 * usual_step(times))
    paused = (times[pauses] - times[pauses - 1]).sum() * unit
    span = (times[-1] - times[0]) * unit
    if not len(pauses) or paused < 0.1 * span:
        return
    pace = (span - paused) / max(len(times) - 1 - len(pauses), 1)
    is_packet = len(pauses) > 2 and (span - paused) / (len(pauses) + 1) < _BURST_SECONDS / 2
    # Times that are rounded to a coarse tick also take steps of two sizes, but one tick apart.
    is_packet &= np.median(times[pauses] - times[pauses - 1]) > 2.5 * usual_step(times)
    if rate and math.isclose(pace * rate, 1, rel_tol=0.05):
        return
    if is_packet or (rate and pace * rate < 0.4 and len(times) / rate > span / 2):
        average = f"{len(times) / span:.3g} a second on average"
        raise UnevenError(pauses[0], f"the rows come in bursts, {average}")


def losses(seconds: Array, rate: float) -> Gaps:
    """Return the gaps among uneven times: the delays that later rows do not make up for."""
    pauses = steps_outside(seconds, 0, _PAUSE_PERIODS / rate)
    if not len(pauses):
        return Gaps()
    lag = seconds * rate - np.arange(len(seconds))
    ahead = math.ceil(_CATCH_UP_SECONDS * rate)
    lost = np.array([lag[row : row + ahead].min() - lag[row - 1] for row in pauses])
    short_runs = len(seconds) / rate / _BURST_SECONDS
    # Packets are late by a part of their own length; the last one may be cut short, too.
    packet = np.median(lag[pauses] - lag[pauses - 1]) if len(pauses) > max(short_runs, 2) else 0
    least = np.where(pauses + ahead > len(seconds), 2, 0.75) * packet
    real = lost > np.maximum(least, _PAUSE_PERIODS - 1)
    if real.sum() > max(short_runs, 2):  # A loss in every packet only shows that the rate is wrong.
        return Gaps()
    return gaps_of(pauses[real], lost[real] + 1)
