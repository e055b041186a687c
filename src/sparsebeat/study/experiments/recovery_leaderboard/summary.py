"""Summarise the recovery leaderboard: means over records, and how far they can be trusted."""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.fidelity.limits import Limits
from sparsebeat.fidelity.verdicts import verdicts
from sparsebeat.study.experiments.shared.excerpts import INTERVAL, mean_interval, resampled
from sparsebeat.study.tables import Outputs, Tables

PLACES = 3
"""So many of the worst beats are kept, each from another record."""
KEYS = ["trial", "m", "bits", "method"]


def summary_tables(tables: Tables, settings: dict[str, Any], limits: Limits, seed: int) -> Outputs:
    """Return the tables that the report shows."""
    scores, length = tables["scores"], settings["windows"]["length"]
    scores = scores.iloc[np.lexsort([pd.factorize(scores[key])[0] for key in ("trial", "record")])]
    scores = scores.reset_index(drop=True)
    resampling = seed, settings["resamples"]
    draws = resampled(scores["record"].nunique(), *resampling)
    timing = (
        tables["decoding_timing"].query("trial == 'whole'").groupby(["method", "m"], sort=False)
    )
    speed = timing["seconds"].sum() / timing["cpu_seconds"].sum()
    outputs = {
        "scores": scores,
        "means": _means(scores, *resampling).assign(ratio=lambda frame: frame["m"] / length),
        "needed": _needed(scores.query("trial == 'sweep'"), settings["targets"], length, draws),
        "examples": _examples(tables["examples"]),
        "training": tables["training"].head(1),
        "speed_timing": speed.reset_index(name="times_real_time"),
        "fidelity": verdicts(tables["tallies"], ["m", "method"], limits),
        "contexts": _contexts(tables["contexts"], limits, *resampling),
    }
    if "places" in tables:
        outputs["places"] = tables["places"].nlargest(PLACES, "excess")
    return outputs


def crossing(ratios: Array, prds: Array, target: float) -> float:
    """Return the ratio at which a curve first falls to `target`, interpolated on log scales.

    It is infinite if the curve never does, and the first ratio if it starts below.
    """
    below = np.flatnonzero(prds <= target)
    if not len(below):
        return np.inf
    if below[0] == 0:
        return float(ratios[0])
    pair = [below[0], below[0] - 1]
    logs = np.log(np.maximum(prds[pair], 1e-12))
    return float(np.exp(np.interp(np.log(target), logs, np.log(ratios[pair]))))


def _means(scores: pd.DataFrame, seed: int, resamples: int) -> pd.DataFrame:
    rows = []
    for key, group in scores.groupby(KEYS, sort=False):
        row = dict(zip(KEYS, key, strict=True))
        for name in ("prd1", "prdn"):
            row |= mean_interval(group[name], name, seed, resamples)
        row["worst_window_prd1"] = group["worst_window_prd1"].max()
        rows.append(row | {name: group[name].sum() for name in ("windows", "unconverged")})
    return pd.DataFrame(rows)


def _contexts(rows: pd.DataFrame, limits: Limits, seed: int, resamples: int) -> pd.DataFrame:
    keys = ["data", "m", "method", "context"]
    rows = rows.sort_values("data", kind="stable")
    means = pd.DataFrame(
        mean_interval(group["prd1"], "prd1", seed, resamples)
        for _, group in rows.groupby(keys, sort=False)
    )
    return verdicts(rows, keys, limits).join(means)


def _needed(
    sweep: pd.DataFrame, targets: list[float], length: int, draws: IntArray
) -> pd.DataFrame:
    rows = []
    for method, group in sweep.groupby("method", sort=False):
        curves = group.pivot(index="record", columns="m", values="prd1")
        ratios, prds = curves.columns.to_numpy() / length, curves.to_numpy()
        for target in targets:
            crossings = [crossing(ratios, curve, target) for curve in prds[draws].mean(axis=1)]
            low, high = np.quantile(crossings, INTERVAL, method="inverted_cdf")
            ratio = crossing(ratios, prds.mean(axis=0), target)
            rows.append((method, target, ratio, low, high))
    return pd.DataFrame(rows, columns=["method", "target", "ratio", "low", "high"])


def _examples(examples: pd.DataFrame) -> pd.DataFrame:
    """Keep the median typical window and the worst of all."""
    kept = []
    for case, group in examples.groupby("case"):
        ranked = group.groupby("record")["rmse"].first().sort_values(kind="stable").index
        kept.append(group[group["record"] == ranked[-1 if case == "worst" else len(ranked) // 2]])
    return pd.concat(kept)
