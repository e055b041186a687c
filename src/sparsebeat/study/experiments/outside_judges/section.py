"""What outside algorithms make of the copies, beside the physicians and beside our grades."""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.fidelity.limits import GRADES, NO_GRADE
from sparsebeat.study.experiments.outside_judges import cause_blocks
from sparsebeat.study.experiments.outside_judges.judges import MATCH_SECONDS
from sparsebeat.study.experiments.outside_judges.names import (
    FIBRILLATION,
    NOISE,
    OPENECG,
    READING,
    UNNAMED,
    XQRS,
)
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Section, Table, Text

TITLE = "Outside judges"
QUESTION = (
    "Most ECGs are first read by a program. Do algorithms that others wrote read a copy as they "
    "read the original, and do our grades foresee when they do not?"
)
GROUP = "diagnosis"
READINGS = {
    (XQRS, "beats"): "XQRS: beats",
    (OPENECG, "rhythm"): "openecg: rhythm",
    (OPENECG, "rr_fibrillation"): "openecg: fibrillation by RR",
    (OPENECG, "pr_ms"): "openecg: PR interval",
    (OPENECG, "qrs_ms"): "openecg: QRS duration",
    (OPENECG, "qt_ms"): "openecg: QT interval",
}
PANELS_A_ROW = 3


def build(run: Run) -> Section:
    """Chart the changed readings, and then score, explain and grade them."""
    caption = (
        "Every judge, reading and method. The column changed is a fraction, with its 95 % interval "
        "from low to high; moved_median and moved_95 are the absolute changes of a measurement."
    )
    agreement = Table("agreement", run.tables["agreement"], caption, shown=False, labelled=False)
    return Section(
        _finding(run),
        [
            _chart(run),
            _protocol(run),
            _overview(run),
            agreement,
            *_accuracy(run),
            *cause_blocks.blocks(run),
            *_grades(run),
        ],
    )


def _reading(judge: str, reading: str) -> str:
    return READINGS.get((judge, reading), judge if reading == UNNAMED else f"{judge}: {reading}")


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    """Add the names that the page shows: `Reading` and `Copy`, where the table has their keys."""
    if "judge" in frame:
        frame = frame.assign(Reading=list(map(_reading, frame["judge"], frame["reading"])))
    if "method" in frame:
        pairs = zip(frame["method"].map(style.label), frame["setting"], strict=True)
        frame = frame.assign(Copy=[", ".join(filter(None, pair)) for pair in pairs])
    return frame


def _finding(run: Run) -> str:
    """Give each judge's first reading: at the codec's default, at its worst, and under noise."""
    sentences = []
    agreement = _named(run.tables["agreement"]).dropna(subset="changed")
    for _, of_judge in agreement.groupby("judge", sort=False):
        rows = of_judge[of_judge["reading"] == of_judge["reading"].iloc[0]]
        noise, methods = rows[rows["method"] == NOISE], rows[rows["method"] != NOISE]
        shown = pd.concat(
            [methods[methods["setting"] == "default"], methods.nlargest(1, "changed"), noise]
        )
        counts = [
            f"{row.changes:,} of {row.readings:,} ({row.Copy})"
            for row in shown.drop_duplicates("Copy").itertuples()
        ]
        sentences.append(
            f"Readings of “{rows['Reading'].iloc[0]}” that change: {'; '.join(counts)}."
        )
    return " ".join(sentences)


def _chart(run: Run) -> Figure:
    agreement = _named(run.tables["agreement"])
    places = {copy: place for place, copy in enumerate(agreement["Copy"].unique())}
    groups = agreement.groupby("Reading", sort=False)
    columns = min(len(groups), PANELS_A_ROW)
    count = -(-len(groups) // columns)
    height = count * (0.9 + 0.19 * len(places))
    figure, panels = style.subplots(count, columns, height, sharey=True, squeeze=False)
    for axes, (title, rows) in zip(panels.flat, groups, strict=False):
        where, colours = rows["Copy"].map(places), list(rows["method"].map(style.colour))
        axes.hlines(where, 100 * rows["low"], 100 * rows["high"], colors=colours, linewidth=1)
        axes.scatter(100 * rows["changed"], where, s=18, c=colours, zorder=3, clip_on=False)
        for noise in rows.loc[rows["method"] == NOISE, "changed"]:
            axes.axvline(100 * noise, color=style.PUBLISHED, linestyle=":")
        axes.set_title(str(title), fontsize="small")
        axes.tick_params(labelsize="small")
        axes.set(xlabel="Changed (%)", xlim=(0, max(axes.get_xlim()[1], 1)))
    for axes in panels.flat[len(groups) :]:
        axes.remove()
    panels[0, 0].set_yticks(range(len(places)), list(places))
    panels[0, 0].set_ylim(len(places) - 0.5, -0.5)
    caption = (
        "The share of readings that differ between an original and its copy, with a 95 % interval "
        "where each patient gave one reading. The dotted line is the judge's own scatter, from "
        "5 µV of added noise. The panels have different scales."
    )
    return Figure("changes", figure, caption)


def _protocol(run: Run) -> Text:
    settings, agreement = run.settings, run.tables["agreement"]
    records = agreement.groupby(agreement["judge"] == XQRS)["records"].max()
    sentences = []
    if False in records.index:
        lead = f"lead {settings['lead']}" if settings["lead"] else "the first lead"
        limits = ", ".join(f"{name} {most:g}" for name, most in settings["tolerances"].items())
        sentences.append(
            f"The readings are of {settings['seconds']:g} s of {lead} in {records[False]} records "
            f"of {run.dataset.name}. A measurement has changed if it appears, disappears, or moves "
            f"by more than its tolerance ({limits})."
        )
    if OPENECG in set(agreement["judge"]):
        sentences.append(
            "openecg is research software. Its neural network gives the rhythm label and the "
            "intervals, and a separate rule looks for atrial fibrillation in the RR intervals."
        )
    if True in records.index:
        sentences.append(
            f"wfdb's QRS detector XQRS reads {settings['beats']['seconds']:g} s of the first lead "
            f"in {records[True]} records of {settings['beats']['dataset']}. A beat has changed if "
            f"the other signal has no detection within {1e3 * MATCH_SECONDS:g} ms, as in EC57. "
            "Its thresholds adapt, so one change can bring many. No method's changes fall in more "
            f"than {agreement.loc[agreement['judge'] == XQRS, 'records_changed'].max()} records."
        )
    sentences.append(
        "No setting was chosen on these results. The methods' rates differ, and headers weigh "
        "heavily on short strips, so this is no ranking of the methods. Compressed sensing takes m "
        "measurements of 256 samples, by a designed ternary matrix for the learned decoder and by "
        "a sparse binary one for the others."
    )
    return Text(" ".join(sentences))


def _overview(run: Run) -> Table:
    agreement = _named(run.tables["agreement"])
    first = agreement.drop_duplicates("Copy").set_index("Copy")
    rates = [f"{r.rate:.0f} {r.unit}" if np.isfinite(r.rate) else "" for r in first.itertuples()]
    frame = pd.DataFrame({"Rate": rates, "Our grade": first["grade"]})
    for title, rows in agreement.groupby("Reading", sort=False):
        counts = rows["changes"].astype(str) + " / " + rows["readings"].astype(str)
        frame[title] = counts.set_axis(rows["Copy"])
    caption = (
        "Changed readings, of all readings. The rate and the grade are those of the records that "
        "the first judge read."
    )
    return Table("counts", frame.fillna("").reset_index(), caption)


def _accuracy(run: Run) -> list[Heading | Table]:
    blocks: list[Heading | Table] = []
    if "accuracy" in run.tables:
        caption = "For each label, the records so diagnosed, those found, and the false calls."
        labels = Table("labels", run.tables["labels"], caption, shown=False, labelled=False)
        blocks += [_label_accuracy(run), labels]
    if "detection" in run.tables:
        blocks.append(_detection(run))
    return [Heading("Against the physicians' labels"), *blocks] if blocks else []


def _label_accuracy(run: Run) -> Table:
    rows, labels = _named(run.tables["accuracy"]), run.tables["labels"]
    columns: dict[str, Any] = {
        "Originals right (%)": 100 * rows["original"],
        "Copies right (%)": 100 * rows["copy"],
        "Became wrong": rows["worse"],
        "Became right": rows["better"],
        "McNemar's p": rows["p"],
    }
    found = rows.merge(labels[labels["label"] == FIBRILLATION], "left")
    if found["diagnosed"].sum():
        columns["Fibrillation found: originals, copies"] = [
            f"{row.original_found:.0f}, {row.copy_found:.0f} of {row.diagnosed:.0f}"
            if row.diagnosed > 0
            else ""
            for row in found.itertuples()
        ]
    caption = (
        "A changed label is not always a worse one. A label is right if the physicians, who saw "
        "all leads, made a diagnosis that the setting diagnoses maps it to. The exact test of "
        "McNemar is not corrected for the number of rows."
    )
    decimals = {"Originals right (%)": 1, "Copies right (%)": 1, "McNemar's p": 3}
    return Table("accuracy", rows[["Reading", "Copy"]].assign(**columns), caption, decimals)


def _detection(run: Run) -> Table:
    rows = _named(run.tables["detection"]).set_index("Copy")
    before, after = (rows[rows["signal"] == signal] for signal in ("original", "copy"))
    frame = pd.DataFrame({"Annotated beats": before["matched"] + before["missed"]})
    for column, name in (("sensitivity", "Se"), ("predictivity", "+P")):
        frame[f"{name} (%), originals"] = 100 * before[column]
        frame[f"{name} (%), copies"] = 100 * after[column]
    caption = (
        "The gross sensitivity (Se) and positive predictivity (+P) of XQRS against the "
        "cardiologists' annotations. Unlike in EC57, the detector gets no learning period."
    )
    return Table("detection", frame.reset_index(), caption, dict.fromkeys(frame.columns[1:], 2))


def _grades(run: Run) -> list[Heading | Text | Table]:
    grades = _named(run.tables["grades"])
    if not len(grades):
        return []
    cells = [f"{100 * r.changed:.1f} % of {r.readings}" for r in grades.itertuples()]
    frame = grades.assign(cell=cells).pivot(index="Reading", columns="grade", values="cell")
    order = _named(run.tables["agreement"])["Reading"].unique()
    frame = frame.reindex(index=order, columns=[NO_GRADE, *GRADES]).astype(object).fillna("")
    caption = (
        "The readings that changed, by the highest grade that the single copy earned, over all "
        "methods but the added noise. Where grades and judge agree, a row falls from left to right."
    )
    first = grades.merge(run.tables["agreement"][READING][:1])
    good = first["grade"].isin(GRADES[1:])
    passed, failed = (first.loc[rows, ["readings", "changes"]].sum() for rows in (good, ~good))
    text = (
        f"For “{order[0]}”, {passed['changes']} of {passed['readings']} readings changed on "
        "copies that earn the grade waves. Our test does not foresee those. On the other copies "
        f"{failed['changes']} of {failed['readings']} changed, and on the rest of them our test "
        "finds a harm that this judge does not notice. A grade says which waves a copy keeps. It "
        "does not promise that a given program reads the copy alike, so test your own."
    )
    table = Table("grades", frame.rename(columns=str.capitalize).reset_index(), caption)
    return [Heading("Against our grades"), Text(text), table]
