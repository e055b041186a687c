"""The fewest words that represent every window of a record (Tamboli 2015, section 2.4).

One pair (K1, K2) of Fourier and wavelet terms serves all windows, and the worst window
must reach the target.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.bases.counting import (
    budgets_for,
    dropped_energy,
    first_within,
    keep_largest,
    terms_needed,
)
from sparsebeat.bases.hybrid import WORDS_PER_TERM, Hybrid
from sparsebeat.bases.hybrid_counting import worst_pairs
from sparsebeat.bases.trigonometric import Fourier
from sparsebeat.bases.wavelets import dwt
from sparsebeat.errors import InputError
from sparsebeat.metrics import centred_energy, r2
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.hybrid_worst_case import readings
from sparsebeat.study.experiments.shared.batches import Batch
from sparsebeat.study.experiments.shared.worked_example import worked_example
from sparsebeat.study.tables import Outputs, Tables

WORDS_PER_PLACED_BIN = 3
"""A bin that is kept for its magnitude needs its index too."""


def measure(
    snippets: Snippets,
    settings: dict[str, Any],
    batch: Batch,
    further_dataset: Dataset | None = None,
) -> Outputs:
    """Search each record's cheapest pair, and run the encoder and decoder with it."""
    hybrid = Hybrid(settings["windows"]["length"], settings["wavelet"], settings["level"])
    if settings["variance_window"] > hybrid.length:
        raise InputError("hybrid_worst_case.variance_window is longer than windows.length.")
    hybrids = hybrid.at_levels(settings["readings"]["levels"])
    frames = defaultdict(list)
    for record in batch.share(snippets.records):
        for name, frame in _measure_record(snippets.of(record), hybrids, settings):
            frames[name].append(frame.assign(record=record))
    if further_dataset:
        for record in batch.share(further_dataset.records):
            frames["further"] += readings.on_average(further_dataset, record, hybrids, settings)
    return {name: pd.concat(parts) for name, parts in frames.items() if parts}


def summarise(tables: Tables) -> Outputs:
    """Add the cheapest pair that serves all records at once, and compare the records."""
    needed = tables["frontier"].groupby(["target", "fourier_terms"], sort=False)["wavelet_terms"]
    pairs = needed.max().reset_index()
    pairs["words"] = WORDS_PER_TERM * (pairs["fourier_terms"] + pairs["wavelet_terms"])
    joint = pairs.loc[pairs.groupby("target", sort=False)["words"].idxmin()]
    outputs = {name: tables[name] for name in tables if name not in ("notices", "losses")}
    if hardest := list(readings.hardest(tables["losses"])):
        outputs["hardest"] = pd.DataFrame(hardest)
    if "further" in outputs:
        outputs["further"] = readings.averages(outputs["further"])
    return outputs | {"joint": joint}


def _measure_record(
    snippets: Snippets, hybrids: list[Hybrid], settings: dict[str, Any]
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the main level's tables, and every level's share of the readings."""
    windows, targets = snippets.millivolts, settings["targets"]
    most_bins, variance_window = settings["max_fourier_terms"], settings["variance_window"]
    example_terms = (settings["example_words"] or 0) // WORDS_PER_TERM
    budgets = budgets_for(windows, targets)
    for hybrid in hybrids:
        alone = terms_needed(dwt(windows, hybrid.wavelet, hybrid.level), budgets).max()
        most = max(alone + 1, example_terms, most_bins)
        # losses[K1, K2] is 1 - R² of the worst window.
        frontier, losses = worst_pairs(windows, targets, hybrid, most_bins, most)
        if main := hybrid is hybrids[0]:
            optima = pd.DataFrame(_optima(windows, targets, hybrid, frontier, losses))
            words = optima.pivot(index="target", columns="method", values="words")
            example_terms = example_terms or words["hybrid"].max() // WORDS_PER_TERM
        estimates = _equal_cost_estimates(windows, hybrid, losses, example_terms, settings)
        if main:
            wide = pd.DataFrame(frontier, columns=targets).reset_index(names="fourier_terms")
            long = wide.melt("fourier_terms", var_name="target", value_name="wavelet_terms")
            yield from {"optima": optima, "frontier": long.astype({"target": float})}.items()
            first = {method: (terms, rows[0]) for method, (terms, rows) in estimates.items()}
            fs = snippets.index["fs"].iloc[0]
            yield from worked_example(windows[0], fs, first, hybrid, variance_window).items()
        tables = {
            "readings": readings.mixed_pairs(frontier, targets).join(words["fourier"], on="target"),
            "window_scores": readings.window_scores(windows, estimates, variance_window),
            "losses": pd.DataFrame({"losses": [losses[1:, 1 : most_bins + 1].ravel()]}),
        }
        yield from ((name, table.assign(level=hybrid.level)) for name, table in tables.items())


def _optima(
    windows: Array, targets: list[float], hybrid: Hybrid, frontier: IntArray, losses: Array
) -> Iterator[dict[str, Any]]:
    """Yield each method's cheapest terms at each target, and the R² that they decode to."""
    energies, bins = centred_energy(windows)[:, None], Fourier().analyse(windows)
    curves = {
        method: (dropped_energy(bins, largest=largest) / energies).max(axis=0)
        for method, largest in (("fourier", False), ("fourier_largest", True))
    }
    for target, needed in zip(targets, frontier.T, strict=True):
        best = int(np.argmin(np.arange(len(needed)) + needed))
        pairs = {
            "hybrid": (best, needed[best], losses[best, needed[best]]),
            "wavelet": (0, needed[0], losses[0, needed[0]]),
        }
        for method, curve in curves.items():
            count = first_within(curve[None], np.array([[1 - target]])).item()
            pairs[method] = count, 0, curve[count]
        for method, (fourier_terms, wavelet_terms, loss) in pairs.items():
            words, decoded = _round_trip(method, windows, hybrid, fourier_terms, wavelet_terms)
            yield {
                "target": target,
                "method": method,
                "fourier_terms": fourier_terms,
                "wavelet_terms": wavelet_terms,
                "words": words,
                "predicted_r2": 1 - loss,
                "decoded_r2": r2(windows, decoded).min(),
                "windows": len(windows),
            }


def _round_trip(
    method: str, windows: Array, hybrid: Hybrid, fourier_terms: int, wavelet_terms: int
) -> tuple[int, Array]:
    """Return the words of one window, and the decoded windows."""
    if method == "fourier_largest":
        kept = keep_largest(Fourier().analyse(windows), fourier_terms)
        return WORDS_PER_PLACED_BIN * fourier_terms, Fourier().synthesise(kept, hybrid.length)
    code = hybrid.encode(windows, fourier_terms, wavelet_terms)
    return code.words, hybrid.decode(code)


def _equal_cost_estimates(
    windows: Array, hybrid: Hybrid, losses: Array, terms: int, settings: dict[str, Any]
) -> dict[str, tuple[int, Array]]:
    """Give every method `terms` terms, split as the settings say or as suits the worst window."""
    terms = min(terms, hybrid.length // 2 + 1)
    splits = np.arange(min(terms + 1, len(losses)))
    best = int(np.argmin(losses[splits, terms - splits]))
    if settings["example_words"] and settings["example_fourier_words"]:
        best = min(settings["example_fourier_words"] // WORDS_PER_TERM, terms)
    return {
        method: (terms, hybrid.decode(hybrid.encode(windows, bins, terms - bins)))
        for method, bins in {"fourier": terms, "wavelet": 0, "hybrid": best}.items()
    }
