"""The page's first screen for the study: the answer, its figure and its table."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter

from sparsebeat.fidelity.limits import Limits
from sparsebeat.study.experiments.diagnostic_fidelity import wording
from sparsebeat.study.experiments.diagnostic_fidelity.names import ANSWER, CHOOSING, CODEC, REPORTED
from sparsebeat.study.experiments.diagnostic_fidelity.wording import two_digits
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Answer, Figure, Run, Table

UNPROTECTED = (
    "The grade waves does not protect small features, such as q waves, notches, U waves and T-wave "
    "alternans; detail is for those. No grade promises that a program reads the copy as it reads "
    "the original. This is a technical test, not a clinical validation."
)


def answers(run: Run) -> pd.DataFrame:
    """Return a row for each dataset, answering method and grade."""
    rows = run.tables["answers"]
    return rows[rows["scope"] == ANSWER]


def rate_axis(axes: Any) -> None:
    """Make the horizontal axis logarithmic, with labels that fit a narrow panel."""
    style.log_axis(axes, "x")
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.tick_params(axis="x", labelsize="x-small")


def _draw(axes: Any, rows: pd.DataFrame) -> None:
    """Draw one method on one dataset, with a line for each grade."""
    row: Any
    for place, row in enumerate(rows.itertuples()):
        colour = style.colour(row.method)
        words = "no setting is fine enough"
        if not np.isnan(row.rate):
            ends = [row.doubled, row.rate, row.halved]
            axes.hlines(place, np.nanmin(ends), np.nanmax(ends), colour, linewidth=1)
            axes.hlines(place, row.rate_low, row.rate_high, colour, linewidth=5, alpha=0.45)
            axes.plot(row.rate, place, "o", color=colour, mfc=colour if row.passes else "white")
            words = f"{two_digits(row.rate)} ({wording.count(row)})" + ", fails" * (not row.passes)
        look = {"transform": axes.get_yaxis_transform(), "va": "center", "fontsize": "small"}
        axes.text(1.02, place, words.replace(" is ", "\nis "), **look)
    if rows["raw"].notna().any():
        axes.axvline(rows["raw"].max(), color=style.PUBLISHED, linestyle=":")
    axes.set_yticks(range(len(rows)), rows["asked"])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.grid(False, axis="y")


def _figure(run: Run) -> Figure:
    rows = answers(run)
    datasets, methods = (list(dict.fromkeys(rows[key])) for key in ("dataset", "method"))
    height = 0.8 + 1.3 * len(methods)
    figure, grid = style.subplots(len(methods), len(datasets), height, squeeze=False)
    for (dataset, method), shown in rows.groupby(["dataset", "method"], sort=False):
        axes, first = grid[methods.index(method), datasets.index(dataset)], shown.iloc[0]
        _draw(axes, shown)
        alike = rows[
            (rows["dataset"] == dataset) & ((rows["family"] == CODEC) == (first.family == CODEC))
        ]
        if alike["rate"].notna().any():
            lowest = alike[["rate_low", "doubled"]].min().min()
            axes.set_xlim(lowest / 1.3, 1.3 * alike[["raw", "rate_high"]].max().max())
            rate_axis(axes)
        title = f"{style.label(first.method)}, {wording.unit(first.family)}"
        if method == methods[0]:
            kind = wording.recording(run, first.dataset)
            title = f"{kind[0].upper()}{kind[1:]} ({wording.data(first.dataset)})\n\n{title}"
        axes.set_title(title, fontsize="medium")
    keys: dict[str, dict[str, Any]] = {
        "95 % interval over patients": {"linewidth": 5, "alpha": 0.45},
        "Limits doubled to halved": {"linewidth": 1},
        "Raw recording": {"linestyle": ":"},
    }
    lines = [Line2D([], [], color=style.PUBLISHED, label=key, **look) for key, look in keys.items()]
    figure.legend(handles=lines, loc="outside lower center", ncols=3)
    caption = (
        "The rate at which each grade is earned: "
        + "; ".join(f"{grade}, for {use}" for grade, use in wording.USES.items())
        + ". In brackets are the reported recordings that earn it, and a hollow mark is a setting "
        "that fails on them. Numbers are not quantised, so they do not compare with bits."
    )
    return Figure("answer", figure, caption)


def table(run: Run) -> Table:
    """Return the answer with its settings and ranges."""
    rows = answers(run)
    columns = {"rate": "Rate", "rate_low": "95 % from", "rate_high": "95 % to"}
    columns |= {"doubled": "Limits doubled", "halved": "Limits halved", "rate_most": "Worst record"}
    shown = wording.labels(rows).assign(Unit=rows["family"].map(wording.unit))
    shown.insert(2, "Grade", rows["asked"])
    for key, name in columns.items():
        shown[name] = rows[key].map(lambda value: float(f"{value:.2g}"))
    shown["Earned by"] = [wording.count(r) if r.records > 0 else "" for r in rows.itertuples()]
    shown["Result"] = list(map(wording.result, rows.itertuples()))
    caption = (
        "The answer, to two digits. The interval is a bootstrap over the reported patients. The "
        "rate under other limits is this rate times the factor by which they move it on excerpts, "
        "where the setting is chosen anew; it is missing where none was fine enough."
    )
    return Table("answer", shown.dropna(axis=1, how="all"), caption, 0)


def settings_table(run: Run) -> Table:
    """Return the answer's settings by their keys, for `benchmarks/unused_excerpts.py`."""
    columns = {"dataset": "dataset", "family": "family", "method": "name", "asked": "grade"}
    columns |= {key: key for key in ("metric", "target", "found", "passes", "needed_by")}
    caption = "The chosen settings, each with the record that last made it finer."
    return Table(
        "chosen", answers(run)[list(columns)].rename(columns=columns), caption, shown=False
    )


def _holding(rows: pd.DataFrame, grade: str) -> list[Any]:
    """Return our codec's row and the first other method's, as far as they hold."""
    asked = rows[rows["asked"] == grade]
    firsts = asked.groupby(asked["family"] == CODEC, sort=False).head(1)
    return list(firsts[firsts["passes"]].itertuples())


def sentence(run: Run) -> str:
    """Answer for the grade `waves` in both units, and then for the others in one."""
    datasets = {
        wording.recording(run, str(name)): rows
        for name, rows in answers(run).groupby("dataset", sort=False)
    }

    def rates(rows: pd.DataFrame, grade: str, most: int) -> str:
        return " or ".join(map(wording.rate, _holding(rows, grade)[:most]))

    parts = [
        f"{kind} takes about {found}"
        if (found := rates(rows, "waves", 2))
        else f"{kind} has no setting that holds on other patients"
        for kind, rows in datasets.items()
    ]
    text = f"To keep the waves that a cardiologist reads, {', and '.join(parts)}."
    for grade, start in (("rhythm", "The rhythm alone takes"), ("detail", "Small features take")):
        holding = {
            kind: found for kind, rows in datasets.items() if (found := rates(rows, grade, 1))
        }
        named = len(datasets) > 1
        parts = [found + f" for {kind}" * named for kind, found in holding.items()]
        text += f" {start} {' and '.join(parts)}." * bool(parts)
    return text


def _ranges(run: Run) -> Iterator[str]:
    """Say how far the first rate for each dataset could move."""
    for name, rows in answers(run).groupby("dataset", sort=False):
        for row in _holding(rows, "waves")[:1]:
            ranges = {
                "over patients": (row.rate_low, row.rate_high),
                "under doubled and halved limits": (row.doubled, row.halved),
            }
            parts = [
                f"{two_digits(low)} to {two_digits(high)} {over}"
                for over, (low, high) in ranges.items()
                if low < high
            ]
            if parts:
                kind = wording.recording(run, str(name))
                yield f"For {kind}, the {wording.rate(row)} range from {', and from '.join(parts)}."


def protocol(run: Run) -> str:
    """Say on whom the answer's settings were chosen, and on whom they are reported."""
    patients, parts = run.tables["patients"], []
    for name, rows in patients[patients["scope"] == ANSWER].groupby("dataset", sort=False):
        choosing, reported = (rows[rows["role"] == role] for role in (CHOOSING, REPORTED))
        seconds = rows["seconds"].median()
        length = f"{seconds / 60:.0f} min" if seconds > 120 else f"{seconds:.0f} s"
        shared = set(choosing["patient"]) & set(reported["patient"])
        whose = "the same patient" if shared else "other patients"
        parts.append(
            f"Of {wording.data(str(name))}, {len(choosing)} records of {length} chose the "
            f"settings, and {len(reported)} of {whose} are reported."
        )
    return " ".join(parts)


def study_answer(run: Run) -> Answer:
    """Answer the study's question."""
    limits = Limits(**run.settings["limits"])
    caveat = (
        f"{protocol(run)} A setting holds if {100 * limits.records_share:g} % of those earn the "
        f"grade, and waves allows {limits.harmed_per_thousand / 10:g} % of the beats to be "
        "harmed. The methods were named in advance, so these rates are no proven minima."
    )
    return Answer(f"{sentence(run)} {UNPROTECTED}", _figure(run), " ".join([*_ranges(run), caveat]))
