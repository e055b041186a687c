"""A table of what was measured for each claim, under each reading of its paper, with its range.

An ordering is measured as a margin that is above 0 if it holds. A claim's first row is the
reading that its section shows.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from sparsebeat.study.uncertainty import MAIN as MAIN
from sparsebeat.study.uncertainty import Spread

RESAMPLES = 200


class Estimate(NamedTuple):
    """One claim under one reading."""

    claim: str
    reading: str
    value: float
    spread: Spread | None = None


def tabulate(estimates: Iterable[Estimate]) -> pd.DataFrame:
    """Return the table `estimates`, without what could not be measured."""
    rows = []
    for claim, reading, value, spread in estimates:
        low, high, over, settle = spread or (value, value, "", "")
        if not math.isnan(value):
            ends = min(low, value), max(high, value)
            rows.append((claim, reading, *map(float, (value, *ends)), over, settle))
    return pd.DataFrame(rows, columns=["claim", "reading", "value", *Spread._fields])


def unbounded(shortfall: str) -> Spread:
    """Return the range of a value that says nothing about the paper's."""
    return Spread(-math.inf, math.inf, shortfall, "a run on the paper's data, at its scale")
