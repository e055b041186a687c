"""The papers' comparison under each reading of what they leave open, and on further draws.

Their hybrid has at least one Fourier bin. So it is not the wavelet alone, and can lose to it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat._support.seeds import generator
from sparsebeat.bases.counting import budgets_for, terms_needed
from sparsebeat.bases.hybrid import Hybrid
from sparsebeat.bases.hybrid_counting import hybrid_totals
from sparsebeat.bases.klt import klt_basis
from sparsebeat.bases.ksvd import unit_rows
from sparsebeat.bases.trigonometric import Cosine, Fourier
from sparsebeat.solvers.oomp import oomp
from sparsebeat.study.data.snippets import Snippets
from sparsebeat.study.experiments.beat_representation.training import (
    centred,
    learn_ksvd,
    split_beats,
)


def fixed_counts(beats: Array, budgets: Array) -> dict[str, IntArray]:
    """Return the terms in Fourier and the DCT, keeping the first terms or the largest."""
    bins, cosines = Fourier().analyse(beats), Cosine().analyse(beats)
    return {
        "fourier": terms_needed(bins, budgets, largest=False),
        "fourier_largest": terms_needed(bins, budgets),
        "dct": terms_needed(cosines, budgets),
        "dct_lowest": terms_needed(cosines, budgets, largest=False),
    }


def mean_counts(
    counts: dict[str, IntArray], totals: dict[Any, IntArray], targets: list[float]
) -> pd.DataFrame:
    """Average over the beats, with the wavelet and the hybrid from the `totals` of each level.

    The hybrid picks K1 for each beat. The columns `*_by_bins` hold arrays, with one K1 for all.
    """
    frames = []
    for level, by_bins in totals.items():
        wavelet, hybrid = by_bins[0], by_bins[1:].min(axis=0)
        columns = counts | {"wavelet": wavelet, "hybrid": hybrid, "no_worse": hybrid <= wavelet}
        means = {name: values.mean(axis=0) for name, values in columns.items()}
        means["hybrid_by_bins"] = list(by_bins[1:].mean(axis=1).T)
        means["no_worse_by_bins"] = list((by_bins[1:] <= wavelet).mean(axis=1).T)
        frames.append(
            pd.DataFrame({"level": level, "target": targets, "beats": len(hybrid)} | means)
        )
    return pd.concat(frames)


def draw(
    snippets: Snippets,
    split: str,
    number: int,
    hybrids: list[Hybrid],
    settings: dict[str, Any],
    seed: int,
) -> Iterator[pd.DataFrame]:
    """Split anew, and train and test the KLT and K-SVD on samples; nothing if they are too few."""
    rng, sizes = generator(seed, "beat draw", split, number), settings["draws"]

    def sample(rows: BoolArray, most: int) -> Array:
        return snippets[rng.permutation(np.flatnonzero(rows))[:most]].millivolts

    training, testing = split_beats(snippets, split, int(rng.integers(2**63)))
    known = unit_rows(centred(sample(training, sizes["training_beats"])))
    beats = sample(testing, sizes["test_beats"])
    if len(known) < settings["klt"]["min_beats"]:
        return
    budgets = budgets_for(beats, settings["targets"])
    counts = fixed_counts(beats, budgets)
    # The mean is one more term.
    counts["klt"] = 1 + terms_needed(centred(beats) @ klt_basis(known).T, budgets)
    if "ksvd" in settings["learners"] and len(known) >= settings["ksvd"]["atoms"]:
        paths = oomp(learn_ksvd(known, settings["ksvd"], rng), centred(beats), budgets.min(axis=1))
        each = [np.where(paths.reached(b), 1 + paths.counts(b), beats.shape[1]) for b in budgets.T]
        counts["ksvd"] = np.column_stack(each)
    most = settings["max_fourier_terms"]
    totals = {hybrid.level: hybrid_totals(beats, budgets, hybrid, most) for hybrid in hybrids}
    yield mean_counts(counts, totals, settings["targets"]).assign(split=split, draw=number)
