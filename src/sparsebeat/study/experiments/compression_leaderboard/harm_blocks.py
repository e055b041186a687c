"""The part of the compression section that asks what each setting does to single beats."""

import pandas as pd

from sparsebeat.fidelity.limits import Limits
from sparsebeat.study.experiments.shared.fidelity_blocks import (
    rule_text,
    strips_figure,
    verdict_table,
)
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Table, Text

MOST_STRIPS = 6
OWN_MARKS = {"default": ("*", 190), "local_error_uv": ("p", 60), "prdn": ("^", 50)}
"""The marker and its size for each kind of target at which only our codec runs."""


def setting(metric: str, target: float) -> str:
    """Return a target in words."""
    words = {"default": "default", "local_error_uv": f"{target:g} µV in any 100 ms"}
    return words.get(metric, f"{metric} {target:g} %")


def labels(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that name each row's method and target."""
    return frame[["method"]].assign(Target=list(map(setting, frame["metric"], frame["target"])))


def trade_off(judged: pd.DataFrame, metric: str, limits: Limits) -> Figure:
    """Draw the share of records that earn `waves` at each setting against its compression ratio."""
    figure, axes = style.subplots(height=3.9)

    def mark(rows: pd.DataFrame, colour: str, marker: str, size: int, label: str) -> None:
        look = {"marker": marker, "s": size, "edgecolors": colour, "zorder": 3, "clip_on": False}
        fills = [colour if passes else "white" for passes in rows["passes"]]
        axes.scatter(rows["pooled_cr"], 100 * rows["share"], facecolors=fills, **look)
        axes.scatter([], [], facecolors=colour, label=label, **look)

    ranked = judged["metric"] == metric
    for method, rows in (
        judged[ranked].sort_values("target", kind="stable").groupby("method", sort=False)
    ):
        look = style.style(str(method))
        axes.plot(rows["pooled_cr"], 100 * rows["share"], color=look.colour)
        mark(rows, look.colour, look.marker, 36, look.label)
    for (kind, _), rows in judged[~ranked].groupby(["metric", "target"], sort=False):
        name = f"Ours, {labels(rows)['Target'].iloc[0]}"
        mark(rows, style.colour(rows["method"].iloc[0]), *OWN_MARKS[str(kind)], name)
    limit = 100 * limits.records_share
    axes.axhline(limit, color=style.INK, linestyle=":", linewidth=1, label="Pass mark")
    axes.set(
        xlabel="Pooled compression ratio", ylabel="Records that earn waves (%)", ylim=(-3, 104)
    )
    style.log_axis(axes, "x")
    style.legend_below(figure, 3)
    caption = (
        "What smaller files of the first lead cost in fidelity; upper right is better. A line "
        "joins a codec's targets of average error. Filled marks earn the grade waves, and hollow "
        "ones miss it."
    )
    return Figure("harm", figure, caption)


def _worst_beats(places: pd.DataFrame) -> Figure:
    places = places.assign(later=places["metric"] != "default")
    places = places.sort_values(["later", "metric", "target"]).head(MOST_STRIPS)
    titles = [
        f"{target}: {place.record} at {place.seconds:.0f} s"
        for target, place in zip(labels(places)["Target"], places.itertuples(), strict=True)
    ]
    caption = (
        "The beat codec's worst beat of all records, at each of its settings. An annotated beat "
        "can count as lost although the original, too, hardly shows it."
    )
    return strips_figure("worst_beats", places, titles, caption)


def harm_blocks(run: Run, judged: pd.DataFrame) -> list[Heading | Text | Figure | Table]:
    """Return the test's rule, its verdicts, and the worst beats."""
    heading = Heading("What an average hides")
    if not len(judged):
        return [heading, Text("No whole beat was found, so none could be judged.")]
    beats, abnormal = judged["beats"].max(), judged["abnormal"].max()
    caption = f"The fidelity test on {beats:,} beats" + (
        f", of which {abnormal:,} are annotated as abnormal." if abnormal else "."
    )
    columns = {"Pooled CR": judged["pooled_cr"], "Worst 100 ms (µV RMS)": judged["local_uv"]}
    blocks: list[Heading | Text | Figure | Table] = [heading, rule_text(Limits(**run.limits))]
    blocks.append(verdict_table("fidelity", labels(judged).assign(**columns), judged, caption))
    halves = run.tables["verdicts"].query("half != 'all'")
    if len(halves):
        names, caption = labels(halves).assign(Half=halves["half"]), "The same, for each half."
        blocks.append(
            verdict_table("fidelity_halves", names, halves, caption)._replace(shown=False)
        )
    if "places" in run.tables:
        blocks.append(_worst_beats(run.tables["places"]))
    return blocks
