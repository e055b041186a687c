"""Give a claim its range over the readings of its paper, and list them. See docs/claims.md."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from sparsebeat.study.report.blocks import Heading, Measured, Table, Text
from sparsebeat.study.uncertainty import Reading, over_readings

MOST_ROWS_SHOWN = 100


def ranged(readings: Iterable[Reading], evidence: str = "") -> Measured:
    """Return the value under the first reading, with the range that covers them all."""
    known = [reading for reading in readings if not math.isnan(reading.value)]
    return Measured(float(known[0].value) if known else math.nan, evidence, over_readings(known))


def by_claim(
    found: Iterable[tuple[str, Reading]], evidence: Mapping[str, str]
) -> dict[str, Measured]:
    """Gather each claim's readings, where one pass over a reading measures several claims."""
    readings = defaultdict(list)
    for claim, reading in found:
        readings[claim].append(reading)
    return {claim: ranged(each, evidence.get(claim, "")) for claim, each in readings.items()}


def by_level(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split a table by its column `level`. The main reading comes first."""
    return {f"level {level}": rows for level, rows in table.groupby("level", sort=False)}


def over_levels(
    table: pd.DataFrame, statistic: Callable[[pd.DataFrame], float], evidence: str
) -> Measured:
    """Return a statistic at the main level, with its range over all levels."""
    levels = by_level(table)
    return ranged((Reading(name, statistic(rows)) for name, rows in levels.items()), evidence)


def readings_blocks(measured: dict[str, Measured], left_open: str) -> list[Any]:
    """Say what the paper leaves open, and list each claim under each reading."""
    rows = [
        (claim, name, value, *Measured(value, spread=spread).range)
        for claim, result in measured.items()
        for name, value, spread in (result.spread.readings if result.spread else ())
    ]
    caption = (
        "Each claim under each reading, with its range over random draws or records. A claim "
        "without a published number is measured as a margin, and holds where that is above 0. "
        "Readings that a check rules out are listed too, and are named in the claim's note."
    )
    frame = pd.DataFrame(rows, columns=["Claim", "Reading", "Value", "Low", "High"])
    table = Table("readings", frame, caption, shown=len(rows) <= MOST_ROWS_SHOWN)
    return [Heading("Readings of the paper"), Text(left_open), table] if rows else []
