"""The thesis's statements on universal sampling, from the patterns already scored.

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
from sparsebeat.study.experiments.shared.pattern_ranking import (
    PERCENTILES,
    contender_count,
    over_best,
    ranked_scores,
)
from sparsebeat.study.experiments.shared.readings import by_claim
from sparsebeat.study.report.blocks import Measured, Run
from sparsebeat.study.uncertainty import RESAMPLES, Reading, over_draws

CRITICAL = "aami3c"
"""The signal that the thesis finds hardest."""
FACTORS = (2, 5)
"""The factors for which the thesis gives numbers: 360 and 144 Hz."""


def measure_claims(run: Run) -> dict[str, Measured]:
    """Return the claims that this run's factors and records cover, by id."""
    chosen, evidence = run.tables["chosen"], {}
    for percentile, name in ((20, "percentile20"), (0, "worst")):
        if len(hardest := chosen.loc[chosen["percentile"] == percentile, "record"]):
            evidence[f"sampling.critical_record.{name}"] = (
                f"Under the selected patterns the hardest signals are {', '.join(hardest)}, by "
                "rising downsampling factor."
            )
    for factor in set(FACTORS) & set(chosen.loc[chosen["percentile"] == 0, "factor"]):
        evidence |= _of_chosen_pattern(run, factor)
    return by_claim(of_patterns(run.tables["pattern_scores"], run.settings, run.seed), evidence)


def of_patterns(
    pattern_scores: pd.DataFrame, settings: dict[str, Any], seed: int
) -> Iterator[tuple[str, Reading]]:
    """Yield each claim under each reading, from each pattern's `PERCENTILES` on each record."""
    for name, frame in pattern_scores.groupby("reading", sort=False):
        search = _Search(str(name), frame, settings)
        for claim, reading in (*search.of_the_winner(), *search.of_the_whole(seed)):
            yield f"sampling.{claim}", reading


class _Search:
    """The scores of one reading, as (factor, pattern from best to worst, record, percentile)."""

    def __init__(self, name: str, frame: pd.DataFrame, settings: dict[str, Any]) -> None:
        self.scores, self.factors, self.records = ranked_scores(frame)
        self.name, self.settings = name, settings
        self.critical = self.records.index(CRITICAL) if CRITICAL in self.records else None

    def of_the_winner(self) -> Iterator[tuple[str, Reading]]:
        for factor in (factor for factor in FACTORS if factor in self.factors):
            scores = self.scores[self.factors.index(factor)]
            worst = scores[:, :, 0].min(axis=1)
            yield f"worst_r2.factor{factor}", Reading(self.name, worst[0], over_best(worst))
            contenders = scores[: contender_count(self.settings)]
            for claim, detail, values in self._of_patterns(contenders, factor):
                spread = over_draws(values, "best patterns")
                yield claim, Reading(self.name + detail, values[0], spread)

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

    def of_the_whole(self, seed: int) -> Iterator[tuple[str, Reading]]:
        factors, patterns = self.scores.shape[:2]
        picks = generator(seed, "resample").integers(patterns, size=(RESAMPLES, factors, patterns))
        draws = [self._of_search(self.scores[np.arange(factors)[:, None], pick]) for pick in picks]
        for claim, value in self._of_search(self.scores).items():
            spread = over_draws(
                [draw[claim] for draw in draws], "bootstrap resamples of the patterns"
            )
            yield claim, Reading(self.name, value, spread)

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


def _of_chosen_pattern(run: Run, factor: int) -> dict[str, str]:
    shifts, schemes = (
        run.tables[name].query(f"factor == {factor}") for name in ("shifts", "schemes")
    )
    floor = schemes[schemes["sampling"] == "random"].set_index(["method", "held_out"])["worst"]
    spline = (
        f"A cubic spline through the same samples has a worst case of {floor['spline', False]:.3f}."
    )
    unseen = floor.get(("tomp", True))
    held_out = "" if unseen is None else f" On held-out windows TOMP's worst is {unseen:.3f}."
    worst, best = (shifts.loc[row, "record"] for row in shifts["r2"].agg(["idxmin", "idxmax"]))
    evidence = {
        f"sampling.worst_r2.factor{factor}": f"The window is from {worst}. {spline}{held_out}",
        f"sampling.best_r2.factor{factor}": f"The window is from {best}.",
    }
    scores = shifts.groupby("record")["r2"]
    if factor == FACTORS[-1] and CRITICAL in scores.groups:
        others = ", ".join(f"{name} {r2:.3f}" for name, r2 in scores.min().drop(CRITICAL).items())
        evidence["sampling.near_universal"] = (
            f"80 % of {CRITICAL} reaches R² {scores.quantile(0.2)[CRITICAL]:.3f}; the others' "
            f"worst windows give {others}. {spline}"
        )
    return evidence
