"""The part of the section that puts the test itself on trial."""

from collections.abc import Iterator

import pandas as pd

from sparsebeat.fidelity.controls import MUST_FAIL
from sparsebeat.fidelity.limits import GRADES
from sparsebeat.study.experiments.diagnostic_fidelity import wording
from sparsebeat.study.report.blocks import Heading, Run, Table, Text

CONTROLS = {
    "one_beat_erased": "One beat erased",
    "beat_removed": "Every beat erased",
    "p_removed": "P waves erased",
    "st_shifted": "ST raised by 0.1 mV",
    "qrs_widened": "QRS widened by 20 ms",
    "q_wave": "A q wave of 0.1 mV lost",
    "delta_wave": "A delta wave of 0.1 mV lost",
    "qrs_notch": "A QRS notch of 0.15 mV lost",
    "u_wave": "A U wave of 60 µV lost",
    "t_alternans": "T-wave alternans of ±30 µV lost",
    "pacing_spike": "Pacing spikes without capture lost",
    "f_waves": "f waves of ±35 µV lost",
    "noise_5uv": "White noise of 5 µV added",
    "noise_20uv": "White noise of 20 µV added",
    "low_pass_150hz": "Low-pass at 150 Hz, unpaced leads",
}
BOUNDARIES = {
    "p_onset": "P onset",
    "p_end": "P end",
    "qrs_onset": "QRS onset",
    "qrs_end": "QRS end",
    "t_end": "T end",
}


def _controls(rows: pd.DataFrame) -> Iterator[Text | Table]:
    rows = rows.sort_values(
        "control", key=lambda c: c.map({k: i for i, k in enumerate(CONTROLS)}), kind="stable"
    )
    must_fail = rows["control"].map(MUST_FAIL)
    right = pd.Series(
        [
            row.leads - getattr(row, grade) if isinstance(grade, str) else getattr(row, GRADES[-1])
            for row, grade in zip(rows.itertuples(), must_fail, strict=True)
        ],
        rows.index,
    )
    names = rows["control"].map(lambda key: CONTROLS.get(key, key))
    shares = right.groupby(names).sum() / rows["leads"].groupby(names).sum()
    harmful = must_fail.notna().groupby(names).all()
    text = "Each control is applied to one lead of each reported record, which set no limit."
    for chosen, what in (
        (harmful, "harm that is caught"),
        (~harmful, "harmless change that earns every grade"),
    ):
        if len(some := shares[chosen]) and some.min() < 1:
            least = f"“{some.idxmin()}”, on {100 * some.min():.0f} % of the leads"
            text += f" The {what} least often is {least}."
    yield Text(text)
    shown = {
        "Control": names,
        "Data": rows["dataset"].map(wording.data),
        "Should": must_fail.map(
            lambda g: f"fail {g}" if isinstance(g, str) else "earn every grade"
        ),
        "Leads": rows["leads"],
        "Does so (%)": 100 * right / rows["leads"],
    } | {f"Earn {grade} (%)": 100 * rows[grade] / rows["leads"] for grade in GRADES}
    caption = (
        "The grades under each control. A small feature is planted in the original, and the copy "
        "is the lead without it."
    )
    yield Table("controls", pd.DataFrame(shown), caption, 0)


def _delineator(run: Run) -> Table:
    rows = run.tables["agreement"].merge(run.published["cse"])
    shown = {
        "Boundary": rows["boundary"].map(BOUNDARIES),
        "Marked": rows["marked"],
        "Found (%)": 100 * rows["found"],
        "Median absolute error (ms)": rows["median_miss_ms"],
        "Mean (ms)": rows["mean_ms"],
        "Standard deviation (ms)": rows["sd_ms"],
        "CSE's limit, published (ms)": rows["cse_ms"],
    }
    beyond = int((rows["sd_ms"] > rows["cse_ms"]).sum())
    caption = (
        "The delineator's boundaries minus the cardiologists', on single leads of reported "
        f"patients. The standard deviation exceeds the CSE's limit at {beyond} of {len(rows)} "
        "boundaries. The delineator serves to compare a copy with its original, not to measure a "
        "patient."
    )
    return Table("agreement", pd.DataFrame(shown), caption, dict.fromkeys(shown, 1) | {"Marked": 0})


def control_blocks(run: Run) -> Iterator[Heading | Text | Table]:
    """Yield the controls, and the delineator's agreement with cardiologists."""
    if "controls" in run.tables:
        yield Heading("Can the test fail?")
        yield from _controls(run.tables["controls"])
    if "agreement" in run.tables:
        yield _delineator(run)
