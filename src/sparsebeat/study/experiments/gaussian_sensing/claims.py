"""The thesis's orderings of three wavelets, by mean R² over all ratios."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sparsebeat._support.seeds import generator
from sparsebeat.study.experiments.shared.readings import by_claim
from sparsebeat.study.report.blocks import Measured, Run
from sparsebeat.study.uncertainty import MAIN, RESAMPLES, Reading, Spread, over_draws

THESIS_RECORDS = ["s0107lre", "s0554_re"]
"""The more and the less compressible."""


def measure_claims(run: Run) -> dict[str, Measured]:
    """Return the claims that this run's wavelets and records cover, by id."""
    trials = run.tables["trials"]
    listed = "; ".join(
        f"{record}: " + ", ".join(f"{wavelet} {value:.4f}" for wavelet, value in row.items())
        for record, row in trials.pivot_table("r2", "record", "wavelet", sort=False).iterrows()
    )
    evidence = f"Mean R² over all ratios on {listed}."
    if not run.tables["records"]["named"].all():
        evidence += " Other records stand in for the thesis's two."
    found = list(of_trials(trials, run.tables.get("further"), run.seed))
    return by_claim(found, {claim: evidence for claim, _ in found})


def of_trials(
    trials: pd.DataFrame, further: pd.DataFrame | None, seed: int
) -> Iterator[tuple[str, Reading]]:
    """Yield the margins, from the trials and from fewer trials on `further` windows."""
    by_trial = trials.pivot_table("r2", "trial", ["record", "wavelet"])
    picks = generator(seed, "resample").integers(len(by_trial), size=(RESAMPLES, len(by_trial)))
    means = np.vstack([by_trial.mean(), by_trial.to_numpy()[picks].mean(axis=1)])
    draws = pd.DataFrame(means, columns=by_trial.columns)
    margins = _margins(draws.stack("record")).groupby(level=0).min()
    if set(THESIS_RECORDS) <= set(trials["record"]):
        easy, hard = (draws[record] for record in THESIS_RECORDS)
        margins["compressible_recovers_better"] = (easy - hard).min(axis=1)
    for claim, each in margins.items():
        spread = over_draws(each[1:], "bootstrap resamples of the trials")
        yield f"gaussian.{claim}", Reading(MAIN, each[0], spread)
    if further is not None:
        for reading, frame in further.groupby("reading", sort=False):
            by_window = _margins(frame.pivot_table("r2", ["record", "lead"], "wavelet"))
            words = f"{len(by_window)} records or leads", "the thesis's two records and their lead"
            for claim, values in by_window.items():
                spread = Spread(values.min(), values.max(), *words)
                name = f"{reading}; the median of further records or leads"
                yield f"gaussian.{claim}", Reading(name, values.median(), spread)


def _margins(scores: pd.DataFrame) -> pd.DataFrame:
    """Turn a column for each wavelet into one for each ordering."""
    if not {"sym4", "db4", "bior1.1"} <= set(scores):
        return scores.iloc[:, :0]
    near, far = scores["sym4"] - scores["db4"], scores["db4"] - scores["bior1.1"]
    return pd.DataFrame(
        {"sym4_beats_db4": near, "db4_beats_haar": far, "haar_is_distant": far - near.abs()}
    )
