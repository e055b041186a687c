"""The part of the section on what a pass hides: the worst beats, rare events and averages."""

from collections.abc import Iterator

import pandas as pd

from sparsebeat.fidelity.limits import GRADES
from sparsebeat.study.experiments.diagnostic_fidelity import wording
from sparsebeat.study.experiments.diagnostic_fidelity.answer_blocks import answers
from sparsebeat.study.experiments.diagnostic_fidelity.names import SETTING
from sparsebeat.study.experiments.shared.codec_keys import OURS
from sparsebeat.study.experiments.shared.fidelity_blocks import strips_figure
from sparsebeat.study.report.blocks import Figure, Heading, Run, Table, Text

THESIS_R2 = 0.99
EVENTS = {
    "p_removed": "P wave removed",
    "st_shifted": "ST raised by 0.1 mV",
    "qrs_widened": "QRS widened by 20 ms",
    "beat_removed": "Beat removed",
}
AVERAGES = {
    "prdn": "PRDN (%)",
    "wedd": "WEDD (%)",
    "rms_uv": "RMS error (µV)",
    "local_uv": "RMS error of the worst 100 ms (µV)",
    "max_uv": "Peak error (µV)",
}


def _worst_beats(run: Run) -> Iterator[Figure]:
    worst = answers(run)[[*SETTING, "asked"]].merge(run.tables["worst"]).dropna(subset="seconds")
    worst = worst.drop_duplicates(SETTING, keep="last")
    titles = [
        f"{row.asked}: {wording.setting(row)}\n"
        f"{row.record}, {row.lead}, at {row.offset + row.seconds:.0f} s"
        for row in worst.itertuples()
    ]
    caption = (
        "The reported beat that is furthest beyond a limit, marked by a triangle, at our codec's "
        "setting for each grade. A setting that holds may still harm single beats."
    )
    if len(worst):
        yield strips_figure("worst", worst, titles, caption)


def _events(run: Run) -> Iterator[Text | Table]:
    events = run.tables["events"]
    loses = events.groupby(SETTING)["lost"].transform("sum") > 0
    events = events[loses | (events["method"] == OURS)]
    yield Text(
        "A method that borrows from other beats can paint the usual beat over a rare one. So one "
        f"normal beat in {run.settings['planted']['every']} is changed before a method sees the "
        "lead, and the event is lost if the copy shows less than half of the change. This is "
        "done at the customary settings, and at each method's setting for waves. "
        + ("A rival that is not listed loses none." if len(events) else "No event is lost.")
    )
    if not len(events):
        return
    cells = [f"{lost} of {count}" for lost, count in events[["lost", "events"]].to_numpy()]
    wide = events.assign(cell=cells).pivot_table("cell", SETTING, "kind", "first", sort=False)
    wide = wide.reindex(columns=list(EVENTS)).dropna(axis=1, how="all").fillna("")
    shown = wide.rename(columns=EVENTS).reset_index(drop=True)
    caption = "Planted events that are lost."
    yield Table("events", wording.labels(wide.reset_index()).join(shown), caption)


def thesis_target(run: Run) -> str:
    """Say how the thesis's R² fares, or nothing if it was not tried."""
    rows = run.tables["settings"].query(
        f"metric == 'r2' and target == {THESIS_R2} and asked == 'waves'"
    )
    if not len(rows):
        return ""
    shares = " to ".join(dict.fromkeys(f"{100 * s:.0f}" for s in rows["share"].agg(["min", "max"])))
    verdict = "is enough" if rows["passes"].all() else "is no guarantee of diagnostic quality"
    return (
        f"The thesis's target of R² {THESIS_R2} {verdict}: {shares} % of the excerpts earn the "
        f"grade waves{', depending on the transform' * (len(rows) > 1)}."
    )


def _customary(run: Run) -> Iterator[Table]:
    rows = run.tables["settings"].query("marked and asked == 'waves'")
    shown = wording.labels(rows).assign(Rate=list(map(wording.rate, rows.itertuples())))
    shown["Recordings"] = rows["scope"].map({"answer": "whole"}).fillna("excerpts")
    shown["Judged"] = rows["records"]
    for grade in GRADES:
        shown[f"Earn {grade} (%)"] = 100 * rows[f"{grade}_share"]
    caption = "The settings that the papers and the leaderboards use, on the reported patients."
    if len(rows):
        yield Table("customary", shown, caption, 0)


def _predictors(rows: pd.DataFrame) -> Table:
    shown = {
        "Data": rows["dataset"].map(wording.data),
        "Measure": rows["measure"].map(AVERAGES),
        "Copies": rows["copies"],
        "Area under the ROC curve": rows["auc"],
        "Customary limit": rows["customary"],
        "Copies within it that earn waves (%)": 100 * rows["earn_within"],
    }
    caption = (
        "How well each average error predicts that a copy misses the grade waves, over all methods "
        "and reported settings. The customary limits are R² 0.99 and SCP-ECG's 10 µV."
    )
    decimals = dict.fromkeys(shown, 0) | {"Area under the ROC curve": 2}
    return Table("predictors", pd.DataFrame(shown), caption, decimals)


def harm_blocks(run: Run) -> Iterator[Heading | Text | Figure | Table]:
    """Yield what a verdict alone would hide."""
    yield Heading("Rare harm")
    if "worst" in run.tables:
        yield from _worst_beats(run)
    if "events" in run.tables:
        yield from _events(run)
    yield Heading("What an average error is worth")
    if words := thesis_target(run):
        yield Text(f"{words} The thesis itself warns that R² is inadequate for clinical purposes.")
    yield from _customary(run)
    if "predictors" in run.tables:
        yield _predictors(run.tables["predictors"])
