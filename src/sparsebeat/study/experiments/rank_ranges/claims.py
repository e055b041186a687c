"""Both claims on Fig. 3.1, from the highest index that holds each rank under each reading."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sparsebeat.study.experiments.shared.readings import by_claim
from sparsebeat.study.report.blocks import Measured, Run
from sparsebeat.study.uncertainty import Reading

WIDENING = 0.5
"""The rank correlation from which the range counts as widening."""


def measure_claims(run: Run) -> dict[str, Measured]:
    """Return the claims by id."""
    widest = next(run.tables["limits"].tail(1).itertuples())
    beyond, wrapping = run.tables["beyond"].iloc[0]
    evidence = (
        f"{100 * widest.inside:.2f} % lie within the first {widest.limit}; of the {beyond} "
        f"beyond, {wrapping} belong to wavelets that wrap around the boundary."
    )
    found = of_ranks(run.tables["highest"], widest.limit)
    return by_claim(found, {"ranks.within_search": evidence})


def of_ranks(highest: pd.DataFrame, limit: int) -> Iterator[tuple[str, Reading]]:
    """Yield both margins under each reading."""
    for reading, frame in highest.groupby("reading", sort=False):
        top = frame.groupby("rank")["index"].max()
        yield "ranks.within_search", Reading(str(reading), limit + 1 - top.max())
        if top.nunique() > 2:
            trend = np.corrcoef(top.index, top.rank())[0, 1]
            yield "ranks.range_widens", Reading(str(reading), trend - WIDENING)
