"""The report's section on TOMP with sparse Gaussian matrices."""

from typing import Any

import pandas as pd
from matplotlib.ticker import MaxNLocator

from sparsebeat.study.experiments.gaussian_sensing.claims import measure_claims
from sparsebeat.study.experiments.shared.readings import readings_blocks
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Run, Section, Table, Text

TITLE = "Compressed sensing with Gaussian matrices"
QUESTION = (
    "How well does targeted orthogonal matching pursuit (TOMP) recover an ECG from sparse Gaussian "
    "measurements, and does the choice of wavelet matter?"
)
GROUP = "sampling"
LEFT_OPEN = (
    "The thesis shows two records, and names neither their lead nor whether it removed their "
    "mean. A few trials are repeated on further windows: on other leads if its records are at "
    "hand, and else on other records."
)


def build(run: Run) -> Section:
    """Show R² against the ratio of samples to measurements."""
    summary, records, settings = run.tables["summary"], run.tables["records"], run.settings
    means = summary.pivot_table("mean", "record", "wavelet", sort=False).loc[records["record"]]
    order = means.mean().sort_values(ascending=False)
    easiest = summary[
        (summary["record"] == records["record"].iloc[0]) & (summary["wavelet"] == order.index[0])
    ].sort_values("factor")
    easiest["mean"] = easiest["mean"].clip(0)  # Below 0, nothing is recovered.
    first, last = easiest.iloc[0], easiest.iloc[-1]

    wide = summary.pivot_table("mean", ["factor", "measurements"], ["record", "wavelet"])
    wide.columns = [f"{record}, {wavelet}" for record, wavelet in wide.columns]
    wide = wide.rename_axis(["N / m", "Measurements"]).reset_index()
    measured = measure_claims(run) if run.on_paper_data else {}
    return Section(
        finding=(
            f"With one measurement per {first['factor']} samples, the thesis's decoder (TOMP) "
            f"recovers record {first['record']} to R² {first['mean']:.2f}, and with one per "
            f"{last['factor']} to R² {last['mean']:.2f}. That is with {order.index[0]}, the best "
            "wavelet on average here."
        ),
        blocks=[
            Text(
                f"A window of N = {settings['windows']['length']} samples is multiplied by a "
                f"sensing matrix of m rows, in which {100 * settings['density']:g} % of the "
                "entries are Gaussian and the rest are zero. TOMP, a greedy decoder that searches "
                "coarse scales first, recovers the window from the m measurements. Each m is tried "
                f"with {settings['trials']} independent matrices. Within a trial, a smaller matrix "
                "is the first rows of a larger one, and all wavelets get the same measurements."
            ),
            Text(_about(records, run)),
            Figure(
                "r2",
                _curves(summary, records),
                "Mean R² over the matrices, with a band from the 5th to the 95th percentile "
                "(thesis Fig. 3.2). Values below 0 are cut off.",
            ),
            Table("mean_r2", wide, "Mean R² by record and wavelet.", decimals=3),
            Table("spread", summary, "The spread of R², and its standard error.", shown=False),
            *readings_blocks(measured, LEFT_OPEN),
            *_further(run),
        ],
        measured=measured,
    )


def _about(records: pd.DataFrame, run: Run) -> str:
    settings = run.settings
    counts = " and ".join(
        f"{row.record} (lead {row.lead}) needs {row.terms}" for row in records.itertuples()
    )
    text = (
        f"For R² {settings['ranking_target']:g}, {counts} {settings['wavelets'][0]} coefficients."
    )
    offsets = " and ".join(f"{100 * share:.0f} %" for share in records["offset_share"])
    text += f" The mean accounts for {offsets} of the energy, and TOMP's stopping rule refers to "
    "the total energy."
    if records["named"].all():
        return text
    wanted = " and ".join(map(str, settings["records"]))
    lacking = f"This run lacks one or more of {wanted}. " if wanted else ""
    return (
        f"{lacking}The most and the least compressible of {len(run.dataset.records)} records "
        f"are measured. {text}"
    )


def _curves(summary: pd.DataFrame, records: pd.DataFrame) -> Any:
    figure, panels = style.subplots(1, len(records), sharey=True, squeeze=False)
    colours = style.wavelet_colours(summary["wavelet"].unique())
    for axes, record in zip(panels[0], records["record"], strict=True):
        for wavelet, group in summary[summary["record"] == record].groupby("wavelet", sort=False):
            colour = colours[wavelet]
            axes.plot(group["factor"], group["mean"], color=colour, marker=".", label=wavelet)
            band = group["factor"], group["low"], group["high"]
            axes.fill_between(*band, color=colour, alpha=0.15, linewidth=0)
        axes.set(title=record, xlabel="Undersampling ratio, N / m")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    panels[0, 0].set(ylabel="R²", ylim=(max(0, min(summary["low"].min(), 1) - 0.02), 1.01))
    style.legend_below(figure)
    return figure


def _further(run: Run) -> list[Table]:
    if "further" not in run.tables:
        return []
    further = run.tables["further"]
    medians = further.pivot_table("r2", "factor", ["reading", "wavelet"], "median", sort=False)
    medians.columns = [f"{wavelet}, {reading}" for reading, wavelet in medians.columns]
    caption = "R² under each reading: the median of the further windows."
    return [
        Table("by_reading", medians.sort_index().reset_index(names="N / m"), caption, decimals=3),
        Table("further", further, "Mean R² on each further window.", shown=False),
    ]
