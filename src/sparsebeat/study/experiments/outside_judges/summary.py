"""Pool the judges' readings: how many changed, whether for the worse, and at which grade."""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.errors import TooLittleDataError
from sparsebeat.fidelity.limits import GRADES, NO_GRADE, Limits
from sparsebeat.fidelity.verdicts import verdicts
from sparsebeat.study.experiments.outside_judges.names import (
    FIBRILLATION,
    NOISE,
    READING,
    SINUS,
    VARIANT,
)
from sparsebeat.study.tables import Outputs, Tables


def summary_tables(tables: Tables, limits: Limits) -> Outputs:
    """Return the tables that the report shows."""
    if "readings" not in tables:
        raise TooLittleDataError("No judge gave a reading.")
    readings, copies = tables["readings"], tables["copies"]
    # The judges of strips come first, and each reading's rows together, whatever the batches.
    readings = readings.sort_values("part", ascending=False, kind="stable")
    outputs = {
        "agreement": _agreement(readings, copies, limits),
        "grades": _by_grade(readings, copies),
    }
    if "calls" in tables:
        outputs |= _accuracy(tables["calls"])
    if "detections" in tables:
        outputs["detection"] = _detection(tables["detections"])
    if "probes" in tables:
        outputs |= {"causes": _causes(tables["probes"]), "prdn": tables["prdn"].agg(["median"])}
    if "examples" in tables:
        examples = tables["examples"]
        named = examples[examples["before"].isin([SINUS, FIBRILLATION])]
        outputs["examples"] = named.drop_duplicates("before") if len(named) else examples[:1]
    return outputs


def _changes(rows: pd.DataFrame) -> dict[str, Any]:
    """Count the changes, with Wilson's interval where each patient gave one reading."""
    from scipy.stats import binomtest

    total, changes = int(rows["readings"].sum()), int(rows["changes"].sum())
    low = high = np.nan
    if total and total == rows["patient"].nunique():
        low, high = binomtest(changes, total).proportion_ci(method="wilson")
    counts = {"records": rows["record"].nunique(), "readings": total, "changes": changes}
    counts["records_changed"] = int((rows["changes"] > 0).sum())
    return counts | {"changed": changes / total if total else np.nan, "low": low, "high": high}


def _agreement(readings: pd.DataFrame, copies: pd.DataFrame, limits: Limits) -> pd.DataFrame:
    by = ["part", *VARIANT]
    rates = copies.groupby([*by, "unit"], sort=False)["rate"].mean().reset_index()
    grades = verdicts(copies, by, limits)[[*by, "grade"]]
    keys = ["part", *READING, *VARIANT]
    agreement = pd.DataFrame(
        dict(zip(keys, key, strict=True))
        | _changes(rows)
        | {"moved_median": rows["moved"].quantile(0.5), "moved_95": rows["moved"].quantile(0.95)}
        for _, of_reading in readings.groupby(READING, sort=False)
        for key, rows in of_reading.groupby(keys, sort=False)
    )
    return agreement.merge(rates, "left").merge(grades, "left").drop(columns="part")


def _by_grade(readings: pd.DataFrame, copies: pd.DataFrame) -> pd.DataFrame:
    """Sort the methods' copies by the grade that each one earned."""
    graded = copies.loc[copies["judged"] & (copies["method"] != NOISE)]
    rows = readings.merge(graded[["part", "record", *VARIANT, "grade"]])
    counts = rows.groupby([*READING, "grade"], sort=False)[["readings", "changes"]].sum()
    order = {grade: place for place, grade in enumerate([NO_GRADE, *GRADES])}
    counts = counts.reset_index().sort_values("grade", key=lambda g: g.map(order), kind="stable")
    return counts.assign(changed=counts["changes"] / counts["readings"])


def _accuracy(calls: pd.DataFrame) -> Outputs:
    """Score labels against the physicians' diagnoses, record by record and label by label."""
    from scipy.stats import binomtest

    keys, signals = [*READING, *VARIANT], ["original", "copy"]
    right = calls.assign(**{signal: calls[signal] & calls["diagnosed"] for signal in signals})
    right = right.groupby([*keys, "record"], sort=False)[signals].any().reset_index()
    overall = []
    for key, rows in right.groupby(keys, sort=False):
        worse = int((rows["original"] & ~rows["copy"]).sum())
        better = int((~rows["original"] & rows["copy"]).sum())
        overall.append(
            dict(zip(keys, key, strict=True))
            | {"records": len(rows), **rows[signals].mean(), "worse": worse, "better": better}
            | {"p": binomtest(worse, worse + better).pvalue if worse + better else 1.0}
        )
    counted = calls.assign(
        **{f"{signal}_found": calls[signal] & calls["diagnosed"] for signal in signals},
        **{f"{signal}_false": calls[signal] & ~calls["diagnosed"] for signal in signals},
    ).drop(columns=["record", "patient", *signals])
    labels = counted.groupby([*keys, "label"], sort=False).sum().reset_index()
    return {"accuracy": pd.DataFrame(overall), "labels": labels}


def _detection(detections: pd.DataFrame) -> pd.DataFrame:
    """Return EC57's gross sensitivity and positive predictivity."""
    counts = detections.groupby([*VARIANT, "signal"], sort=False)[["matched", "missed", "false"]]
    totals = counts.sum().reset_index()
    return totals.assign(
        sensitivity=totals["matched"] / (totals["matched"] + totals["missed"]),
        predictivity=totals["matched"] / (totals["matched"] + totals["false"]),
    )


def _causes(probes: pd.DataFrame) -> pd.DataFrame:
    """Count the labels that each probe changes, in all and by what the original was called."""
    changed = probes["before"] != probes["after"]
    counts = {"records": True, "changes": changed}
    for label in (SINUS, FIBRILLATION):
        counts |= {label: probes["before"] == label}
        counts |= {f"{label}_changes": changed & counts[label]}
    return pd.DataFrame(counts).groupby(probes["probe"], sort=False).sum().reset_index()
