"""The average and the largest errors of a copy. They are reported, and decide nothing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sparsebeat import metrics
from sparsebeat._support.arrays import Array

MEANS, MAXIMA = ("prdn", "wedd", "rms_uv"), ("local_uv", "max_uv")
LOCAL_SECONDS = 0.1


def errors(original: Array, error: Array, fs: float) -> dict[str, float]:
    """Return `prdn`, `wedd`, `rms_uv`, `local_uv` (the worst 100 ms) and `max_uv`, from mV."""
    if not len(error):
        return dict.fromkeys(MEANS + MAXIMA, np.nan)
    sums, width = np.zeros(len(error) + 1), min(max(round(LOCAL_SECONDS * fs), 1), len(error))
    largest = np.square(error, out=sums[1:]).max()
    np.cumsum(sums, out=sums)
    flat = metrics.is_flat(original)
    return {
        "prdn": np.nan if flat else 100 * float(np.sqrt(sums[-1] / len(error)) / original.std()),
        "wedd": np.nan if flat else float(metrics.wedd(original, original + error, fs)),
        "rms_uv": 1e3 * float(np.sqrt(sums[-1] / len(error))),
        "local_uv": 1e3 * float(np.sqrt((sums[width:] - sums[:-width]).max() / width)),
        "max_uv": 1e3 * float(np.sqrt(largest)),
    }


def over_leads(leads: Sequence[dict[str, float]]) -> dict[str, float]:
    """Return the mean of each average error, and the largest of each maximum."""
    joined = {}
    for name in MEANS + MAXIMA:
        values = [lead[name] for lead in leads if not np.isnan(lead[name])] or [np.nan]
        joined[name] = max(values) if name in MAXIMA else sum(values) / len(values)
    return joined


class Piece(NamedTuple):
    """The errors in one piece of a long lead, and what it takes to join them."""

    errors: dict[str, float]
    samples: int
    mean: float
    variance: float


def over_pieces(pieces: Sequence[Piece]) -> dict[str, float]:
    """Return the errors of a whole lead. Its WEDD is the mean of the pieces'."""
    joined = over_leads([piece.errors for piece in pieces])
    if pieces:
        weights, mean, variance = np.array([piece[1:] for piece in pieces]).T
        weights /= weights.sum()
        rms_uv = float(np.sqrt(weights @ [piece.errors["rms_uv"] ** 2 for piece in pieces]))
        deviation_uv = 1e3 * float(np.sqrt(weights @ (variance + (mean - weights @ mean) ** 2)))
        joined["rms_uv"] = rms_uv
        if not np.isnan(joined["prdn"]):
            joined["prdn"] = 100 * rms_uv / deviation_uv
    return joined
