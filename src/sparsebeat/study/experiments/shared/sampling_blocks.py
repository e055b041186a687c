"""The text, table and figure that both sampling sections share."""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Heading, Table, Text

SAMPLINGS = {"random": "random", "binned": "jittered", "uniform": "uniform"}
NAMES = {
    "fs": "Recorded at (Hz)",
    "record": "Record",
    "factor": "Downsampling factor",
    "percentile": "Percentile",
    "pattern": "Pattern",
    "sampling": "Sampling",
    "held_out": "Held out",
    "windows": "Windows",
    "best": "Best R²",
    "median": "Median R²",
    "worst": "Worst R²",
    "worst_of_all": "Worst R² of any record",
}


def named(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a table with its columns and ways to sample as the reader sees them."""
    return frame.replace({"sampling": SAMPLINGS}).rename(columns=NAMES)


def rate_blocks(rates: pd.DataFrame, wins: pd.DataFrame) -> list[Any]:
    """Say how low each scheme's rate can go, and whether it beats a spline."""
    shares = ", by ".join(
        f"{_in_prose(row.method)} in {100 * row.share:.1f} % of {row.cases} cases"
        for row in wins[wins["sampling"] != "uniform"].itertuples()
    )
    keys = ["fs", "sampling", "method", "windows"]
    table = rates.set_index([*keys, "target"])["rate"].unstack(sort=False)
    table.columns = [f"Lowest rate for R² {target:g} (Hz)" for target in table.columns]
    return [
        Heading("How low can the sampling rate go?"),
        Text(_lowest_rate(rates)),
        Text(
            "Does sparse recovery beat interpolation of the same samples? Over all windows and "
            f"rates, a cubic spline is beaten by {shares}."
        ),
        Table(
            "lowest_rates",
            named(table.reset_index()),
            "The lowest average sampling rate at which the worst window reaches each R², as it "
            "does at all higher rates tried. A dash means that even the highest rate fails. A "
            "worst case over fewer windows is more lenient. No scheme has an anti-aliasing filter, "
            "and R² says nothing about diagnostic quality.",
        ),
    ]


def _lowest_rate(rates: pd.DataFrame) -> str:
    """Name the lowest rate at which any scheme holds the strictest target."""
    target = rates["target"].max()
    answers = []
    for fs, group in rates[rates["target"] == target].groupby("fs"):
        lowest = group[group["rate"] == group["rate"].min()]
        answers.append(
            f"down to {lowest['rate'].min():.0f} of {fs:g} Hz, for {_names(lowest)}"
            if len(lowest)
            else f"at no rate tried below {fs:g} Hz"
        )
    fewer = " The learned prior faced fewer windows." if "learned" in set(rates["method"]) else ""
    return f"The worst window reaches R² {target:g} {'; '.join(answers)}.{fewer}"


def _names(rates: pd.DataFrame) -> str:
    """Name schemes, those of one way to sample together."""
    return ", and for ".join(
        f"{SAMPLINGS[sampling]} sampling with {' or '.join(map(_in_prose, group['method']))}"
        for sampling, group in rates.groupby("sampling", sort=False)
    )


def _in_prose(method: str) -> str:
    name = style.label(method)
    return name if name.isupper() else name.lower()


def cases_figure(scores: pd.DataFrame, cases: list[str], legend_columns: int) -> Any:
    """Draw each scheme's R² with a column for each case, and held-out windows in a row apart."""
    groups = list(scores.groupby("held_out"))
    figure, panels = style.subplots(
        len(groups), len(cases), height=1 + 2.5 * len(groups), sharey=True, squeeze=False
    )
    for row, (held_out, group) in zip(panels, groups, strict=True):
        role = "held-out" if held_out else "selection"
        which = f"{role} window"
        if "records" in group:
            which = f"window, {group['records'].iloc[0]} {role} records"
        for axes, case in zip(row, cases, strict=True):
            _draw_schemes(axes, group, case)
            axes.set_title(f"{case.capitalize()} {which}")
        row[0].set_ylabel("R²")
    _r2_axis(panels[0, 0], scores[cases])
    style.legend_below(figure, legend_columns)
    return figure


def _draw_schemes(axes: Any, frame: pd.DataFrame, column: str) -> None:
    """Plot a column of R² against the factor for each scheme; uniform sampling is dashed."""
    for (sampling, method), group in frame.groupby(["sampling", "method"], sort=False):
        look, ordered = style.style(method), group.sort_values("factor")
        axes.plot(
            ordered["factor"],
            ordered[column],
            linestyle="--" if sampling == "uniform" else "-",
            color=look.colour,
            marker=look.marker,
            label=f"{look.label}, {SAMPLINGS[sampling]}",
        )
    axes.set(xlabel="Downsampling factor", xticks=frame["factor"].unique())


def _r2_axis(axes: Any, scores: Any) -> None:
    """Stretch the y axis near R² = 1, where the schemes differ, and cut it off at 0."""
    finest = 1e-5
    axes.set_yscale(
        "function",
        functions=(lambda r2: -np.log(np.maximum(1 - r2, finest)), lambda y: 1 - np.exp(-y)),
    )
    errors = np.clip(1 - np.asarray(scores, dtype=float), 2 * finest, 1)
    low, high = 1 - 1.3 * errors.max(), 1 - errors.min() / 1.3
    ticks = [0, 0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.998, 0.999, 0.9995, 0.9999]
    shown = [tick for tick in ticks if low <= tick <= high] or [round(low, 5), round(high, 5)]
    axes.set_yticks(shown, [f"{tick:g}" for tick in shown])
    axes.set_ylim(low, high)
