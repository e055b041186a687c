"""Estimate the thesis's statements on universal sampling, from the patterns already scored.

The thesis reports on the best of one draw of patterns. What another draw would give is found
in three ways: the best score from the spacing of the top scores, a statement on the whole
search by resampling the patterns, and one on the winner from the patterns that nearly won.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array
from sparsebeat._support.seeds import generator
from sparsebeat.study.experiments.shared.estimates import RESAMPLES, Estimate, tabulate, unbounded
from sparsebeat.study.experiments.shared.pattern_search import (
    contender_count,
    over_best,
    ranked_scores,
)
from sparsebeat.study.uncertainty import over_draws

CRITICAL = "aami3c"
"""The signal that the thesis finds hardest."""
PERCENTILES = [0, 5, 10, 20, 100]
FACTORS = (2, 5)
"""The factors for which the thesis gives numbers: 360 and 144 Hz."""
THESIS_SCALE = (100, 121, 4)
"""Patterns, windows and records. An extreme over other numbers of them is another quantity."""
TRENDS = ("sampling.falls_with_rate", "sampling.rises_with_percentile")


def estimate(pattern_scores: pd.DataFrame, settings: dict[str, Any], seed: int) -> pd.DataFrame:
    """Return the table of estimates, from each pattern's `PERCENTILES` on each record."""
    found = []
    for reading, frame in pattern_scores.groupby("reading", sort=False):
        search = _Search(frame, settings)
        found += [*search.of_the_winner(str(reading)), *search.of_the_whole(str(reading), seed)]
    scale = settings["patterns"], settings["windows"].get("count"), len(search.records)
    if scale != THESIS_SCALE:
        other = unbounded("other numbers of patterns, windows or records than the thesis's")
        found = [each if each.claim in TRENDS else each._replace(spread=other) for each in found]
    return tabulate(found)


class _Search:
    """The scores of one reading, as (factor, pattern from best to worst, record, percentile)."""

    def __init__(self, frame: pd.DataFrame, settings: dict[str, Any]) -> None:
        self.scores, self.factors, self.records = ranked_scores(frame)
        self.settings = settings
        self.critical = self.records.index(CRITICAL) if CRITICAL in self.records else None

    def of_the_winner(self, reading: str) -> Iterator[Estimate]:
        for factor in (factor for factor in FACTORS if factor in self.factors):
            scores = self.scores[self.factors.index(factor)]
            worst = scores[:, :, 0].min(axis=1)
            yield Estimate(f"sampling.worst_r2.factor{factor}", reading, worst[0], over_best(worst))
            contenders = scores[: contender_count(self.settings)]
            for claim, detail, values in self._of_patterns(contenders, factor):
                spread = over_draws(values, "best patterns")
                yield Estimate(f"sampling.{claim}", reading + detail, values[0], spread)

    def _of_patterns(self, scores: Array, factor: int) -> Iterator[tuple[str, str, Array]]:
        """Yield a claim, what is further assumed, and its value for each pattern."""
        yield f"best_r2.factor{factor}", "", scores[:, :, -1].max(axis=1)
        if self.critical is not None:
            yield f"best_r2.factor{factor}", f"; on {CRITICAL}", scores[:, self.critical, -1]
        if factor != FACTORS[-1]:
            return
        steps = np.diff(scores[:, :, :-1].min(axis=1)).T
        for (low, high), step in zip(pairwise(PERCENTILES[:-1]), steps, strict=True):
            yield f"step.{low}to{high}", "", step
        first, second = np.diff(steps, axis=0)
        yield (
            "step.not_monotone",
            "",
            -np.sign(first * second) * np.minimum(abs(first), abs(second)),
        )
        if self.critical is not None and len(self.records) > 1:
            mostly = scores[:, self.critical, PERCENTILES.index(20)]
            always = np.delete(scores[:, :, 0], self.critical, axis=1).min(axis=1)
            for level in self.settings["adequate"]:
                margin = always - mostly if level is None else np.minimum(always, mostly) - level
                words = f"what {CRITICAL} reaches" if level is None else f"R² {level:g}"
                yield "near_universal", f"; adequate is {words}", margin

    def of_the_whole(self, reading: str, seed: int) -> Iterator[Estimate]:
        factors, patterns = self.scores.shape[:2]
        picks = generator(seed, "resample").integers(patterns, size=(RESAMPLES, factors, patterns))
        draws = [self._of_search(self.scores[np.arange(factors)[:, None], pick]) for pick in picks]
        for claim, value in self._of_search(self.scores).items():
            spread = over_draws([draw[claim] for draw in draws], "resamples of the patterns")
            yield Estimate(f"sampling.{claim}", reading, value, spread)

    def _of_search(self, scores: Array) -> dict[str, float]:
        hardest = scores[..., :-1].min(axis=2)
        best = hardest.max(axis=1)
        margins = {"rises_with_percentile": np.diff(best).min()}
        if len(best) > 1:
            margins["falls_with_rate"] = (best[:-1] - best[1:]).min()
        if FACTORS[-1] in self.factors:
            at_144_hz = hardest[self.factors.index(FACTORS[-1])]
            margins["one_pattern.factor5"] = (at_144_hz == at_144_hz.max(axis=0)).all(axis=1).any()
        if self.critical is not None:
            slack = self.settings["identical"] - (
                scores[:, :, self.critical, :-1].max(axis=1) - best
            )
            margins["critical_record.percentile20"] = slack[:, -1].min()
            if (named := np.isin(self.factors, range(2, 6))).any():
                margins["critical_record.worst"] = slack[named, 0].min()
        return {claim: float(margin) for claim, margin in margins.items()}
