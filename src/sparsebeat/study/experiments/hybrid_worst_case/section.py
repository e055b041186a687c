"""The section of `experiments.hybrid_worst_case`."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from sparsebeat.metrics import saving
from sparsebeat.study.experiments.hybrid_worst_case.claims import RECORD, claim_id, measure_claims
from sparsebeat.study.experiments.shared.readings import readings_blocks
from sparsebeat.study.experiments.shared.worked_example_blocks import Example
from sparsebeat.study.report import style
from sparsebeat.study.report.blocks import Figure, Heading, Run, Section, Table, Text

TITLE = "The Fourier/wavelet hybrid in the worst case"
QUESTION = (
    "Does it pay to code an ECG's low-pass part by Fourier coefficients and the residual by "
    "wavelets, if the worst window must reach the target?"
)
GROUP = "representing"
LEFT_OPEN = (
    "The thesis does not state its decomposition level, which window it shows, or whether K1 is "
    "chosen for each window of PTB or once for all."
)

METHODS = ["hybrid", "wavelet", "fourier", "fourier_largest"]
EXAMPLE_SOURCES = "Fig. 2.1", "Fig. 2.10", "Fig. 2.9"
MOST_PANELS = 6
SAVING = "Saving over wavelet (%)"


def build(run: Run) -> Section:
    """Show each record's cheapest pair (K1, K2), and the errors of one window."""
    optima, joint = run.tables["optima"], run.tables["joint"]
    words = optima.pivot(index=["record", "target"], columns="method", values="words")[METHODS]
    words = words.loc[list(dict.fromkeys(zip(optima["record"], optima["target"], strict=True)))]
    strictest = max(run.settings["targets"])
    hardest = words["hybrid"].xs(strictest, level="target").sort_values(ascending=False).index
    record = RECORD if RECORD in hardest else hardest[0]
    example, there = Example(run.tables, record), words.loc[record, strictest]
    savings = saving(words["hybrid"], words["wavelet"])
    gap = (optima["predicted_r2"] - optima["decoded_r2"]).abs().max()
    together = ", ".join(f"{row.words} at R² {row.target:g}" for row in joint.itertuples())

    blocks: list[Any] = [
        Text(
            "The hybrid keeps a window's lowest K1 Fourier bins, and the largest K2 coefficients "
            f"of the {run.settings['wavelet']} transform of the residual. Its cost is counted in "
            "words, that is, stored numbers: two for a bin (real and imaginary part) and two for a "
            "coefficient (value and index). One pair (K1, K2) must serve all "
            f"{optima['windows'].max()} shifted windows of a record. As in the thesis, the pair is "
            "selected on the windows that it is scored on."
        ),
        Figure(
            "frontier",
            _frontier_figure(run.tables["frontier"], optima, sorted(hardest[:MOST_PANELS])),
            "The words that the worst window needs, against the part spent on Fourier bins "
            "(Figs. 2.8 and 2.11 of the thesis). The left edge is the wavelet alone, and a dot "
            "marks the cheapest pair.",
        ),
        Table(
            "words",
            _words_table(run, words, optima),
            "Words for the worst window. The largest Fourier bins take three words each, since "
            f"they need an index. One pair for all records takes {together}.",
            decimals={SAVING: 1},
        ),
        Text(
            f"The encoder and decoder were run on every window with each of these {len(optima)} "
            f"settings. The worst decoded R² differs from the search's by at most {gap:.0e}."
        ),
        Table("decoded", optima, "Coefficients, and predicted and decoded R².", shown=False),
        *_reading_tables(run),
        Heading(f"One window of {record}"),
        *example.figures(EXAMPLE_SOURCES, "at equal cost", run.settings["variance_window"]),
    ]
    finding = (
        f"To reach R² {strictest:g} on every window of {record}, the hybrid needs "
        f"{there['hybrid']} stored numbers, wavelets alone {there['wavelet']} and Fourier alone "
        f"{there['fourier']}. Over all records and targets, the hybrid saves {savings.min():.0f} "
        f"to {savings.max():.0f} % against wavelets."
    )
    measured = measure_claims(run) if run.on_paper_data else {}
    return Section(finding, blocks + readings_blocks(measured, LEFT_OPEN), measured)


def _reading_tables(run: Run) -> Iterator[Heading | Table]:
    names = {"level": "Level", "record": "Record", "target": "R²"}
    names |= {method: style.label(method) for method in METHODS}
    readings = run.tables["readings"].sort_values("record", kind="stable")
    readings = readings[["record", "level", "target", *METHODS[:3]]]
    yield Heading("The thesis's protocol, at each decomposition level")
    yield Table(
        "levels",
        _with_saving(readings).rename(columns=names),
        "Words for the worst window. The thesis does not give its level. Its search starts at one "
        "bin and one coefficient, so this hybrid can lose to either pure method.",
        decimals={SAVING: 1},
    )
    if "hardest" in run.tables:
        names |= {
            "pairs": "Pairs",
            "worst_in": "Least accurate in",
            "margin": "Smallest margin (%)",
        }
        yield Table(
            "hardest",
            run.tables["hardest"].rename(columns=names),
            "For how many pairs (K1, K2) a record's worst window is the least accurate of all, and "
            "the smallest margin by which its 1 − R² exceeds that of the others.",
            decimals={names["margin"]: 1},
        )
    if "further" in run.tables:
        further = run.tables["further"]
        groups = further.groupby(["level", "target"], sort=False)
        means = _with_saving(groups[["wavelet", "single", "hybrid"]].mean().reset_index())
        names["single"] = "Hybrid, best single K1"
        yield Table(
            "further",
            means.rename(columns=names),
            f"Mean words for the first window of every lead of {further['record'].nunique()} "
            f"records of the dataset {run.settings['further_dataset']}, as section 4.1 of the "
            "thesis claims a gain on PTB too. The hybrid picks K1 for each window, and that choice "
            "is not counted.",
            decimals=dict.fromkeys([SAVING, *map(names.__getitem__, means.columns[2:5])], 1),
        )


def _with_saving(words: pd.DataFrame) -> pd.DataFrame:
    return words.assign(**{SAVING: saving(words["hybrid"], words["wavelet"])})


def _frontier_figure(frontier: pd.DataFrame, optima: pd.DataFrame, records: list[str]) -> Any:
    columns = min(2, len(records))
    rows = -(-len(records) // columns)
    figure, grid = style.subplots(rows, columns, 0.8 + 2 * rows, sharex=True, squeeze=False)
    colours = style.shades(frontier["target"])
    for axes, record in zip(grid.flat, records, strict=False):
        for target, curve in frontier[frontier["record"] == record].groupby("target", sort=False):
            total = 2 * (curve["fourier_terms"] + curve["wavelet_terms"])
            label = f"R² {target:g}"
            axes.plot(2 * curve["fourier_terms"], total, color=colours[target], label=label)
        best = optima[(optima["record"] == record) & (optima["method"] == "hybrid")]
        dots = [colours[target] for target in best["target"]]
        axes.scatter(2 * best["fourier_terms"], best["words"], color=dots, zorder=3)
        axes.set(title=record, ylabel="Total words")
    for axes in grid[-1]:
        axes.set(xlabel="Words in Fourier bins, 2 K1")
    for axes in grid.flat[len(records) :]:
        axes.remove()
    style.legend_below(figure)
    return figure


def _words_table(run: Run, words: pd.DataFrame, optima: pd.DataFrame) -> pd.DataFrame:
    pairs = optima[optima["method"] == "hybrid"].set_index(["record", "target"]).astype(str)
    table = words.rename(columns=style.label)
    table.insert(1, "K1 + K2", pairs["fourier_terms"] + " + " + pairs["wavelet_terms"])
    table[SAVING] = saving(words["hybrid"], words["wavelet"])
    if run.on_paper_data:
        table["Published hybrid / wavelet / Fourier"] = [
            " / ".join(
                f"{run.claimed[claim_id(name, target)]:g}"
                for name in ("words", "wavelet_words", "fourier_words")
            )
            if record == RECORD and claim_id("words", target) in run.claimed
            else None
            for record, target in words.index
        ]
    return table.rename_axis(index=["Record", "R²"], columns=None).reset_index()
