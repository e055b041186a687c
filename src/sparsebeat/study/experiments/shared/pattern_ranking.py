"""Rank the sampling patterns, and tell what the best of another draw would score."""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array
from sparsebeat.study.uncertainty import Spread

PERCENTILES = [0, 5, 10, 20, 100]
"""The percentiles of R² on which the thesis reports for universal sampling."""


def contender_count(settings: dict[str, Any]) -> int:
    """Return how many of the best patterns stand for the winners of other draws."""
    return max(2, round(settings["contenders"] * settings["patterns"]))


def ranked_scores(frame: pd.DataFrame) -> tuple[Array, list[int], list[str]]:
    """Return R² as (factor, pattern, record, percentile), with the factors and the records.

    The patterns of each factor run from the best worst case down.
    """
    keys = ["factor", "pattern", "record", "percentile"]
    factors, records = (sorted(frame[key].unique()) for key in ("factor", "record"))
    shape = len(factors), -1, len(records), frame["percentile"].nunique()
    scores = frame.sort_values(keys)["r2"].to_numpy().reshape(shape)
    order = np.argsort(-scores[..., 0].min(axis=2), kind="stable")
    return scores[np.arange(len(factors))[:, None], order], factors, records


def over_best(scores: Array) -> Spread:
    """Return where the best R² of as many new patterns would fall, 19 times in 20 or more.

    It is below the sixth best of these once in 2⁶ draws, whatever their law. Above, the top
    scores are taken to thin out exponentially in the logarithm of the error.
    """
    top = np.sort(scores)[::-1][:6]
    least, sixth = np.maximum(1 - top[[0, -1]], np.finfo(float).tiny)
    # Such a tail lets a new best pass this reach once in 30 draws.
    high = 1 - least * (least / sixth) ** 3.5
    return Spread(top[-1], high, "other draws of the patterns", "the paper's own random draw")
