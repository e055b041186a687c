"""From the rows of single recordings to the tables of the report."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.fidelity.limits import GRADES, Limits
from sparsebeat.fidelity.verdicts import verdict
from sparsebeat.study.experiments.diagnostic_fidelity import controls
from sparsebeat.study.experiments.diagnostic_fidelity.names import (
    ANSWER,
    COMPARISON,
    DOUBLED,
    HALVED,
    METHOD,
    REPORTED,
    SETTING,
)
from sparsebeat.study.experiments.shared.excerpts import mean_interval
from sparsebeat.study.tables import Outputs, Tables

AVERAGES = ("prdn", "wedd", "rms_uv", "local_uv", "max_uv")
CUSTOMARY = {"prdn": 10, "rms_uv": 10}
"""R² 0.99, and the limit of SCP-ECG."""


def _pooled(copies: pd.DataFrame, limits: Limits, seed: int) -> Iterator[dict[str, Any]]:
    """Yield the rate of each setting, and its verdict at each grade."""
    for key, rows in copies.groupby(SETTING, sort=False):
        sizes = mean_interval(rows.groupby("patient")["rate"].mean(), "rate", seed) | {
            "rate_most": rows["rate"].max(),
            "raw": rows["raw"].mean(),
            "bytes": round((rows["rate"] * rows["seconds"]).sum() / 8),
            "marked": rows["marked"].all(),
        }
        for grade in GRADES:
            asked = {"asked": grade, "earned": int(rows[grade].sum())}
            yield (
                dict(zip(SETTING, key, strict=True)) | sizes | asked | verdict(rows, limits, grade)
            )


def _answers(choices: pd.DataFrame, settings: pd.DataFrame) -> pd.DataFrame:
    """Give each choice its rate and verdict on the reported patients, and the answer its range.

    The range is the rate times the factor by which other limits move it on the excerpts.
    """
    chosen = choices.merge(settings.assign(found=True), how="left")
    chosen["passes"] = chosen["passes"].eq(True)
    key = ["dataset", "family", "method", "variant", "asked"]
    on_excerpts = chosen[chosen["scope"] == COMPARISON].pivot(
        index=key, columns="scale", values="rate"
    )
    on_excerpts = on_excerpts.reindex(columns=[1.0, HALVED, DOUBLED])
    answers = chosen[chosen["scale"] == 1].drop(columns="scale")
    for name, scale in (("halved", HALVED), ("doubled", DOUBLED)):
        factors = (on_excerpts[scale] / on_excerpts[1.0]).to_dict()
        factor = np.array([factors.get(tuple(each), np.nan) for each in answers[key].to_numpy()])
        answers[name] = (answers["rate"] * factor).clip(upper=answers["raw"])
    return answers


def predictors(copies: pd.DataFrame) -> pd.DataFrame:
    """Say how well each average error tells the copies that miss `waves` from the others.

    `auc` is the area under the ROC curve, and `earn_within` the share of the copies within the
    customary limit that earn the grade.
    """
    rows = []
    for name, lossy in copies[copies["max_uv"] > 0].groupby("dataset", sort=False):
        earns = lossy["waves"].astype(bool)
        good, bad = int(earns.sum()), int((~earns).sum())
        for measure in AVERAGES if bad and good else ():
            values, limit = lossy[measure], CUSTOMARY.get(measure, np.nan)
            auc = (values.rank()[~earns].sum() - bad * (bad + 1) / 2) / (bad * good)
            rows.append(
                {"dataset": name, "measure": measure, "copies": len(lossy), "auc": auc}
                | {"customary": limit, "earn_within": earns[values <= limit].mean()}
            )
    return pd.DataFrame(rows)


def _events(events: pd.DataFrame, limits: Limits) -> pd.DataFrame:
    lost = (events["kept"] < limits.kept).groupby(
        [events[c] for c in (*SETTING, "kind")], sort=False
    )
    return lost.agg(events="size", lost="sum").reset_index()


def _shown_strips(strips: pd.DataFrame) -> pd.DataFrame:
    """Keep one strip of each kind: of those that most methods copied, that of median noise."""
    if (strips["scope"] != ANSWER).any():
        strips = strips[strips["scope"] != ANSWER]
    place = ["dataset", "record", "start"]
    places = strips.groupby(["kind", *place], sort=False)["original"].agg(
        copies="size", noise=lambda rows: np.median(np.abs(np.diff(rows.iloc[0], 2)))
    )
    most = places[places["copies"] == places.groupby("kind")["copies"].transform("max")]
    by_noise = most.sort_values("noise", kind="stable").reset_index()
    middles = [rows.index[len(rows) // 2] for _, rows in by_noise.groupby("kind")]
    return strips.merge(by_noise.loc[middles, place])


def summarise(tables: Tables, limits: Limits, seed: int) -> Outputs:
    """Return the tables that the section shows."""
    patients, copies = tables["patients"].drop_duplicates(), tables["copies"]
    # A setting that made no copy of some recording gets no verdict.
    wanted = patients[patients["role"] == REPORTED].groupby(METHOD[:2]).size().rename("wanted")
    made = copies.groupby(SETTING)["record"].transform("size")
    copies = copies[made == copies.join(wanted, on=METHOD[:2])["wanted"]]
    settings = pd.DataFrame(_pooled(copies, limits, seed))
    outputs = {
        "patients": patients,
        "settings": settings,
        "answers": _answers(tables["choices"], settings),
        "predictors": predictors(copies[copies["scope"] != ANSWER]),
        "strips": _shown_strips(tables["strips"]),
    }
    if "worst" in tables:
        worst = tables["worst"]
        outputs["worst"] = worst.loc[worst.groupby(SETTING, sort=False)["excess"].idxmax()]
    if "events" in tables:
        outputs["events"] = _events(tables["events"], limits)
    if "controls" in tables:
        outputs["controls"] = controls.pooled(tables["controls"])
    if "misses" in tables:
        outputs["agreement"] = controls.agreement(tables["misses"])
    return {name: frame for name, frame in outputs.items() if len(frame)}
