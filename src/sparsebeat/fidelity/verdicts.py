"""The pass rule: from the tallies of single leads to harmed beats per thousand, and a verdict."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.fidelity.limits import CAUSES, DURATIONS, LIMITS, Limits

COUNTS = ["beats", "harmed", "abnormal", "abnormal_harmed", "spikes", *CAUSES]
AVERAGES = ["prdn", "wedd", "rms_uv"]
CONFIDENCE = 0.95
RESAMPLES = 2000
FEWEST_LEADS = 10
"""The deviation of fewer leads is too uncertain to fail a copy."""


def _per_thousand(harmed: float, beats: float) -> float:
    return 1e3 * harmed / beats if beats else np.nan


def interval(tallies: pd.DataFrame, harmed: str = "harmed", beats: str = "beats") -> list[float]:
    """Return the 95 % bootstrap interval of the harmed beats per thousand, over patients."""
    if "patient" not in tallies:
        return [np.nan, np.nan]
    counts = tallies.groupby("patient")[[harmed, beats]].sum().to_numpy(dtype=float)
    counts = counts[counts[:, 1] > 0]
    if len(counts) < 2:
        return [np.nan, np.nan]
    drawn = np.random.default_rng(0).integers(len(counts), size=(RESAMPLES, len(counts)))
    rates = 1e3 * counts[:, 0][drawn].sum(axis=1) / counts[:, 1][drawn].sum(axis=1)
    return np.quantile(rates, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]).tolist()


def _failures(row: dict[str, Any], leads: int, limits: Limits) -> Iterator[str]:
    if not row["beats"]:
        yield "no beats"
    if row["per_thousand"] > limits.harmed_per_thousand:
        yield "harmed beats"
    if row["abnormal_per_thousand"] > limits.harmed_per_thousand:
        yield "harmed abnormal beats"
    for key, name in DURATIONS.items():
        scattered = leads >= FEWEST_LEADS and row[f"{key}_sd_ms"] > limits.deviation_ms[key]
        if abs(row[f"{key}_ms"]) > limits.mean_ms[key] or scattered:
            yield f"{name} duration"


def verdict(tallies: pd.DataFrame, limits: Limits = LIMITS) -> dict[str, Any]:
    """Pool rows of `Judgement.tally`. With a column `patient`, the rates get intervals.

    `passes` holds if there are beats, few enough of all and of the abnormal ones are harmed, and
    the durations keep their limits; `fails_on` says which of these does not hold.
    """
    row: dict[str, Any] = {name: int(tallies[name].sum()) for name in COUNTS}
    for prefix, beats in (("", "beats"), ("abnormal_", "abnormal")):
        row[f"{prefix}per_thousand"] = _per_thousand(row[f"{prefix}harmed"], row[beats])
        row[f"{prefix}low"], row[f"{prefix}high"] = interval(tallies, f"{prefix}harmed", beats)
    for key in DURATIONS:
        changes = tallies[f"{key}_ms"]
        row[f"{key}_ms"], row[f"{key}_sd_ms"] = changes.mean(), changes.std()
    row |= {name: tallies[name].mean() for name in AVERAGES}
    row |= {name: tallies[name].max() for name in ("local_uv", "max_uv")}
    row["main_cause"] = max(CAUSES, key=row.__getitem__) if row["harmed"] else ""
    failures = list(_failures(row, int((tallies["beats"] > 0).sum()), limits))
    return row | {"passes": not failures, "fails_on": ", ".join(failures)}


def verdicts(tallies: pd.DataFrame, by: Sequence[str], limits: Limits = LIMITS) -> pd.DataFrame:
    """Return the `verdict` of each group of tallies, such as each method and setting."""
    return pd.DataFrame(
        dict(zip(by, key, strict=True)) | verdict(group, limits)
        for key, group in tallies.groupby(list(by), sort=False, dropna=False)
    )
