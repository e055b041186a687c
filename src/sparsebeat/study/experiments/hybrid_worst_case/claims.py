"""What the search measured for each claim, with its range over levels, windows and records."""

from collections.abc import Callable
from functools import partial
from itertools import product

import pandas as pd

from sparsebeat.metrics import saving
from sparsebeat.study.experiments.shared.readings import by_level, over_levels, ranged
from sparsebeat.study.experiments.shared.worked_example_blocks import Example
from sparsebeat.study.experiments.wavelet_survey.claims import RECORDS as PTB_RECORDS
from sparsebeat.study.report.blocks import Measured, Run
from sparsebeat.study.uncertainty import Reading, Spread, over_records

RECORD = "aami3c"
TARGETS = {0.99, 0.98, 0.97}
CHOICES_OF_K1 = {"hybrid": "K1 for each window", "single": "one K1 for all windows"}
COLUMNS: dict[str, Callable[[pd.DataFrame], float]] = {
    "words": lambda rows: rows["hybrid"].mean(),
    "wavelet_words": lambda rows: rows["wavelet"].mean(),
    "fourier_words": lambda rows: rows["fourier"].mean(),
    "fourier_part": lambda rows: rows["fourier_part"].mean(),
    "wavelet_part": lambda rows: (rows["hybrid"] - rows["fourier_part"]).mean(),
    "saving_vs_wavelet": lambda rows: saving(rows["hybrid"], rows["wavelet"]).mean(),
    "saving_vs_fourier": lambda rows: saving(rows["hybrid"], rows["fourier"]).mean(),
}
"""The rows of the table in Fig. 2.8, as means over the targets that are given."""


def claim_id(name: str, target: float | None = None) -> str:
    """Return the id of a cell of that table, or of a row's mean."""
    return f"hybrid.{RECORD}.{name}" + (f"{100 * target:g}" if target else "")


def measure_claims(run: Run) -> dict[str, Measured]:
    """Return the claims that this run's records and targets cover, by id."""
    readings = run.tables["readings"]
    measured = {"hybrid.beats_both": _beats_both(readings)}
    if "hardest" in run.tables and RECORD in set(readings["record"]):
        rows = run.tables["hardest"].query(f"record == '{RECORD}'")
        evidence = "It is the least accurate for {worst_in:,} of the {pairs:,} pairs."
        measured["hybrid.least_compressible"] = over_levels(
            rows, lambda level: level["margin"].item(), evidence.format(**rows.iloc[0])
        )
    if RECORD in set(readings["record"]):
        measured |= _word_claims(run) | _example_claims(run)
    if "further" in run.tables:
        measured["hybrid.ptb.on_average"] = _on_average(run.tables["further"])
    return measured


def _beats_both(readings: pd.DataFrame) -> Measured:
    def savings(rows: pd.DataFrame) -> pd.Series:
        return 100 * (1 - rows["hybrid"] / rows[["wavelet", "fourier"]].min(axis="columns"))

    main = next(iter(by_level(readings).values()))
    saved = savings(main)
    least = main.loc[saved.idxmin()]
    evidence = (
        f"It needs fewer words in {(saved > 0).sum()} of {len(saved)} cases, and saves "
        f"{saved.min():.1f} ({least['record']} at R² {least['target']:g}) to {saved.max():.1f} %. "
        "As in the thesis, the pair is selected on the windows that it is scored on."
    )
    return over_levels(readings, lambda rows: savings(rows).min(), evidence)


def _on_average(further: pd.DataFrame) -> Measured:
    def savings(rows: pd.DataFrame, method: str) -> pd.Series:
        words = rows.groupby("target")[[method, "wavelet"]].mean()
        return 100 * (1 - words[method] / words["wavelet"])

    def least(method: str, rows: pd.DataFrame) -> float:
        return savings(rows, method).min()

    levels = by_level(further)
    own, single = (savings(next(iter(levels.values())), name) for name in CHOICES_OF_K1)
    evidence = (
        f"With K1 chosen for each window and not counted, it saves {own.min():.1f} to "
        f"{own.max():.1f} % of the words; with the best single K1, {single.min():.1f} to "
        f"{single.max():.1f} %."
    )
    readings = []
    for (name, rows), (method, choice) in product(levels.items(), CHOICES_OF_K1.items()):
        spread = over_records(rows, partial(least, method), PTB_RECORDS)
        readings.append(Reading(f"{name}; {choice}", least(method, rows), spread))
    return ranged(readings, evidence)


def _word_claims(run: Run) -> dict[str, Measured]:
    rows = run.tables["readings"].query(f"record == '{RECORD}'")
    rows = rows[rows["target"].isin(TARGETS)]
    largest = run.tables["optima"].query(f"record == '{RECORD}' and method == 'fourier_largest'")
    cells: dict[float | None, pd.DataFrame] = {
        target: rows[rows["target"] == target] for target in set(rows["target"])
    }
    if set(cells) == TARGETS:
        cells[None] = rows
    measured = {}
    for target, part in cells.items():
        main = next(iter(by_level(part).values()))
        bins = largest[largest["target"].isin(main["target"])]
        words = "; ".join(
            f"{name} {', '.join(map(str, main[name]))}" for name in ("hybrid", "wavelet", "fourier")
        )
        other = (
            " Fourier alone is the hybrid with K2 = 0, as in section 2.4.3. The largest bins "
            f"would take {', '.join(map(str, bins['words']))} words, or "
            f"{', '.join(map(str, 2 * bins['fourier_terms']))} without their indices."
        )
        for name, statistic in COLUMNS.items():
            if (claim := claim_id(name, target)) in run.claimed:
                on_fourier = name in ("fourier_words", "saving_vs_fourier")
                evidence = f"Words: {words}.{other if on_fourier else ''}"
                if target and name.endswith("_part"):
                    evidence += _at_their_split(run, target)
                measured[claim] = over_levels(part, statistic, evidence)
    return measured


def _at_their_split(run: Run, target: float) -> str:
    bins = run.claimed[claim_id("fourier_part", target)] // 2
    rows = run.tables["frontier"].query(
        f"record == '{RECORD}' and target == {target} and fourier_terms == {bins}"
    )
    return "".join(
        f" With the thesis's K1 the hybrid takes {2 * (bins + needed)} here."
        for needed in rows["wavelet_terms"]
    )


def _example_claims(run: Run) -> dict[str, Measured]:
    scores = run.tables["window_scores"].query(f"record == '{RECORD}'")
    wide = scores.pivot(index=["level", "window"], columns="method")
    r2, variance = wide["r2"], wide["error_variance"]
    first, example = (scores["level"].iloc[0], 0), Example(run.tables, RECORD)
    words = f"{scores['window'].nunique()} windows", "the window that the thesis shows"

    def over_windows(values: pd.Series, evidence: str = "") -> Measured:
        levels = (values[level] for level in scores["level"].unique())
        readings = (
            Reading(name, each.iloc[0], Spread(each.min(), each.max(), *words))
            for name, each in zip(by_level(scores), levels, strict=True)
        )
        return ranged(readings, evidence)

    def ordering(margins: pd.Series, evidence: str) -> Measured:
        held = f"It holds in {(margins > 0).sum()} of {len(margins)} cases. In the first window, "
        return over_windows(100 * margins, held + evidence)

    measured = {f"{method}_r2": over_windows(r2[method]) for method in r2}
    for method in ("fourier", "hybrid"):
        measured[f"{method}_variance"] = over_windows(variance[method] / variance["wavelet"])
    losses = (1 - r2)[["hybrid", "wavelet", "fourier"]]
    measured["order"] = ordering(
        (losses.shift(-1, axis="columns") / losses - 1).min(axis="columns"),
        "R² is " + ", ".join(f"{r2.loc[first, name]:.4f} ({name})" for name in losses) + ".",
    )
    peaks = [
        wide[name]["fourier"] / wide[name][["wavelet", "hybrid"]].max(axis="columns") - 1
        for name in ("max_error", "peak_variance")
    ]
    measured["error_peaks"] = ordering(
        pd.concat(peaks, axis="columns").min(axis="columns"),
        f"the maximum errors are: {example.peaks()}.",
    )
    measured["hertz90"] = Measured(example.bandwidth, "In the first window, without its mean.")
    return {f"hybrid.example.{name}": result for name, result in measured.items()}
