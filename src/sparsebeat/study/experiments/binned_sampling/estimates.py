"""Estimate the thesis's two orderings of TOMP and sinc interpolation.

The thesis names neither its records nor its patterns, nor how its sinc treats a window's edges.
Scores are arrays of (draw, factor, record, worst or best window).
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array
from sparsebeat._support.seeds import generator
from sparsebeat.study.experiments.shared.estimates import MAIN, RESAMPLES, Estimate, tabulate
from sparsebeat.study.experiments.shared.pattern_search import ranked_scores
from sparsebeat.study.uncertainty import over_draws

PERCENTILES = [0, 100]
EDGES = {"sinc": "", "plain_sinc": "; plain sinc"}
"""By method, what it adds to the name of a reading."""


def estimate(
    pattern_scores: pd.DataFrame, by_record: pd.DataFrame, contenders: int, seed: int
) -> pd.DataFrame:
    """Return the table of estimates.

    `pattern_scores` holds each pattern's `PERCENTILES` on the choosing records, and `by_record`
    the worst and best window of every record under the chosen pattern and under each sinc.
    """
    found: list[Estimate] = []
    everyone = list(by_record["record"].unique())
    for method, edges in EDGES.items():
        for reading, frame in pattern_scores.groupby("reading", sort=False):
            scores, _, records = ranked_scores(frame)
            scores, sinc = scores.swapaxes(0, 1), _cases(by_record, method, records)
            found += _orderings(f"{reading}{edges}", scores[:contenders] - sinc, "best patterns")
            if reading == MAIN:
                extremes = np.stack([scores[..., 0].min(axis=0), scores[..., 1].max(axis=0)], -1)
                found += _orderings(f"cases over all patterns{edges}", (extremes - sinc)[None], "")
        if len(everyone) > len(records):
            lead = _cases(by_record, "tomp", everyone) - _cases(by_record, method, everyone)
            rng = generator(seed, "records")
            sets = [rng.choice(len(everyone), len(records), False) for _ in range(RESAMPLES)]
            leads = np.stack([lead[:, rows] for rows in sets])
            found += _orderings(f"other records{edges}", leads, "sets of records")
    return tabulate(found)


def _cases(by_record: pd.DataFrame, method: str, records: list[str]) -> Array:
    own = by_record[by_record["method"] == method]
    cases = [own.pivot(index="factor", columns="record", values=case) for case in ("worst", "best")]
    return np.stack([case[records] for case in cases], axis=-1)


def _orderings(reading: str, lead: Array, draws: str) -> Iterator[Estimate]:
    """Judge both claims by TOMP's lead over sinc. The first draw gives the value."""
    worst, best = np.moveaxis(lead.mean(axis=2), -1, 0)
    margins = -best.max(axis=1), worst.min(axis=1), worst.max(axis=1)
    always, every, some = (over_draws(each, draws) if draws else None for each in margins)
    if every and some:  # One ruinous pattern widens a range both ways, but not past this.
        every = every._replace(high=min(every.high, some.high))
    yield Estimate("binned.sinc_wins_best_case", reading, margins[0][0], always)
    # The thesis says "always" of the best case only.
    yield Estimate(
        "binned.tomp_wins_worst_case", f"{reading}; at every factor", margins[1][0], every
    )
    yield Estimate("binned.tomp_wins_worst_case", f"{reading}; at some factor", margins[2][0], some)
