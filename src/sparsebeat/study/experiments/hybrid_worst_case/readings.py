"""The thesis's own protocol, at each decomposition level that it may have used.

Its search starts at one bin and one coefficient. So its hybrid is not the wavelet or Fourier
alone, and can lose to either.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.bases.counting import budgets_for
from sparsebeat.bases.hybrid import WORDS_PER_TERM, Hybrid
from sparsebeat.bases.hybrid_counting import hybrid_totals
from sparsebeat.errors import TooLittleDataError
from sparsebeat.study.data.dataset import Dataset
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.shared.worked_example import error_scores


def mixed_pairs(frontier: IntArray, targets: list[float]) -> pd.DataFrame:
    """Return the words of the wavelet, and of the cheapest pair with some of both kinds."""
    totals = np.arange(len(frontier))[:, None] + np.maximum(frontier, 1)
    return pd.DataFrame(
        {
            "target": targets,
            "wavelet": WORDS_PER_TERM * frontier[0],
            "hybrid": WORDS_PER_TERM * totals[1:].min(axis=0),
            "fourier_part": WORDS_PER_TERM * (1 + totals[1:].argmin(axis=0)),
        }
    )


def window_scores(
    windows: Array, estimates: dict[str, tuple[int, Array]], variance_window: int
) -> pd.DataFrame:
    """Score every window as the example is scored, since the thesis does not say which it shows."""
    return pd.concat(
        pd.DataFrame(error_scores(windows, estimate, variance_window))
        .reset_index(names="window")
        .assign(method=method)
        for method, (_, estimate) in estimates.items()
    )


def hardest(losses: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Yield how often a record is the least accurate of all, over the pairs (K1, K2).

    `margin` is the least per cent by which its 1 - R² exceeds that of the worst other record.
    """
    for level, rows in losses.groupby("level", sort=False):
        surfaces = np.stack(list(rows["losses"])).clip(min=np.finfo(np.float32).eps)
        for place, record in enumerate(rows["record"] if len(rows) > 1 else []):
            lead = surfaces[place] / np.delete(surfaces, place, axis=0).max(axis=0) - 1
            shares = {"pairs": lead.size, "worst_in": (lead > 0).sum(), "margin": 100 * lead.min()}
            yield {"level": level, "record": record, **shares}


def on_average(
    dataset: Dataset, record: str, hybrids: list[Hybrid], settings: dict[str, Any]
) -> Iterator[pd.DataFrame]:
    """Yield the mean words over the first window of each lead, for every K1 and for each's best.

    A window's own K1 is at least 1 and, as in the thesis, costs no word. Its
    rows have -1 for `fourier_terms`.
    """
    spec = {"kind": "shifted", "length": hybrids[0].length, "count": 1, "leads": "all"}
    try:
        alone = replace(dataset, entries={record: dataset.entries[record]})
        windows = Snippets.cut_from(alone, spec).millivolts
    except TooLittleDataError:
        return
    budgets = budgets_for(windows, settings["targets"])
    for hybrid in hybrids:
        totals = hybrid_totals(windows, budgets, hybrid, settings["max_fourier_terms"])
        words = WORDS_PER_TERM * totals
        means = np.vstack([words[1:].min(axis=0).mean(axis=0), words.mean(axis=1)])
        index = pd.MultiIndex.from_product(
            [range(-1, len(words)), settings["targets"]], names=["fourier_terms", "target"]
        )
        frame = pd.DataFrame({"words": means.ravel()}, index).reset_index()
        yield frame.assign(level=hybrid.level, record=record)


def averages(further: pd.DataFrame) -> pd.DataFrame:
    """Return each record's words in the wavelet, the hybrid, and with the best single K1."""
    keys = ["level", "target"]
    fixed = further[further["fourier_terms"] > 0]
    means = fixed.groupby([*keys, "fourier_terms"], as_index=False)["words"].mean()
    best = means.loc[means.groupby(keys)["words"].idxmin(), [*keys, "fourier_terms"]]
    parts = {
        "wavelet": further[further["fourier_terms"] == 0],
        "hybrid": further[further["fourier_terms"] < 0],
        "single": fixed.merge(best),
    }
    columns = {name: rows.set_index([*keys, "record"])["words"] for name, rows in parts.items()}
    return pd.concat(columns, axis="columns").reset_index()
