"""Claims that range over readings of what a paper leaves open, such as its transform's level."""

from collections.abc import Callable, Mapping

import pandas as pd

from sparsebeat.study.report.blocks import Measured
from sparsebeat.study.uncertainty import Spread, joined, over_readings

LEVEL = "the wavelet transform's level"


def ranged(
    values: Mapping[str, float], what: str, evidence: str, *spreads: Spread | None
) -> Measured:
    """Return the first reading's value, with a range over all readings and `spreads`."""
    spread = joined(*spreads, over_readings(values, what))
    return Measured(float(next(iter(values.values()))), evidence, spread)


def by_level(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split a table by its column `level`. The main reading comes first."""
    return {f"level {level}": rows for level, rows in table.groupby("level", sort=False)}


def over_levels(
    table: pd.DataFrame,
    statistic: Callable[[pd.DataFrame], float],
    evidence: str,
    *spreads: Spread | None,
) -> Measured:
    """Return a statistic at the main level, with its range over all levels and `spreads`."""
    values = {name: statistic(rows) for name, rows in by_level(table).items()}
    return ranged(values, LEVEL, evidence, *spreads)


def undecided(measured: dict[str, Measured]) -> dict[str, Measured]:
    """Drop the ranges of a run on less than the paper's data: they know nothing of the rest."""
    return {claim: result._replace(spread=None) for claim, result in measured.items()}
