"""A record's consecutive windows, as the experiments on decoders take and judge them."""

from typing import Any

import numpy as np
import pandas as pd

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.seeds import generator
from sparsebeat.errors import InputError
from sparsebeat.records.beats import Beats
from sparsebeat.sensing.design import binned_samples
from sparsebeat.sensing.patterns import pattern_matrix
from sparsebeat.study.data.dataset import Dataset, longest_stretch
from sparsebeat.study.data.snippets import Snippets

INTERVAL = (0.025, 0.975)


def check_consecutive(windows: dict[str, Any], section: str) -> None:
    """Refuse a `windows` entry of the config that leaves gaps or takes several leads."""
    length = windows["length"]
    layout = (windows["kind"], windows.get("step", length), windows.get("leads", "first"))
    if layout != ("shifted", length, "first"):
        raise InputError(f"{section}.windows must be consecutive, from the first lead.")


def longest_run(windows: Snippets) -> Snippets:
    """Return the most windows of one record that follow each other without a gap."""
    breaks = windows.index["start"].diff() != windows.digital.shape[1]
    runs = breaks.cumsum()
    return windows[runs == runs.mode()[0]]


def first_seconds(windows: Snippets, seconds: float) -> Snippets:
    """Return the windows that fit in so many seconds, and at least one."""
    return windows[: max(1, int(seconds * windows.index["fs"].iloc[0] / windows.digital.shape[1]))]


def annotated_beats(dataset: Dataset, windows: Snippets) -> Beats | None:
    """Return the annotated beats of consecutive windows, or None if they are not known."""
    record, start = windows.index[["record", "start"]].iloc[0]
    if not dataset.entries[record].annotations:
        return None
    first, last = longest_stretch(dataset.read(record).channels[0])
    if not first <= start < last:
        return None
    return dataset.beats(record).within(start - first, start - first + windows.digital.size)


def one_a_bin(m: int, n: int, rng: np.random.Generator) -> Array:
    """Return the matrix that keeps one random sample from each of m even bins."""
    return pattern_matrix(binned_samples(m, n, rng), n)


def mean_interval(
    values: pd.Series, name: str, seed: int, resamples: int = 2000
) -> dict[str, float]:
    """Return the mean of one value a record, and its bootstrap interval, as columns.

    Whatever has as many records shares the same resampled sets of them.
    """
    means = values.to_numpy()[resampled(len(values), seed, resamples)].mean(axis=1)
    low, high = np.quantile(means, INTERVAL)
    return {name: values.to_numpy().mean(), f"{name}_low": low, f"{name}_high": high}


def resampled(count: int, seed: int, resamples: int) -> IntArray:
    """Return (resamples, count) draws of records."""
    return generator(seed, "recovery_bootstrap").integers(count, size=(resamples, count))


def quantise(y: Array, bits: int) -> tuple[Array, float]:
    """Return `y` rounded to 2^bits levels that span its range, and the s.d. of the error.

    With 0 bits, y stays exact.
    """
    if not bits:
        return y, 0.0
    step = np.ptp(y) / (2**bits - 1) or 1.0
    return y.min() + step * np.rint((y - y.min()) / step), step / np.sqrt(12)
