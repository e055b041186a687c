"""From the grades of single recordings to the grade of a method."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.fidelity.averages import MAXIMA, MEANS
from sparsebeat.fidelity.limits import (
    CAUSES,
    DURATIONS,
    GRADES,
    LIMITS,
    NO_GRADE,
    REASONS,
    TOO_LITTLE,
    Limits,
    reaches,
)

COUNTS = ["beats", "harmed", "abnormal", "abnormal_harmed", "spikes", *CAUSES]
CONFIDENCE = 0.95
RESAMPLES = 2000
FEWEST_RECORDS = 10
"""The mean and deviation of fewer records are too uncertain to fail a method."""


def interval(tallies: pd.DataFrame, part: str, whole: str) -> list[float]:
    """Return the 95 % bootstrap interval, over patients, of the ratio of two columns' sums."""
    if "patient" not in tallies:
        return [np.nan, np.nan]
    counts = tallies.groupby("patient")[[part, whole]].sum().to_numpy(dtype=float)
    counts = counts[counts[:, 1] > 0]
    if len(counts) < 2:
        return [np.nan, np.nan]
    drawn = np.random.default_rng(0).integers(len(counts), size=(RESAMPLES, len(counts)))
    ratios = counts[:, 0][drawn].sum(axis=1) / counts[:, 1][drawn].sum(axis=1)
    return np.quantile(ratios, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]).tolist()


def _failure(tallies: pd.DataFrame, limits: Limits, grade: str, scale: float) -> str:
    """Return the commonest reason why a method misses a grade, or nothing."""
    needs_waves, judged = reaches(grade, "waves"), tallies[tallies["judged"]]
    if not len(judged):
        return TOO_LITTLE
    if judged[grade].mean() < limits.records_share:
        return str(judged.loc[~judged[grade], "reason"].mode()[0])
    for key in DURATIONS if needs_waves else ():
        changes = judged[f"{key}_ms"].dropna() / scale
        beyond = abs(changes.mean()) > limits.mean_ms[key]
        if len(changes) >= FEWEST_RECORDS and (beyond or changes.std() > limits.deviation_ms[key]):
            return f"{key}_duration"
    return ""


def earns(
    tallies: pd.DataFrame, limits: Limits = LIMITS, grade: str = "waves", scale: float = 1
) -> bool:
    """Tell whether a method earns a grade, from one row of `tally(scale)` for each record.

    Enough of the records that could be judged must earn it. For `waves` and `detail`, the changes
    of duration must also keep IEC's limits for their mean and deviation over records.
    """
    return not _failure(tallies, limits, grade, scale)


def verdict(
    tallies: pd.DataFrame, limits: Limits = LIMITS, grade: str = "waves", scale: float = 1
) -> dict[str, Any]:
    """Pool one row for each record. With a column `patient`, the shares and rates get intervals.

    `passes` is what `earns` tells, `fails_on` says why not, and `share` is that of the judged
    records that earn `grade`. The result's `grade` is the highest that the method earns.
    """
    failure, judged = _failure(tallies, limits, grade, scale), tallies[tallies["judged"]]
    earned = {each: earns(tallies, limits, each, scale) for each in GRADES}
    row: dict[str, Any] = {"passes": not failure, "fails_on": REASONS.get(failure, "")} | earned
    row["grade"] = next((each for each in reversed(GRADES) if earned[each]), NO_GRADE)
    row |= {"records": len(judged), "unjudged": len(tallies) - len(judged)}
    row |= {f"{each}_share": judged[each].mean() for each in GRADES}
    row["share"] = row[f"{grade}_share"]
    row["share_low"], row["share_high"] = interval(tallies, grade, "judged")

    row |= {name: int(tallies[name].sum()) for name in COUNTS}
    for prefix, beats in (("", "beats"), ("abnormal_", "abnormal")):
        row[f"{prefix}per_thousand"] = 1e3 * row[f"{prefix}harmed"] / (row[beats] or np.nan)
        low, high = interval(tallies, f"{prefix}harmed", beats)
        row[f"{prefix}low"], row[f"{prefix}high"] = 1e3 * low, 1e3 * high
    for key in DURATIONS:
        changes = tallies[f"{key}_ms"]
        row[f"{key}_ms"], row[f"{key}_sd_ms"] = changes.mean(), changes.std()
    row |= {name: tallies[name].mean() for name in MEANS}
    row |= {name: tallies[name].max() for name in MAXIMA}
    return row | {"main_cause": max(CAUSES, key=row.__getitem__) if row["harmed"] else ""}


def verdicts(
    tallies: pd.DataFrame,
    by: Sequence[str],
    limits: Limits = LIMITS,
    grade: str = "waves",
    scale: float = 1,
) -> pd.DataFrame:
    """Return the `verdict` of each group of tallies, such as each method and setting."""
    return pd.DataFrame(
        dict(zip(by, key, strict=True)) | verdict(group, limits, grade, scale)
        for key, group in tallies.groupby(list(by), sort=False, dropna=False)
    )
