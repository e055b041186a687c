"""The strips of the page's explorer."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat import metrics
from sparsebeat._support.arrays import Array
from sparsebeat.fidelity.limits import CAUSES
from sparsebeat.study.experiments.diagnostic_fidelity import names
from sparsebeat.study.experiments.diagnostic_fidelity.label_blocks import data, method
from sparsebeat.study.experiments.diagnostic_fidelity.names import LOSSLESS, METHOD, OURS, SETTING
from sparsebeat.study.report.blocks import Copy, Run, Strip

CHANGES = {
    "st_uv": ("ST level", "µV"),
    "p_uv": ("Between beats", "µV"),
    "qrs_uv": ("QRS complex", "µV"),
    "t_uv": ("T wave", "µV"),
    "width_ms": ("QRS width", "ms"),
}
MOST_WORST = 6


def shown_settings(settings: pd.DataFrame) -> pd.DataFrame:
    """Keep our codec, the wavelet basis and each family's best method, each at a few rates.

    Those are its coarsest, its marked settings, and where its ladder ended.
    """
    ends = settings[(settings["lowest"] | settings["finest"]) & (settings["method"] != OURS)]
    best = ends.sort_values(["finest", "rate"]).groupby(["dataset", "family"]).head(1)
    always = settings[settings["method"].isin([OURS, "wavelet"]) & (settings["variant"] == "")]
    rows = settings.merge(pd.concat([always, best])[METHOD].drop_duplicates())
    coarsest = rows["rate"] == rows.groupby(METHOD)["rate"].transform("min")
    noted = rows["marked"] | rows["lowest"] | rows["finest"] | coarsest
    return rows[noted & (rows["metric"] != LOSSLESS)]


def _copy(row: Any, original: Array, error: Array, changes: dict[str, str], harm: str) -> Copy:
    measures = {
        "RMS error": f"{1e3 * metrics.rmse(error, 0):.0f} µV",
        "PRDN": f"{metrics.prdn(original, original + error):.1f} %",
    }
    rate = f"{names.rate(row)} ({names.setting(row)})"
    return Copy(method(row), rate, 1e3 * (original + error), measures | changes, harm)


def _where(row: Any, seconds: float) -> str:
    return f"Record {row.record} of {data(row.dataset)}, lead {row.lead}, from {seconds:.1f} s."


def _chosen(run: Run) -> Iterator[Strip]:
    shown = shown_settings(run.tables["settings"])
    copies = shown[SETTING].merge(run.tables["copies"])
    strip: Any
    for strip in run.tables["strips"].itertuples():
        rows = copies[(copies["dataset"] == strip.dataset) & (copies["kind"] == strip.kind)]
        made = [
            _copy(
                row,
                strip.original,
                row.error,
                {
                    f"Largest change: {name}": f"{getattr(row, key):.0f} {unit}"
                    for key, (name, unit) in CHANGES.items()
                },
                ", ".join(CAUSES[cause] for cause in row.causes.split()),
            )
            for row in rows.sort_values(["family", "method", "variant", "rate"]).itertuples()
        ]
        about = f"{_where(strip, strip.start)} {strip.rule}"
        yield Strip(strip.kind, about, strip.fs, 1e3 * strip.original, made)


def worst_cases(run: Run) -> pd.DataFrame:
    """Return the worst beat of our codec at three settings, and of each family's best method."""
    rows = shown_settings(run.tables["settings"])
    rows = rows[rows["dataset"] == run.dataset.name]
    noted = (
        (rows["metric"] == names.DEFAULT)
        | ((rows["metric"] == "prd0") & (rows["target"] == 0.53) & (rows["method"] == OURS))
        | ((rows["method"] == "wavelet") & (rows["target"] == 0.99))
    )
    others = rows["lowest"] & ~rows["method"].isin([OURS, "wavelet"])
    chosen = pd.concat([rows[noted], rows[others]]).head(MOST_WORST)
    return chosen[[*SETTING, "rate"]].merge(run.tables["worst"])


def strips(run: Run) -> list[Strip]:
    """Return a strip of each kind, from the first dataset that has one, and the worst cases."""
    found: dict[str, Strip] = {}
    for strip in _chosen(run):
        if strip.copies and not (strip.kind == "Typical" and "Normal" in found):
            found.setdefault(strip.kind, strip)
    row: Any
    for row in worst_cases(run).itertuples():
        kind = f"Worst of {method(row)}, {names.setting(row)}"
        about = f"{_where(row, row.offset + row.start)} The beat furthest beyond a limit."
        changes = {"Worst change": f"{row.excess:.1f} times its limit"}
        error, harm = np.subtract(row.decoded, row.original), CAUSES.get(row.cause, "")
        copy = _copy(row, row.original, error, changes, harm)
        found[kind] = Strip(kind, about, row.fs, 1e3 * row.original, [copy])
    return list(found.values())
