"""What design gains, and how far the receiver's estimates of noise and error hold."""

import pandas as pd

from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Table, Text


def blocks(run: Run) -> list[Heading | Text | Figure | Table]:
    """Return the blocks for which the run has tables."""
    found: list[Heading | Text | Figure | Table] = [Heading("Matrix design"), _matrices(run)]
    if "trust" in run.tables:
        found += [Heading("When not to trust the result"), _scatter(run), _trust(run)]
    if "noise" in run.tables:
        found.append(_noise(run))
    return found


def _labelled(frame: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    named = frame.assign(route=frame["route"].map(style.label))
    return named[["route", *columns]].rename(columns={"route": "Matrix"} | columns)


def _matrices(run: Run) -> Table:
    columns = {"m": "m", "prd1": "Mean prd1 (%)", "prd1_low": "95 % from", "prd1_high": "95 % to"}
    frame = _labelled(
        run.tables["matrices"].sort_values("m", kind="stable"), columns | {"worst": "Worst record"}
    )
    caption = (
        "The learned decoder's error from exact measurements, offline. Each record has a random "
        "matrix of its own, and all share the designed one. Intervals are over records."
    )
    return Table("matrices", frame, caption, decimals=2)


def _scatter(run: Run) -> Figure:
    groups, shares = run.tables["windows"].groupby("route", sort=False), run.settings["trust"]
    figure, panels = style.subplots(1, len(groups), 3.6, sharex=True, sharey=True, squeeze=False)
    for axes, (route, rows) in zip(panels.flat, groups, strict=True):
        colour = style.colour(route)
        axes.plot(rows["estimate_uv"], rows["error_uv"], ".", color=colour, ms=3, alpha=0.5)
        dotted = {"color": style.PUBLISHED, "linestyle": ":"}
        axes.axvline(rows["estimate_uv"].quantile(1 - shares["flagged"]), **dotted)
        axes.axhline(rows["error_uv"].quantile(1 - shares["worst"]), **dotted)
        ends = rows["estimate_uv"].agg(["min", "max"])
        axes.plot(ends, ends, color=style.INK, linewidth=0.8)
        axes.set(title=style.label(route), xlabel="Estimated error (µV RMS)")
    panels[0, 0].set(ylabel="True error (µV RMS)")
    for which in "xy":
        style.log_axis(panels[0, 0], which)
    caption = (
        f"Every window at m = {shares['measurements']}; on the solid line the estimate is right. "
        f"The {100 * shares['flagged']:g} % to the right of the dotted line are flagged, and the "
        f"{100 * shares['worst']:g} % above the other are the worst. Those top left go unnoticed."
    )
    return Figure("estimated_errors", figure, caption)


def _trust(run: Run) -> Table:
    trust = run.tables["trust"]
    shares = {
        "caught": "Worst windows caught (%)",
        "caught_within_records": "The same within each record (%)",
        "over_twice": "Errors above twice the estimate (%)",
    }
    trust[list(shares)] *= 100
    columns = {"windows": "Windows", "median_ratio": "Median of true over estimated"} | shares
    caption = (
        "Pooled over records, much of the work is to tell hard records from easy ones; within a "
        "record it is harder. The estimate cannot see an unusual wave that no measurement caught."
    )
    return Table("trust", _labelled(trust, columns), caption, decimals=1)


def _noise(run: Run) -> Table:
    noise = run.tables["noise"]
    frame = pd.DataFrame(
        {
            "Measurements": [f"{bits} bits" if bits else "exact" for bits in noise["bits"]],
            "prd1 (%), noise given": noise["told"],
            "prd1 (%), noise estimated": noise["auto"],
            "Largest ratio in a record": noise["worst_ratio"],
        }
    )
    caption = (
        f"Mean error from {run.settings['noise']['measurements']} sparse binary measurements per "
        "window, when the decoder is given their quantisation noise, and when it estimates that."
    )
    return Table("noise", frame, caption, decimals=2)
