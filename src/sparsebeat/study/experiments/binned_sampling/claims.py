"""The thesis's two orderings of TOMP and sinc interpolation.

The thesis names neither its records nor its patterns, nor how its sinc treats a window's edges.
Scores are arrays of (draw, factor, record, worst or best window).
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array
from sparsebeat._support.seeds import generator
from sparsebeat.study.experiments.shared.pattern_ranking import contender_count, ranked_scores
from sparsebeat.study.experiments.shared.readings import by_claim
from sparsebeat.study.report.blocks import Measured, Run
from sparsebeat.study.uncertainty import MAIN, RESAMPLES, Reading, over_draws

BEST_CASE, WORST_CASE = "binned.sinc_wins_best_case", "binned.tomp_wins_worst_case"
EDGES = {"sinc": "", "plain_sinc": "; plain sinc"}
"""By method, what it adds to the name of a reading."""


def measure_claims(run: Run) -> dict[str, Measured]:
    """Return both claims by id."""
    choosing, evidence = run.tables["cases"].query("sampling == 'binned' or method == 'sinc'"), {}
    for claim, case in ((BEST_CASE, "best"), (WORST_CASE, "worst")):
        r2 = choosing[~choosing["held_out"]].pivot(index="factor", columns="method", values=case)
        evidence[claim] = "R² with TOMP, sinc and a spline through TOMP's samples: " + " ".join(
            f"{row.tomp:.4f}, {row.sinc:.4f} and {row.spline:.4f} at factor {row.Index}."
            for row in r2.itertuples()
        )
    by_record = pd.concat([run.tables["records"], run.tables["plain_sinc"]])
    contenders = contender_count(run.settings)
    found = of_patterns(run.tables["pattern_scores"], by_record, contenders, run.seed)
    return by_claim(found, evidence)


def of_patterns(
    pattern_scores: pd.DataFrame, by_record: pd.DataFrame, contenders: int, seed: int
) -> Iterator[tuple[str, Reading]]:
    """Yield both margins under each reading.

    `pattern_scores` holds each pattern's worst and best window of the choosing records, and
    `by_record` those of every record under the chosen pattern and under each sinc.
    """
    everyone = list(by_record["record"].unique())
    for method, edges in EDGES.items():
        for reading, frame in pattern_scores.groupby("reading", sort=False):
            scores, _, records = ranked_scores(frame)
            scores, sinc = scores.swapaxes(0, 1), _cases(by_record, method, records)
            yield from _orderings(f"{reading}{edges}", scores[:contenders] - sinc, "best patterns")
            if reading == MAIN:
                extremes = np.stack([scores[..., 0].min(axis=0), scores[..., 1].max(axis=0)], -1)
                yield from _orderings(
                    f"cases over all patterns{edges}", (extremes - sinc)[None], ""
                )
        if len(everyone) > len(records):
            lead = _cases(by_record, "tomp", everyone) - _cases(by_record, method, everyone)
            rng = generator(seed, "records")
            sets = [rng.choice(len(everyone), len(records), False) for _ in range(RESAMPLES)]
            leads = np.stack([lead[:, rows] for rows in sets])
            yield from _orderings(f"other records{edges}", leads, "sets of records")


def _cases(by_record: pd.DataFrame, method: str, records: list[str]) -> Array:
    own = by_record[by_record["method"] == method]
    cases = [own.pivot(index="factor", columns="record", values=case) for case in ("worst", "best")]
    return np.stack([case[records] for case in cases], axis=-1)


def _orderings(reading: str, lead: Array, draws: str) -> Iterator[tuple[str, Reading]]:
    """Judge both claims by TOMP's lead over sinc. The first draw gives the value."""
    worst, best = np.moveaxis(lead.mean(axis=2), -1, 0)
    margins = -best.max(axis=1), worst.min(axis=1), worst.max(axis=1)
    always, every, some = (over_draws(each, draws) if draws else None for each in margins)
    if every and some:  # One ruinous pattern widens a range both ways, but not past this.
        every = every._replace(high=min(every.high, some.high))
    yield BEST_CASE, Reading(reading, margins[0][0], always)
    # The thesis says "always" of the best case only.
    yield WORST_CASE, Reading(f"{reading}; at every factor", margins[1][0], every)
    yield WORST_CASE, Reading(f"{reading}; at some factor", margins[2][0], some)
