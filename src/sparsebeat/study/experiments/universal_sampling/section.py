"""The report's section on one random sampling pattern for every ECG."""

from typing import Any

import pandas as pd

from sparsebeat.study.experiments.shared.readings import readings_blocks
from sparsebeat.study.experiments.shared.sampling_blocks import cases_figure, named, rate_blocks
from sparsebeat.study.experiments.universal_sampling.claims import measure_claims
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Section, Table, Text

TITLE = "Non-uniform sampling with a universal pattern"
QUESTION = (
    "How low can the average sampling rate go with one fixed random sampling pattern, and does "
    "sparse recovery beat interpolation of the same samples?"
)
GROUP = "sampling"
LEFT_OPEN = (
    "The thesis reports on one draw of patterns, which is not published. It does not state whether "
    "it removed the mean, its decomposition level, or which R² is adequate. Other readings run "
    "only on the patterns that are best under the main one."
)
MOST_LINES = 8
"""Above this many records, their lines are grey and leave the legend."""


def build(run: Run) -> Section:
    """Give the lowest sampling rates first, then follow the thesis."""
    tables, settings = run.tables, run.settings
    schemes, chosen = tables["schemes"], tables["chosen"]
    shown = [factor for factor in settings["example_factors"] if factor in settings["factors"]]
    factor = shown[-1] if shown else max(settings["factors"])
    at_factor = schemes[(schemes["factor"] == factor) & (schemes["sampling"] == "random")]
    worst = at_factor.groupby("method")["worst"].min().clip(0)  # Below 0, nothing is recovered.
    even = schemes.set_index(["factor", "sampling", "method"])["worst"].sort_index()
    even = even.loc[[(factor, "uniform", "spline")]].clip(0).min()

    blocks: list[Any] = [
        Text(_introduction(run)),
        *rate_blocks(tables["rates"], tables["wins"]),
        Heading("The decoders on the selected pattern"),
        Figure(
            "schemes",
            cases_figure(schemes, ["median", "worst"], legend_columns=3),
            "R² of the median and the worst window. Solid lines share the selected random pattern; "
            "dashed ones sample uniformly. The learned decoder ran on fewer windows. "
            "The axis is stretched near 1 and ends just below 0.",
        ),
        *_common_windows(tables["common_windows"]),
        Table("schemes", named(schemes), "Every scheme on all of its windows.", shown=False),
        Heading("Selecting the pattern"),
        Figure(
            "percentiles",
            _percentiles(tables["best_by_record"], chosen),
            "The best R² that any pattern gives TOMP at each percentile of a record's windows "
            "(thesis Fig. 3.3). For all records, one pattern must serve each of them.",
        ),
        _chosen(chosen),
        Figure(
            "shifts",
            _shifts(tables["shifts"], factor),
            f"TOMP with the selected pattern at factor {factor}, as the window slides along each "
            "record (thesis Fig. 3.4).",
        ),
    ]
    if "examples" in tables:
        caption = (
            "TOMP's best and worst selection window, shown around its maximum error (thesis "
            "Fig. 3.5). R² is TOMP's, for the whole window."
        )
        blocks.append(Figure("examples", _examples(tables["examples"]), caption))
    measured = measure_claims(run) if run.on_paper_data else {}
    blocks += readings_blocks(measured, LEFT_OPEN)
    return Section(
        finding=(
            f"With a random 1 in {factor} of the samples, the thesis's decoder (TOMP) reaches R² "
            f"{worst['tomp']:.3f} on the worst window, and a cubic spline through the same samples "
            f"{worst['spline']:.3f}. A spline through as many uniformly spaced samples reaches "
            f"{even:.3f}."
        ),
        blocks=blocks + _exports(chosen, tables["any_pattern"]),
        measured=measured,
    )


def _introduction(run: Run) -> str:
    settings, schemes = run.settings, run.tables["schemes"]
    counts = schemes[schemes["method"] == "tomp"].groupby("held_out")["windows"].first()
    length, rates = settings["windows"]["length"], run.tables["rates"]["fs"]
    fastest = rates.max()
    mixed = (
        " The records differ in sampling rate: they share the pattern, and the figures pool them."
    )
    further = (
        f"It is also scored on {counts[True]} held-out windows from later in the same records."
        if True in counts.index
        else "The records are too short to hold out further windows, so scores are optimistic."
    )
    brief = (
        f" At {fastest:g} Hz a window lasts {length / fastest:.1f} s and may hold no beat, "
        "which lowers its R²."
    )
    return (
        f"A sampling pattern keeps one in d of a window's {length} samples, at random instants "
        "that are the same for every window. Orthogonal matching pursuit (OMP) recovers the window "
        f"as a sparse combination of {settings['wavelet']} wavelets; the thesis's targeted variant "
        "(TOMP) searches coarse scales first. At each downsampling factor d, TOMP recovers "
        f"{counts[False]} shifted selection windows with each of {settings['patterns']} patterns, "
        f"and the best pattern at percentile {min(settings['percentiles']):g} of R² is selected. "
        f"{further} OMP and a cubic spline get the same samples of the same windows. Our learned "
        f"prior gets up to {settings['learned_windows']} selection windows of each record, and as "
        "many held-out ones. The selection of the pattern favours "
        f"TOMP.{brief if length < 1.5 * fastest else ''}{mixed if rates.nunique() > 1 else ''}"
    )


def _common_windows(common: pd.DataFrame) -> list[Table]:
    if common.empty:
        return []
    random = common[common["sampling"] == "random"]
    table = random.set_index(["record", "factor", "windows", "method"]).unstack(sort=False)
    columns = [(c, m) for c in ("median", "worst") for m in ("tomp", "spline", "learned")]
    table = table[columns].set_axis([f"{style.label(m)}, {c}" for c, m in columns], axis=1)
    caption = "R² on the windows that the learned decoder ran on, from the same samples."
    return [Table("common_windows", named(table.reset_index()), caption, decimals=4)]


def _chosen(chosen: pd.DataFrame) -> Table:
    names = {"record": "Hardest record", "r2": "R², selection", "held_out_r2": "R², held out"}
    caption = (
        "The pattern selected at each percentile, by its number, and TOMP's R² at that percentile "
        "on the hardest record. The held-out value is that of the hardest record there."
    )
    frame = named(chosen.drop(columns="samples").rename(columns=names))
    return Table("chosen", frame, caption, decimals={"R², selection": 4, "R², held out": 4})


def _exports(chosen: pd.DataFrame, any_pattern: pd.DataFrame) -> list[Table]:
    distinct = chosen.drop_duplicates(["factor", "pattern"])
    is_main = distinct["percentile"] == chosen["percentile"].min()
    samples = distinct[is_main].assign(sample=distinct["samples"].str.split()).explode("sample")
    return [
        Table(
            "pattern",
            samples[["factor", "sample"]].astype(int),
            "The selected pattern of each factor: the samples to keep, counted from 0.",
            shown=False,
        ),
        Table(
            "other_patterns",
            distinct.loc[~is_main, ["factor", "pattern", "samples"]],
            "The patterns selected at the other percentiles.",
            shown=False,
        ),
        Table("any_pattern", named(any_pattern), "TOMP over all patterns.", shown=False),
    ]


def _draw_records(axes: Any, frame: pd.DataFrame, x: str) -> None:
    groups = frame.groupby("record", sort=False)
    for record, group in groups:
        few = len(groups) <= MOST_LINES
        look = {"label": record} if few else {"color": style.PUBLISHED, "linewidth": 0.6}
        ordered = group.sort_values(x)
        axes.plot(ordered[x], ordered["r2"], marker=".", markersize=4, **look)


def _percentiles(by_record: pd.DataFrame, chosen: pd.DataFrame) -> Any:
    groups = by_record.groupby("percentile")
    figure, panels = style.subplots(1, len(groups), sharey=True, squeeze=False)
    for axes, (percentile, group) in zip(panels[0], groups, strict=True):
        _draw_records(axes, group, "factor")
        overall = chosen[chosen["percentile"] == percentile]
        axes.plot(overall["factor"], overall["r2"], "--", color=style.INK, label="All records")
        axes.set(title=f"Percentile {percentile:g}", xlabel="Factor", xticks=overall["factor"])
    panels[0, 0].set_ylabel("R²")
    style.legend_below(figure, 5)
    return figure


def _shifts(shifts: pd.DataFrame, factor: int) -> Any:
    figure, axes = style.subplots(height=3)
    frame = shifts[shifts["factor"] == factor]
    _draw_records(axes, frame.assign(shift=1000 * frame["start"] / frame["fs"]), "shift")
    axes.set(xlabel="Shift of the window (ms)", ylabel="R²")
    if frame["record"].nunique() <= MOST_LINES:
        style.legend_below(figure)
    return figure


def _examples(examples: pd.DataFrame) -> Any:
    groups = examples.groupby(["factor", "case"])
    rows = len(groups) // 2
    figure, panels = style.subplots(rows, 2, height=0.6 + 2.2 * rows, squeeze=False)
    for axes, ((factor, case), trace) in zip(panels.flat, groups, strict=True):
        axes.plot(trace["time"], trace["original"], color=style.INK, linewidth=2, label="Original")
        for method in ("tomp", "spline"):
            look = {"color": style.colour(method), "label": style.label(method)}
            axes.plot(trace["time"], trace[method], linewidth=0.9, **look)
        kept = trace.loc[trace["kept"], "time"]
        along = {"transform": axes.get_xaxis_transform(), "color": style.PUBLISHED}
        axes.vlines(kept, 0, 0.03, linewidth=0.4, label="Samples kept", **along)
        record, score = trace[["record", "r2"]].iloc[0]
        title = f"Factor {factor}, {case}: {record}, R² {score:.3f}"
        axes.set(title=title, xlabel="Time in the window (s)", ylabel="mV")
    style.legend_below(figure)
    return figure
