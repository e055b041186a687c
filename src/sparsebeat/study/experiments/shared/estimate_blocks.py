"""Turn a table of `estimates` into measured claims, and show every reading."""

from collections.abc import Container
from typing import Any

import pandas as pd

from sparsebeat.study.report.blocks import Heading, Measured, Run, Table, Text
from sparsebeat.study.uncertainty import Spread, joined


def measured_claims(
    estimates: pd.DataFrame, evidence: dict[str, str], published: Container[str]
) -> dict[str, Measured]:
    """Return each claim's first value, with the range that covers all its readings.

    Claims that have no `published` number are orderings.
    """
    claims = {}
    for claim, rows in estimates.groupby("claim", sort=False):
        drawn = rows.loc[rows["over"] != "", list(Spread._fields)].itertuples(index=False)
        ends = rows["low"].min(), rows["high"].max()
        read = Spread(
            *ends,
            "the readings that the section lists",
            "the authors' word on what the paper leaves open",
        )
        spread = joined(read if len(rows) > 1 else None, *(Spread(*row) for row in drawn))
        texts = evidence.get(str(claim), ""), "" if claim in published else _dissent(rows)
        claims[str(claim)] = Measured(rows["value"].iloc[0], " ".join(texts).strip(), spread)
    return claims


def _dissent(rows: pd.DataFrame) -> str:
    """Name the readings under which an ordering comes out otherwise than under the first."""
    holds = rows["value"] > 0
    others = ", ".join(f'"{name}"' for name in rows.loc[holds != holds.iloc[0], "reading"])
    first, other = ("holds", "fails") if holds.iloc[0] else ("fails", "holds")
    return f"It {first} under the first reading, and {other} under {others}." if others else ""


def readings_blocks(run: Run, estimates: pd.DataFrame, left_open: str) -> list[Any]:
    """Say what the paper leaves open, and list each claim under each reading."""
    if not run.on_paper_data or estimates.empty:
        return []
    caption = (
        "Each claim under each reading, with its range over random draws or records. A claim "
        "without a published number is measured as a margin, and holds where that is above 0."
    )
    frame = estimates[["claim", "reading", "value", "low", "high"]].rename(columns=str.capitalize)
    return [Heading("Other readings and draws"), Text(left_open), Table("readings", frame, caption)]
