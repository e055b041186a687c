"""Summarise the sensor's routes, its matrices, and how far the receiver's estimates hold."""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.errors import TooLittleDataError
from sparsebeat.fidelity.limits import Limits
from sparsebeat.fidelity.verdicts import verdict
from sparsebeat.study.experiments.shared.excerpts import mean_interval
from sparsebeat.study.tables import Outputs, Tables

KEYS = ["condition", "asked", "route"]
COSTS = ["fs", "additions", "instructions", "memory_bytes", "table_bytes"]


def _routes(tables: Tables, limits: Limits) -> pd.DataFrame:
    """Return each choice of a setting with its test; it `holds` if it passed both."""
    if "tallies" not in tables:
        raise TooLittleDataError("No route could run on these recordings.")
    tests = pd.DataFrame(
        dict(zip(KEYS, key, strict=True))
        | {"bits": 8 * rows["bytes"].sum() / rows["seconds"].sum()}
        | {"patients": rows["patient"].nunique(), **rows[COSTS].max()}
        | dict(rows[["in_gaps", "silent"]].sum())
        | verdict(rows, limits, rows["asked"].iloc[0])
        for key, rows in tables["tallies"].groupby(KEYS, sort=False)
    )
    routes = tables["choices"].merge(tests, "left")
    trials = routes.groupby(KEYS[:2], sort=False).ngroup().sort_values(kind="stable")
    return routes.assign(holds=routes["chosen"] & routes["passes"].eq(True)).loc[trials.index]


def summary_tables(tables: Tables, settings: dict[str, Any], limits: Limits, seed: int) -> Outputs:
    """Return the tables that the report shows."""
    windows = tables["matrices"]
    records = windows.groupby(["route", "m", "record"], sort=False)["prd1"].first()
    matrices = pd.DataFrame(
        {"route": route, "m": m, "worst": prds.max()} | mean_interval(prds, "prd1", seed)
        for (route, m), prds in records.groupby(["route", "m"], sort=False)
    )
    outputs = {"routes": _routes(tables, limits), "matrices": matrices}
    if len(judged := windows.dropna(subset="estimate_uv")):
        shares = settings["trust"]["flagged"], settings["trust"]["worst"]
        outputs["windows"] = judged[["route", "record", "error_uv", "estimate_uv"]]
        outputs["trust"] = pd.DataFrame(
            {"route": route} | _trust(group, *shares)
            for route, group in judged.groupby("route", sort=False)
        )
    if "noise" in tables:
        noise = tables["noise"].assign(worst_ratio=lambda frame: frame["auto"] / frame["told"])
        how = {"told": "mean", "auto": "mean", "worst_ratio": "max"}
        outputs["noise"] = noise.groupby("bits", sort=False).agg(how).reset_index()
    return outputs


def caught(windows: pd.DataFrame, flagged: float, worst: float) -> float:
    """Return the share of the `worst` windows that are among the `flagged` by their estimate."""
    bad, marked = (
        windows[name].rank(method="first", ascending=False) <= max(1, round(share * len(windows)))
        for name, share in (("error_uv", worst), ("estimate_uv", flagged))
    )
    return float(marked[bad].mean())


def _trust(windows: pd.DataFrame, flagged: float, worst: float) -> dict[str, float]:
    ratios = windows["error_uv"] / windows["estimate_uv"]
    within = [caught(group, flagged, worst) for _, group in windows.groupby("record")]
    return {
        "windows": len(windows),
        "caught": caught(windows, flagged, worst),
        "caught_within_records": float(np.mean(within)),
        "median_ratio": ratios.median(),
        "over_twice": (ratios > 2).mean(),
    }
