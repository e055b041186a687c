"""How every section shows the fidelity test: its rule in words, its table, and its worst beats."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MultipleLocator

from sparsebeat.fidelity.limits import CAUSES, LIMITS, Limits
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Table, Text

STRIPS_A_ROW = 3
SQUARE_SECONDS, SQUARE_MV = 0.2, 0.5
"""The large square of ECG paper, at 25 mm/s and 10 mm/mV."""
LARGE_GRID, SMALL_GRID, COPY = "#f0b4b4", "#fbe6e6", "#1E90FF"
ERROR = "#B34700"
LEAST_MV, FINE_GRID_MV = 1.2, 8
"""A strip is at least so high. In one higher than the second, small squares would run together."""


def rule_text(limits: Limits = LIMITS) -> Text:
    """Say in a few sentences what the test asks."""
    return Text(
        "The fidelity test compares each beat of a copy with the original. A beat is harmed if it "
        "is lost or invented, if a P wave or pacing spike is lost, if a wave of "
        f"{limits.p_uv:g} µV comes or goes between beats, if its ST level moves by "
        f"{limits.st_uv:g} µV, if its QRS width changes by {limits.qrs_width_ms:g} ms, or if its "
        "QRS complex or T wave visibly changes shape. A method passes if at most "
        f"{limits.harmed_per_thousand:g} beats in a thousand are harmed, among all beats and among "
        "the abnormal ones alone, and the P, PR, QRS and QT durations keep the limits set for "
        "electrocardiographs. It is a technical test, not a clinical validation."
    )


def verdict_table(name: str, labels: pd.DataFrame, verdicts: pd.DataFrame, caption: str) -> Table:
    """Show rows of `verdicts` after the columns of `labels`, which has the same index."""
    shown = {
        "Harmed per 1,000": verdicts["per_thousand"],
        "95 % from": verdicts["low"],
        "95 % to": verdicts["high"],
        "Abnormal harmed per 1,000": verdicts["abnormal_per_thousand"],
        "Commonest harm": verdicts["main_cause"].map(CAUSES).fillna("none"),
        "WEDD (%)": verdicts["wedd"],
        "Passes": [f"no: {why}" if why else "yes" for why in verdicts["fails_on"]],
    }
    frame = labels.assign(**shown).dropna(axis=1, how="all")
    return Table(name, frame, f"{caption} Intervals are over patients.", 1)


def _height(millivolts: Any) -> float:
    return max(1.1 * (np.nanmax(millivolts) - np.nanmin(millivolts)), LEAST_MV)


def draw_paper(axes: Any, seconds: Any, millivolts: Any) -> None:
    """Make axes a piece of ECG paper that holds these times and values."""
    middle, half = (np.nanmin(millivolts) + np.nanmax(millivolts)) / 2, _height(millivolts) / 2
    axes.set(xlim=(seconds[0], seconds[-1]), ylim=(middle - half, middle + half))
    # A trace that no paper holds is squeezed, with ten times the mV to a square.
    square = SQUARE_MV * 10 ** max(np.ceil(np.log10(half / FINE_GRID_MV)), 0)
    # As ticks, these lines would take longer to draw than all the rest.
    grids = [(5, SMALL_GRID, 0.4)] if 2 * half <= FINE_GRID_MV else []
    for parts, colour, width in [*grids, (1, LARGE_GRID, 0.6)]:
        look = {"colors": colour, "linewidths": width, "zorder": 0.5}
        across, up = axes.get_xlim(), axes.get_ylim()
        axes.vlines(MultipleLocator(SQUARE_SECONDS / parts).tick_values(*across), *up, **look)
        axes.hlines(MultipleLocator(square / parts).tick_values(*up), *across, **look)
    axes.set_aspect(SQUARE_SECONDS / square, anchor="N")
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    if square != SQUARE_MV:
        axes.set_ylabel(f"{square:g} mV a square")


def _traces(place: Any) -> Any:
    """Return the original, the copy, and their difference moved below both."""
    error = np.subtract(place.decoded, place.original)
    low = np.nanmin([place.original, place.decoded]) - np.nanmax(error) - SQUARE_MV / 5
    return np.array([place.original, place.decoded, error + low])


def draw_strip(axes: Any, place: Any, title: str) -> None:
    """Draw a `Place` on ECG paper, with a mark under its beat and the harm in words."""
    seconds = place.start + np.arange(len(place.original)) / place.fs
    draw_paper(axes, seconds, (traces := _traces(place)))
    axes.plot(seconds, traces[0], color=style.INK, linewidth=1.1, label="Original")
    axes.plot(seconds, traces[1], color=COPY, linewidth=0.7, label="Copy")
    axes.plot(seconds, traces[2], color=ERROR, linewidth=0.6, label="Copy less original")
    edge = axes.get_xaxis_transform()
    axes.plot(place.seconds, 0.02, "^", color=COPY, markersize=5, transform=edge)
    axes.set_title(f"{title}\n{CAUSES.get(place.cause, 'unharmed')}", fontsize="small")


def strips_figure(name: str, places: pd.DataFrame, titles: Sequence[str], caption: str) -> Figure:
    """Draw rows of `Place._asdict()` on ECG paper."""
    columns = min(len(places), STRIPS_A_ROW)
    shapes = [
        _height(_traces(place)) * place.fs / len(place.original) for place in places.itertuples()
    ]
    inches = style.WIDTH / columns * SQUARE_SECONDS / SQUARE_MV * np.array(shapes)
    heights = [min(inches[at : at + columns].max(), 3) for at in range(0, len(places), columns)]
    height = 0.6 + sum(heights) + 0.55 * len(heights)
    figure, panels = style.subplots(
        len(heights), columns, height, height_ratios=heights, squeeze=False
    )
    for axes, place, title in zip(panels.flat, places.itertuples(), titles, strict=False):
        draw_strip(axes, place, title)
    for axes in panels.flat[len(places) :]:
        axes.remove()
    style.legend_below(figure)
    return Figure(name, figure, f"{caption} A large square is 0.2 s by 0.5 mV.")
