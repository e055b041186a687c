"""Which wavelet needs the fewest coefficients (Tamboli 2015, section 2.3)."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.bases.counting import NEVER
from sparsebeat.bases.wavelet_counting import wavelet_terms_needed
from sparsebeat.bases.wavelets import MIRRORED, fitting_levels
from sparsebeat.metrics import error_budget
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.wavelet_survey.thesis import FEATURED, classes_of
from sparsebeat.study.tables import Outputs, Tables, notices


def measure(snippets: Snippets, settings: dict[str, Any], batch: Batch) -> Outputs:
    """Count each window's coefficients in this job's wavelets and modes.

    A window that never reaches the target costs its raw samples, so that every wavelet
    is averaged over the same windows.
    """
    modes, shallow, level = settings["modes"], settings["shallow"], settings["level"]
    levels = fitting_levels(snippets.digital.shape[1], settings["readings"]["levels"])
    cases = []
    for name in settings["wavelets"]:
        cases += [("windows", name, level, mode) for mode in modes]
        cases += [("level_windows", name, other, modes[0]) for other in levels if other != level]
    cases += [
        ("windows", name + MIRRORED, level, modes[0]) for name in settings["mirrored_wavelets"]
    ]
    cases += [("shallow_windows", name, shallow["level"], modes[0]) for name in shallow["wavelets"]]
    windows = snippets.millivolts
    budgets = np.array([error_budget(window, settings["target"]) for window in windows])
    described = snippets.index[["record", "lead", "diagnosis", "fs"]].reset_index(names="window")
    described["diagnosis"] = classes_of(described["diagnosis"])
    frames = defaultdict(list)
    for table, wavelet, level, mode in batch.share(cases):
        counts = wavelet_terms_needed(windows, budgets, wavelet, level, mode)
        missed = counts == NEVER
        terms = np.where(missed, windows.shape[1], counts)
        reading = mode if table == "windows" else f"level {level}"
        labels = {"reading": reading, "mode": mode, "wavelet": wavelet}
        frames[table].append(described.assign(**labels, terms=terms, missed=missed))
    return {table: pd.concat(parts) for table, parts in frames.items()}


def summarise(tables: Tables, settings: dict[str, Any]) -> Outputs:
    """Average over all windows, and by lead, diagnosis and record."""
    everything = tables["windows"]
    everything = everything.iloc[
        np.lexsort((everything["mode"].map(settings["modes"].index), everything["window"]))
    ]
    is_mirrored = everything["wavelet"].str.endswith(MIRRORED)
    windows, mirrored = everything[~is_mirrored], everything[is_mirrored]
    main = windows[windows["mode"] == settings["modes"][0]]
    overall = _averages(windows, "mode")
    reached = mirrored.assign(
        wavelet=mirrored["wavelet"].str.removesuffix(MIRRORED),
        terms=mirrored["terms"].mask(mirrored["missed"]),
    )
    every = pd.concat([windows, tables.get("level_windows")])
    featured = every[every["wavelet"].isin(FEATURED)]
    summary = {
        "readings": _averages(every, "reading", "record"),
        "featured": _averages(featured, "reading", "record", "diagnosis", "lead"),
        "overall": overall,
        "leads": _averages(main, "lead"),
        "diagnoses": _averages(main[main["diagnosis"] != ""], "diagnosis"),
        "records": _averages(main, "record"),
        "mirrored": _averages(reached),
        "notices": notices(("", remark) for remark in _remarks(overall, windows["fs"])),
    }
    if "shallow_windows" in tables:
        summary["shallow"] = _averages(tables["shallow_windows"], "reading", "record")
    return summary


def _averages(windows: pd.DataFrame, *keys: str) -> pd.DataFrame:
    groups = windows.groupby([*keys, "wavelet"], sort=False)
    return groups.agg(
        terms=("terms", "mean"),
        missed=("missed", "sum"),
        windows=("missed", "size"),
        records=("record", "nunique"),
    ).reset_index()


def _remarks(overall: pd.DataFrame, rates: pd.Series) -> list[str]:
    remarks = [
        f"With {row.wavelet} ({row.mode}), {row.missed} of {row.windows} windows never reach "
        "the target. Each is counted as its raw samples."
        for row in overall[overall["missed"] > 0].itertuples()
    ]
    if rates.nunique() > 1:
        remarks.append(
            f"The sampling rates run from {rates.min():g} to {rates.max():g} Hz, so the windows "
            "differ in duration. Compare wavelets with each other, and not records."
        )
    return remarks
