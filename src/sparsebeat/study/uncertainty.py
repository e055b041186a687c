"""The range that a measured value could have had: on other records, draws or readings."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

MAIN = "main reading"
"""The name of the reading that an experiment's own settings describe."""
CONFIDENCE = 0.95
RESAMPLES = 200
MANY_DRAWS = 100
"""From here on, the draws' own quantiles are a better guide than a normal law."""


class Spread(NamedTuple):
    """A range, what it was taken over, and what would narrow it."""

    low: float
    high: float
    over: str
    settle: str
    readings: tuple["Reading", ...] = ()


class Reading(NamedTuple):
    """A claim's value under one reading of its paper, with its range over draws or records.

    The name lists the reading's choices, with semicolons between them.
    """

    name: str
    value: float
    spread: Spread | None = None


def over_records(
    frame: pd.DataFrame, statistic: Callable[[pd.DataFrame], float], total: int, by: str = "record"
) -> Spread | None:
    """Return the confidence interval for `statistic` on all `total` records, from some of them.

    The standard error is the jackknife's, shrunk by the share of the records that is at hand.
    With all of them there is no range.
    """
    names = frame[by].unique()
    count = len(names)
    if count >= total:
        return None
    words = f"{count} of {total} records", f"a run on all {total} records"
    others = np.array([statistic(frame[frame[by] != name]) for name in names if count > 1])
    if count < 2 or not np.isfinite(others).all():
        return Spread(-math.inf, math.inf, *words)
    reach = _student(count) * math.sqrt((count - 1) * others.var() * (1 - count / total))
    centre = float(statistic(frame))
    return Spread(centre - reach, centre + reach, *words)


def over_draws(values: ArrayLike, what: str) -> Spread:
    """Return where one more random draw would fall, as the paper's own did.

    `what` names the draws in the plural, such as "splits of the patients".
    """
    draws = np.asarray(values, dtype=float)
    count = len(draws)
    words = f"{count} {what}", "the paper's own random draw"
    if count < 2 or not np.isfinite(draws).all():
        return Spread(-math.inf, math.inf, *words)
    if count >= MANY_DRAWS:
        low, high = np.quantile(draws, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
        return Spread(float(low), float(high), *words)
    reach = _student(count) * draws.std(ddof=1) * math.sqrt(1 + 1 / count)
    ends = np.r_[draws, draws.mean() - reach, draws.mean() + reach]
    return Spread(float(ends.min()), float(ends.max()), *words)


def over_readings(readings: Sequence[Reading]) -> Spread | None:
    """Return the range that covers all readings, each with its own range."""
    spreads = [reading.spread for reading in readings]
    if len(readings) > 1:
        values = [float(reading.value) for reading in readings]
        words = f"{len(values)} readings", "the authors' word on what the paper leaves open"
        spreads.insert(0, Spread(min(values), max(values), *words))
    spread = joined(*spreads)
    return spread._replace(readings=tuple(readings)) if spread else None


def joined(*spreads: Spread | None) -> Spread | None:
    """Return the range that covers all that are given."""
    given = [spread for spread in spreads if spread]
    if not given:
        return None
    lows, highs, overs, settles, _ = zip(*given, strict=True)
    over, settle = (" and ".join(dict.fromkeys(texts)) for texts in (overs, settles))
    return Spread(min(lows), max(highs), over, settle)


def _student(count: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, (1 + CONFIDENCE) / 2))
