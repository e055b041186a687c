"""The part of the section that puts the test itself on trial."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sparsebeat.fidelity.controls import NOISE
from sparsebeat.fidelity.limits import DURATIONS
from sparsebeat.study.experiments.diagnostic_fidelity.label_blocks import data
from sparsebeat.study.report.blocks import Heading, Run, Table, Text

BOUNDARIES = {
    "p_onset": "P onset",
    "p_end": "P end",
    "qrs_onset": "QRS onset",
    "qrs_end": "QRS end",
    "t_end": "T end",
}


def _controls(counts: pd.DataFrame) -> Iterator[Text | Table]:
    def shares(rows: pd.DataFrame, column: str) -> pd.Series:
        sums = rows.groupby("control", sort=False)[["beats", column]].sum()
        return sums[column] / sums["beats"]

    table = pd.DataFrame({"flagged": shares(counts, "flagged")})
    table["beats"] = counts.groupby("control")["beats"].sum()
    for name, rows in counts.groupby("dataset", sort=False):
        table[f"flagged in {data(name)}"] = shares(rows, "flagged")
    table["flagged without annotations"] = shares(counts, "unaided")
    least = np.floor(1000 * table.drop(index=NOISE).min()) / 10
    yield Text(
        "Every beat of the originals was damaged in four ways: a straight line over each P wave "
        "of at least 50 µV, the ST segment raised by 0.1 mV, the QRS complex widened by 20 ms, and "
        f"the beat removed. The test flags at least {least['flagged']:g} % of the "
        f"beats each time, and {least['flagged without annotations']:g} % when it "
        "must find the beats and their waves itself. With 5 µV of white noise, which must pass, "
        f"it flags {100 * table['flagged'][NOISE]:.2f} %. No record here had a part in choosing "
        "the limits."
    )
    caption = "The share of beats that the test flags under each control."
    yield Table("controls", table.reset_index(), caption, dict.fromkeys(table, 3) | {"beats": 0})


def _delineator(run: Run) -> Iterator[Text | Table]:
    scatter = run.tables["scatter"]
    yield Text(
        "Durations come from one delineator on both signals. For each lead the test takes the "
        "median change over its beats, and holds the mean and the standard deviation of that over "
        "leads to the limits of IEC 60601-2-25, known here at second hand."
    )
    shown = {
        "Data": scatter["dataset"].map(data),
        "Duration": scatter["duration"].map(DURATIONS),
        "Of a beat (ms)": scatter["beat_sd_ms"],
        "Of a lead (ms)": scatter["lead_sd_ms"],
        "Limit for a lead (ms)": scatter["duration"].map(run.settings["limits"]["deviation_ms"]),
    }
    caption = "The delineator's own scatter: the standard deviation that 5 µV of noise causes."
    yield Table("scatter", pd.DataFrame(shown), caption, 1)
    if "agreement" in run.tables:
        rows = run.tables["agreement"].merge(run.published["cse"])
        shown = {
            "Boundary": rows["boundary"].map(BOUNDARIES),
            "Marked": rows["marked"],
            "Found (%)": 100 * rows["found"],
            "Median miss (ms)": rows["median_miss_ms"],
            "Mean (ms)": rows["mean_ms"],
            "Deviation (ms)": rows["sd_ms"],
            "CSE's limit, published (ms)": rows["cse_ms"],
        }
        beyond = int((rows["sd_ms"] > rows["cse_ms"]).sum())
        caption = (
            "The delineator less the cardiologists, on single leads that did not shape it. Its "
            f"deviation exceeds the CSE's limit at {beyond} of {len(rows)} boundaries. It serves "
            "to compare a copy with its original, not to measure a patient."
        )
        yield Table(
            "agreement", pd.DataFrame(shown), caption, dict.fromkeys(shown, 1) | {"Marked": 0}
        )


def proof_blocks(run: Run) -> list[Heading | Text | Table]:
    """Return the controls, and the delineator's scatter and agreement."""
    if "controls" not in run.tables:
        return []
    return [Heading("Can the test fail?"), *_controls(run.tables["controls"]), *_delineator(run)]
