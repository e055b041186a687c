"""K-term approximations of a whole lead, window by window, in which every sample is paid for.

A term costs its value, and its position unless the terms are the lowest ones. Each window costs
one more number, which says how many terms it has.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.bases import counting
from sparsebeat.bases.hybrid import WORDS_PER_TERM, low_pass, lowest_bins
from sparsebeat.bases.klt import Orthonormal, klt_basis
from sparsebeat.bases.ksvd import ksvd, unit_rows
from sparsebeat.bases.trigonometric import Cosine, Fourier
from sparsebeat.bases.wavelets import Wavelet
from sparsebeat.methods import Representation
from sparsebeat.records.beats import detect_beats
from sparsebeat.solvers.oomp import Dictionary, oomp

WINDOW_SECONDS, LONG_WINDOW = 256 / 360, 4096
"""The thesis's two windows: about one beat, and a number of samples."""
MULTIPLE = 32
"""A short window is a multiple of this, so that its wavelet transform is orthonormal."""
FOURIER_TERMS = (0, 2, 4, 8, 16)

Approximation: TypeAlias = Callable[[Array, Array], tuple[Array, IntArray]]
"""From windows and the squared error that each may have, to their copies and their numbers."""
Budgets: TypeAlias = Callable[[Array], Array]
"""From windows to the squared error that each may have."""


def window_length(fs: float) -> int:
    """Return the number of samples in a short window."""
    return MULTIPLE * max(round(WINDOW_SECONDS * fs / MULTIPLE), 1)


def in_windows(
    signal: Array, length: int, approximate: Approximation, budgets: Budgets
) -> tuple[Array, int]:
    """Approximate consecutive windows, and return the copy and its count of numbers."""
    windows = np.pad(signal, (0, -len(signal) % length), "edge").reshape(-1, length)
    estimates, numbers = approximate(windows, budgets(windows))
    return estimates.ravel()[: len(signal)], int(numbers.sum()) + len(windows)


def beat_windows(signal: Array, fs: float) -> IntArray:
    """Return the sample indices of a window around each detected beat."""
    length = window_length(fs)
    starts = detect_beats(signal, fs) - length // 2
    return starts[(starts >= 0) & (starts + length <= len(signal)), None] + np.arange(length)


def around_beats(
    signal: Array, rows: IntArray, approximate: Approximation, budgets: Budgets
) -> tuple[Array, int]:
    """Approximate the windows `rows`, and what lies between them by its lowest DCT terms.

    A window also costs its position. Windows that overlap meet half-way.
    """
    copy, total = np.full(len(signal), np.nan), 0
    if len(rows):
        estimates, numbers = approximate(signal[rows], budgets(signal[rows]))
        nearest = rows >= np.append(0, (rows[:-1, -1] + rows[1:, 0] + 1) // 2)[:, None]
        copy[rows[nearest]] = estimates[nearest]
        total = int(numbers.sum()) + 2 * len(rows)
    starts = np.append(0, rows[:, -1] + 1)
    lengths = np.append(rows[:, 0], len(signal)) - starts
    for length in np.unique(lengths[lengths > 0]):
        gaps = starts[lengths == length, None] + np.arange(length)
        copy[gaps], numbers = _lowest(Cosine(), signal[gaps], budgets(signal[gaps]))
        total += int(numbers.sum()) + len(gaps)
    return copy, total


def _keep_largest(coefficients: Array, counts: IntArray) -> Array:
    ranks = np.argsort(counting.largest_first(coefficients))
    return np.where(ranks < counts[:, None], coefficients, 0)


def _largest(basis: Representation, windows: Array, budgets: Array) -> tuple[Array, IntArray]:
    coefficients = basis.analyse(windows)
    counts = counting.terms_needed(coefficients, budgets[:, None])[:, 0]
    kept = _keep_largest(coefficients, counts)
    return basis.synthesise(kept, windows.shape[1]), WORDS_PER_TERM * counts


def _lowest(basis: Representation, windows: Array, budgets: Array) -> tuple[Array, IntArray]:
    coefficients = basis.analyse(windows)
    counts = counting.terms_needed(coefficients, budgets[:, None], largest=False)
    kept = np.where(np.arange(coefficients.shape[1]) < counts, coefficients, 0)
    numbers = (1 + np.iscomplexobj(coefficients)) * counts[:, 0]
    return basis.synthesise(kept, windows.shape[1]), numbers


def _hybrid(windows: Array, budgets: Array) -> tuple[Array, IntArray]:
    """Each window takes the number of Fourier bins that costs it least, and sends that too."""
    length = windows.shape[1]
    smooth = np.stack([low_pass(lowest_bins(windows, bins), length) for bins in FOURIER_TERMS])
    residuals = Wavelet().analyse((windows - smooth).reshape(-1, length))
    counts = counting.terms_needed(residuals, np.tile(budgets, len(smooth))[:, None])
    best = (counts.reshape(len(smooth), -1) + np.array(FOURIER_TERMS)[:, None]).argmin(axis=0)
    low = smooth[best, np.arange(len(windows))]
    detail, numbers = _largest(Wavelet(), windows - low, budgets)
    return low + detail, numbers + WORDS_PER_TERM * np.array(FOURIER_TERMS)[best] + 1


def outside(method: Representation, windows: Array, budgets: Array) -> tuple[Array, IntArray]:
    """Approximate in a transform of which nothing is assumed."""
    counts = counting.terms_by_synthesis(method, windows, budgets[:, None])[:, 0]
    coefficients = np.asarray(method.analyse(windows.copy()))
    counts = np.where(counts == counting.NEVER, coefficients.shape[1], counts)
    estimates = method.synthesise(_keep_largest(coefficients, counts), windows.shape[1])
    return estimates, (WORDS_PER_TERM + np.iscomplexobj(coefficients)) * counts


FIXED: dict[str, Approximation] = {
    "dct_lowest": partial(_lowest, Cosine()),
    "fourier": partial(_lowest, Fourier()),
    "dct": partial(_largest, Cosine()),
    "wavelet": partial(_largest, Wavelet()),
    "hybrid": _hybrid,
}


def _in_dictionary(atoms: Dictionary, windows: Array, budgets: Array) -> tuple[Array, IntArray]:
    codes = oomp(atoms, windows, budgets).codes(budgets)
    return codes @ atoms.atoms, WORDS_PER_TERM * np.diff(codes.indptr)


def _about_the_mean(inner: Approximation, windows: Array, budgets: Array) -> tuple[Array, IntArray]:
    means = windows.mean(axis=1, keepdims=True)
    estimates, numbers = inner(windows - means, budgets)
    return estimates + means, numbers + 1


def learned(
    method: str, beats: Array, settings: dict[str, Any], rng: np.random.Generator
) -> Approximation:
    """Return the approximation in a KLT basis or a K-SVD dictionary trained on `beats`."""
    beats = unit_rows(beats - beats.mean(axis=1, keepdims=True))
    if method == "klt":
        return partial(_about_the_mean, partial(_largest, Orthonormal(klt_basis(beats))))
    error = 1 - settings["target"]
    atoms = ksvd(
        beats, settings["atoms"], settings["iterations"], rng, error, settings["max_atoms"]
    )
    return partial(_about_the_mean, partial(_in_dictionary, Dictionary(atoms)))
