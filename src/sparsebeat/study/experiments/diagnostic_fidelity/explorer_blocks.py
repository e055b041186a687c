"""The strips of the page's explorer."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat import metrics
from sparsebeat.fidelity.limits import CAUSES
from sparsebeat.study.experiments.diagnostic_fidelity import wording
from sparsebeat.study.experiments.diagnostic_fidelity.names import SETTING
from sparsebeat.study.experiments.shared.codec_keys import OURS
from sparsebeat.study.report.blocks import Copy, Run, Strip

CHANGES = {
    "st_uv": ("ST level", "µV"),
    "p_uv": ("Between beats", "µV"),
    "qrs_uv": ("QRS complex", "µV"),
    "t_uv": ("T wave", "µV"),
    "width_ms": ("QRS width", "ms"),
}


def _copy(row: Any) -> Copy:
    copy = row.original + row.error
    measures = {
        "RMS error": f"{1e3 * metrics.rmse(row.error, 0):.0f} µV",
        "PRDN": f"{metrics.prdn(row.original, copy):.1f} %",
    }
    for key, (name, unit) in CHANGES.items():
        if np.isfinite(change := getattr(row, key, np.nan)):
            measures[f"Largest change: {name}"] = f"{change:.0f} {unit}"
    harm = ", ".join(CAUSES[cause] for cause in row.causes.split())
    rate = f"{wording.rate(row)} ({wording.setting(row)})"
    return Copy(wording.method(row), rate, 1e3 * copy, measures, harm)


def strips(run: Run) -> Iterator[Strip]:
    """Yield a strip of each kind, with its copies at the settings of note."""
    answers, settings = run.tables["answers"], run.tables["settings"]
    chosen = answers[(answers["asked"] == "waves") | (answers["method"] == OURS)]
    rates = pd.concat([chosen, settings[settings["marked"]]])[[*SETTING, "rate"]].drop_duplicates()
    copies = run.tables["strips"].merge(rates).sort_values(["family", "method", "variant", "rate"])
    rows: pd.DataFrame
    for kind, rows in copies.groupby("kind"):
        first: Any = next(rows.itertuples())
        about = (
            f"Record {first.record} of {wording.data(first.dataset)}, lead {first.lead}, from "
            f"{first.start:.1f} s. Of the reported strips of this kind that most methods copied, "
            "it has the median noise. A rate is the mean over the reported recordings."
        )
        yield Strip(
            str(kind), about, first.fs, 1e3 * first.original, list(map(_copy, rows.itertuples()))
        )
