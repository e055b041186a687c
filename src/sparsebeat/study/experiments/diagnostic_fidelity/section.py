"""The section on diagnostic fidelity."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.lines import Line2D

from sparsebeat.fidelity.limits import GRADES, Limits
from sparsebeat.study.experiments.diagnostic_fidelity import advice_blocks, answer_blocks, wording
from sparsebeat.study.experiments.diagnostic_fidelity.control_blocks import control_blocks
from sparsebeat.study.experiments.diagnostic_fidelity.explorer_blocks import strips
from sparsebeat.study.experiments.diagnostic_fidelity.harm_blocks import (
    AVERAGES,
    harm_blocks,
    thesis_target,
)
from sparsebeat.study.experiments.diagnostic_fidelity.names import (
    ANSWER,
    CHOOSING,
    CODEC,
    REPORTED,
    SLOW,
)
from sparsebeat.study.experiments.shared.fidelity_blocks import rule_text
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Section, Table, Text

TITLE = "Does the diagnosis survive?"
QUESTION = (
    "At what rate does each method earn each grade, on patients who did not choose its setting?"
)
GROUP = "diagnosis"
GRADE_MARKS = {"rhythm": ("#E69F00", "^"), "waves": ("#0072B2", "o"), "detail": ("#009E73", "s")}


def _compared(run: Run) -> pd.DataFrame:
    """Return the choices on excerpts, with each method's name and the rank of its rate."""
    rows = run.tables["answers"].query(f"scope != '{ANSWER}'")
    names = [wording.method(row) + " *" * (row.scope == SLOW) for row in rows.itertuples()]
    rows = rows.assign(name=names, bits=rows["family"] == CODEC)
    at_waves = rows[rows["asked"] == "waves"].groupby("name")["rate"].first()
    rows = rows.assign(order=rows["name"].map(at_waves))
    return rows.sort_values(["bits", "order"], ascending=[False, True], kind="stable")


def _rates(run: Run, rows: pd.DataFrame) -> Figure:
    datasets = list(dict.fromkeys(run.tables["answers"]["dataset"]))
    panels = [list(dict.fromkeys(names)) for _, names in rows.groupby("bits", sort=False)["name"]]
    heights = [len(names) + 0.5 for names in panels]
    figure, grid = style.subplots(
        len(panels),
        len(datasets),
        0.8 + 0.6 * len(panels) + 0.23 * sum(heights),
        height_ratios=heights,
        sharey="row",
        squeeze=False,
    )
    for line, names in zip(grid, panels, strict=True):
        for axes, dataset in zip(line, datasets, strict=True):
            shown = rows[rows["name"].isin(names) & (rows["dataset"] == dataset)].dropna(
                subset="rate"
            )
            row: Any
            for row in shown.itertuples():
                colour, marker = GRADE_MARKS[row.asked]
                place = names.index(row.name) + 0.16 * (GRADES.index(row.asked) - 1)
                fill = colour if row.passes else "white"
                axes.plot(row.rate, place, marker, color=colour, mfc=fill, markersize=5)
            if len(shown):
                axes.axvline(shown["raw"].max(), color=style.PUBLISHED, linestyle=":")
                axes.set_xlabel(wording.unit(shown["family"].iloc[0]))
                answer_blocks.rate_axis(axes)
            axes.set_yticks(range(len(names)), names)
            axes.set_ylim(len(names) - 0.4, -0.6)
    for axes, dataset in zip(grid[0], datasets, strict=True):
        axes.set_title(wording.data(dataset))
    keys = [Line2D([], [], color=c, marker=m, ls="", label=g) for g, (c, m) in GRADE_MARKS.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=3)
    caption = (
        "The rate of each method at the setting chosen for each grade, on excerpts of other "
        "patients. A hollow mark fails there, and a mark is missing where no setting was fine "
        "enough. The dotted line is the raw recording."
    )
    if (rows["scope"] == SLOW).any():
        caption += " A star marks a slow method, which ran on fewer patients and on one dataset."
    return Figure("rates", figure, caption)


def _comparison_protocol(run: Run) -> Text:
    patients = run.tables["patients"].query(f"scope != '{ANSWER}'")
    parts = [
        f"{'for the slow methods, ' * (scope == SLOW)}{(rows['role'] == CHOOSING).sum()} choosing "
        f"and {(rows['role'] == REPORTED).sum()} reported ones of {wording.data(str(name))} "
        f"({rows['seconds'].max():.0f} s each)"
        for (name, scope), rows in patients.groupby(["dataset", "scope"], sort=False)
    ]
    return Text(
        f"The excerpts are {'; '.join(parts)}. Among few, a single miss fails a setting. Codecs "
        "and transforms get a target in µV. A sensor never sees its error, so sampling and "
        "compressed sensing get a rate. A codec pays for the bytes of its files, headers included. "
        "A transform pays for every sample: for the value of each term, for its position unless "
        "the lowest terms are kept, and for the count in each window. Of twelve leads, a method "
        "that takes one at a time pays for the eight independent ones. No learned basis or prior "
        "was trained on a patient that it is reported on."
    )


def _comparison(run: Run, rows: pd.DataFrame) -> Iterator[Heading | Text | Table]:
    def cell(row: Any) -> str:
        if pd.isna(row.rate):
            return "none"
        fails = ", fails" * (not row.passes)
        return f"{wording.rate(row)} at {wording.setting(row)} ({wording.count(row)}{fails})"

    rows = rows.assign(
        cell=list(map(cell, rows.itertuples())), Data=rows["dataset"].map(wording.data)
    )
    wide = rows.pivot_table("cell", ["Data", "name"], "asked", "first", sort=False)[list(GRADES)]
    shown = wide.rename_axis(index=["Data", "Method"], columns=None).reset_index()
    caption = (
        "Each method's rate and setting for each grade, with the reported excerpts that earn it. "
        "“None” means that no setting was fine enough for all the excerpts that choose."
    )
    yield Heading("Every method, on excerpts")
    yield _comparison_protocol(run)
    yield Table("lowest_rates", shown, caption)


def _in_full(run: Run) -> Iterator[Table]:
    rows = run.tables["settings"]
    columns = {"scope": "Scope", "rate": "Rate", "asked": "Grade", "records": "Recordings"}
    columns |= {"earned": "Earned by", "fails_on": "Fails on", "beats": "Beats"}
    columns |= {"per_thousand": "Harmed per 1,000"} | AVERAGES
    shown = wording.labels(rows).assign(Unit=rows["family"].map(wording.unit))
    shown = shown.join(rows[list(columns)].rename(columns=columns))
    yield Table("settings", shown, "Every reported setting, at every grade.", shown=False)
    yield answer_blocks.settings_table(run)
    caption = "The records that choose, and those that are reported."
    yield Table("patients", run.tables["patients"], caption, shown=False)


def _finding(run: Run) -> str:
    rows = answer_blocks.answers(run).dropna(subset="rate")
    holding = rows["passes"].sum()
    parts = [f"Of the answer's {len(rows)} settings, {holding} hold on the reported recordings."]
    parts += [
        f"Our codec's default earns the grade waves on {wording.count(row)} records of "
        f"{wording.data(row.dataset)}, at {wording.rate(row)}."
        for row in advice_blocks.defaults(run).itertuples()
    ]
    return " ".join([*parts, thesis_target(run)]).strip()


def build(run: Run) -> Section:
    """Draw the section, and give the page its answer."""
    own, compared = run.dataset.database == "own", _compared(run)
    rule = (
        "Each method starts at its coarsest setting, and steps to the next finer one whenever a "
        "recording that chooses misses the grade."
    )
    blocks = [
        *([_rates(run, compared)] if len(compared) else []),
        rule_text(Limits(**run.settings["limits"])),
        Text(rule if own else f"{rule} {answer_blocks.protocol(run)}"),
        answer_blocks.table(run),
        *(_comparison(run, compared) if len(compared) else []),
        *harm_blocks(run),
        *control_blocks(run),
        *_in_full(run),
    ]
    if own:
        answer, advice = advice_blocks.own_answer(run)
    else:
        answer, advice = answer_blocks.study_answer(run), list(advice_blocks.study_advice(run))
    return Section(_finding(run), blocks, answer=answer, advice=advice, strips=list(strips(run)))
