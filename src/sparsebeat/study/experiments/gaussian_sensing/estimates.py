"""Estimate the thesis's orderings of three wavelets, by mean R² over all ratios."""

import numpy as np
import pandas as pd

from sparsebeat._support.seeds import generator
from sparsebeat.study.experiments.shared.estimates import MAIN, RESAMPLES, Estimate, tabulate
from sparsebeat.study.uncertainty import Spread, over_draws

THESIS_RECORDS = ["s0107lre", "s0554_re"]
"""The more and the less compressible."""


def estimate(trials: pd.DataFrame, further: pd.DataFrame | None, seed: int) -> pd.DataFrame:
    """Return the table of estimates, from the trials and from fewer on `further` windows."""
    by_trial = trials.pivot_table("r2", "trial", ["record", "wavelet"])
    picks = generator(seed, "resample").integers(len(by_trial), size=(RESAMPLES, len(by_trial)))
    means = np.vstack([by_trial.mean(), by_trial.to_numpy()[picks].mean(axis=1)])
    draws = pd.DataFrame(means, columns=by_trial.columns)
    margins = _margins(draws.stack("record")).groupby(level=0).min()
    if set(THESIS_RECORDS) <= set(trials["record"]):
        easy, hard = (draws[record] for record in THESIS_RECORDS)
        margins["compressible_recovers_better"] = (easy - hard).min(axis=1)
    found = []
    if further is not None:
        for reading, frame in further.groupby("reading", sort=False):
            by_window = _margins(frame.pivot_table("r2", ["record", "lead"], "wavelet"))
            words = f"{len(by_window)} records or leads", "the thesis's two records and their lead"
            for claim, values in by_window.items():
                spread = Spread(values.min(), values.max(), *words)
                name = f"{reading}; the median of further records or leads"
                found.append(Estimate(f"gaussian.{claim}", name, values.median(), spread))
    main = [
        Estimate(
            f"gaussian.{claim}", MAIN, each[0], over_draws(each[1:], "resamples of the trials")
        )
        for claim, each in margins.items()
    ]
    return tabulate(main + found)


def _margins(scores: pd.DataFrame) -> pd.DataFrame:
    """Turn a column for each wavelet into one for each ordering."""
    if not {"sym4", "db4", "bior1.1"} <= set(scores):
        return scores.iloc[:, :0]
    near, far = scores["sym4"] - scores["db4"], scores["db4"] - scores["bior1.1"]
    return pd.DataFrame(
        {"sym4_beats_db4": near, "db4_beats_haar": far, "haar_is_distant": far - near.abs()}
    )
