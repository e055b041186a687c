"""One name, colour and marker for each method, and one look for every figure.

The colours are those of Okabe and Ito and of Paul Tol, made for colour-blind readers.
Methods that meet in a figure differ in marker as well.
"""

import zlib
from collections.abc import Iterable
from itertools import cycle
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib import style as sheets
from matplotlib import ticker
from matplotlib.figure import Figure

WIDTH = 7.6
"""Inches; every figure fills the page's column."""
INK = "#222222"
"""For original signals, and other data that is no method."""
PUBLISHED = "#777777"
"""For published values, thresholds and references."""


class Style(NamedTuple):
    """How a method appears."""

    label: str
    colour: str
    marker: str


METHODS = {
    "fourier": Style("Fourier, lowest bins", "#E69F00", "s"),
    "fourier_largest": Style("Fourier, largest bins", "#999933", "D"),
    "dct": Style("DCT", "#56B4E9", "v"),
    "dct_lowest": Style("Lowest DCT terms", "#117733", "<"),
    "resampling": Style("Band-limited resampling", "#0072B2", ">"),
    "wavelet": Style("Wavelet", "#0072B2", "^"),
    "hybrid": Style("Hybrid", "#009E73", "P"),
    "klt": Style("KLT", "#CC79A7", "X"),
    "ksvd": Style("K-SVD", "#882255", "p"),
    "online": Style("Online dictionary", "#332288", "h"),
    "omp": Style("OMP", "#E69F00", "s"),
    "tomp": Style("TOMP", "#0072B2", "^"),
    "bp": Style("Basis pursuit", "#DDCC77", "<"),
    "bpdn": Style("BPDN", "#56B4E9", "v"),
    "weighted_l1": Style("Weighted ℓ1", "#009E73", "P"),
    "bsbl": Style("BSBL-BO", "#332288", "h"),
    "linear": Style("Linear estimate", "#999933", "D"),
    "spline": Style("Cubic spline", "#CC79A7", "X"),
    "sinc": Style("Sinc interpolation", "#44AA99", ">"),
    "learned": Style("Learned prior (ours)", "#D55E00", "o"),
    "dictionary": Style("Wavelet dictionary", "#332288", "D"),
    "qrs_sensing": Style("QRS-subtracted sensing", "#E69F00", "s"),
    "flac": Style("FLAC", "#56B4E9", "v"),
    "wavpack": Style("WavPack", "#44AA99", ">"),
    "pcodec": Style("pcodec", "#999933", "<"),
    "bzip2": Style("bzip2 of differences", "#882255", "p"),
    "jpeg2000": Style("JPEG 2000 of beats", "#CC79A7", "X"),
    "decimation": Style("Plain decimation", "#0072B2", "v"),
    "random_samples": Style("Random sampling", "#E69F00", "s"),
    "designed_samples": Style("Designed sampling pattern", "#882255", "D"),
    "random_sums": Style("Compressed sensing, sparse binary", "#56B4E9", "^"),
    "designed_sums": Style("Compressed sensing, designed ternary", "#332288", "h"),
    "stream": Style("Stream encoder (ours)", "#CC6677", "P"),
    "stream_lossless": Style("Lossless stream encoder (ours)", "#AA4499", "X"),
    "sbe": Style("Beat codec (ours)", "#D55E00", "o"),
    "noise_5uv": Style("5 µV of noise", PUBLISHED, "."),
    "sbe_fast": Style("Fast lossless (ours)", "#E69F00", "d"),
}
WAVELETS = {"sym4": "#0072B2", "db4": "#E69F00", "bior1.1": "#009E73"}
OUTSIDE_COLOURS = ["#000000", "#663333", "#225555", "#AA4499"]


def style(method: str) -> Style:
    """Return the style of a method's key; one named `module:Class` gets a star."""
    colour = OUTSIDE_COLOURS[zlib.crc32(method.encode()) % len(OUTSIDE_COLOURS)]
    return METHODS.get(method, Style(method, colour, "*"))


def label(method: str) -> str:
    """Return a method's name."""
    return style(method).label


def colour(method: str) -> str:
    """Return a method's colour."""
    return style(method).colour


def plot_methods(axes: Any, frame: Any, x: str, y: str, **options: Any) -> None:
    """Draw a labelled line for each method of `frame`, through the mean of `y` at each `x`."""
    for method, rows in frame.groupby("method", sort=False):
        name, ink, marker = style(method)
        means = rows.groupby(x)[y].mean()
        axes.plot(means, **{"label": name, "color": ink, "marker": marker} | options)


def shades(levels: Iterable[Any]) -> dict[Any, Any]:
    """Return colours from dark to light for levels that are no methods, such as targets."""
    unique = list(dict.fromkeys(levels))
    colours = mpl.colormaps["viridis"](np.linspace(0.05, 0.75, len(unique)))
    return dict(zip(unique, map(tuple, colours), strict=True))


def wavelet_colours(names: Iterable[str]) -> dict[str, str]:
    """Return colours for wavelets; the three that several sections compare keep their own."""
    spare = cycle(OUTSIDE_COLOURS)
    return {name: WAVELETS.get(name) or next(spare) for name in names}


def subplots(rows: int = 1, columns: int = 1, height: float = 3.4, **options: Any) -> Any:
    """Return a figure of the page's width and its axes, as `pyplot.subplots` does."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def legend_below(figure: Figure, columns: int = 4) -> None:
    """Replace the legends of a figure's axes by one under it."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        if legend := axes.get_legend():
            legend.remove()
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def log_axis(axes: Any, which: str = "y") -> None:
    """Make an axis logarithmic, with plain numbers as labels. Call it after drawing."""
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    low, high = sorted(axis.get_view_interval())
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 5 * low else range(1, 10)
    axis.set_major_locator(ticker.LogLocator(subs=tuple(steps)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def use_theme() -> None:
    """Set the look of all figures."""
    mpl.use("agg")
    theme = {
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlelocation": "left",
        # A fixed height spares Matplotlib measuring every tick for each title.
        "axes.titley": 1.0,
        "axes.labelsize": "medium",
        "axes.titlesize": "medium",
        "font.family": "DejaVu Sans",
        "xtick.labelsize": 9.2,
        "ytick.labelsize": 9.2,
        "legend.fontsize": 9.2,
        "lines.markersize": 4.8,
        "patch.edgecolor": "white",
        "patch.force_edgecolor": True,
        "axes.linewidth": 1,
        "grid.color": "#e8e8e8",
        "legend.frameon": False,
        "lines.linewidth": 1.4,
        # A dollar sign in a lead's name is text.
        "text.parse_math": False,
    }
    sheets.use(["seaborn-v0_8-whitegrid", "seaborn-v0_8-colorblind", theme])
