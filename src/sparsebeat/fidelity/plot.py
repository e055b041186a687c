"""Draws the places that the fidelity test found, on ECG paper."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from sparsebeat.fidelity.limits import REASONS, STRETCH_CAUSES

WIDTH = 7.6
"""Inches."""
STRIPS_A_ROW = 3
SQUARE_SECONDS, SQUARE_MV = 0.2, 0.5
"""The large square of ECG paper, at 25 mm/s and 10 mm/mV."""
SCALE = "A large square is 0.2 s by 0.5 mV."
LARGE_GRID, SMALL_GRID = "#f0b4b4", "#fbe6e6"
INK, COPY, ERROR = "#222222", "#1E90FF", "#B34700"
LEAST_MV, FINE_GRID_MV = 1.2, 8
"""A strip is at least so high. In one higher than the second, small squares would run together."""
DETAIL_GAIN = 5
"""An error that fails only `detail` is magnified so many times."""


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


def _gain(place: Any) -> int:
    return DETAIL_GAIN if place.cause in STRETCH_CAUSES and place.cause != "pause" else 1


def _traces(place: Any) -> Any:
    """Return the original, the copy, and their difference moved below both."""
    error = _gain(place) * np.subtract(place.decoded, place.original)
    known = error[np.isfinite(error)]
    error -= np.median(known) if len(known) else 0
    low = np.nanmin([place.original, place.decoded]) - np.nanmax([0, *error]) - SQUARE_MV / 5
    return np.array([place.original, place.decoded, error + low])


def draw_strip(axes: Any, place: Any, title: str) -> None:
    """Draw a `Place` on ECG paper, with a mark under its beat and the harm in words."""
    seconds = place.start + np.arange(len(place.original)) / place.fs
    draw_paper(axes, seconds, (traces := _traces(place)))
    axes.plot(seconds, traces[0], color=INK, linewidth=1.1, label="Original")
    axes.plot(seconds, traces[1], color=COPY, linewidth=0.7, label="Copy")
    axes.plot(seconds, traces[2], color=ERROR, linewidth=0.6, label="Copy minus original")
    edge = axes.get_xaxis_transform()
    axes.plot(place.seconds, 0.02, "^", color=COPY, markersize=5, transform=edge)
    if (gain := _gain(place)) > 1:
        axes.text(0.99, 0.02, f"× {gain}", color=ERROR, ha="right", transform=axes.transAxes)
    words = f"{title}\n{REASONS.get(place.cause, 'unharmed')}"
    axes.set_title(words, fontsize="small", parse_math=False)


def draw_strips(places: Sequence[Any], titles: Sequence[str]) -> Figure:
    """Return a figure of places, or of rows with their fields, with a legend below."""
    columns = min(len(places), STRIPS_A_ROW)
    shapes = [_height(_traces(place)) * place.fs / len(place.original) for place in places]
    inches = WIDTH / columns * SQUARE_SECONDS / SQUARE_MV * np.array(shapes)
    heights = [min(inches[at : at + columns].max(), 3) for at in range(0, len(places), columns)]
    figure = Figure((WIDTH, 0.6 + sum(heights) + 0.55 * len(heights)), layout="constrained")
    panels = figure.subplots(len(heights), columns, height_ratios=heights, squeeze=False)
    for axes, place, title in zip(panels.flat, places, titles, strict=False):
        draw_strip(axes, place, title)
    for axes in panels.flat[len(places) :]:
        axes.remove()
    entries = panels[0, 0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=len(entries[0]), frameon=False)
    return figure
