"""K-term approximations of a whole lead, window by window, each window to a target R².

The windows are the thesis's: 0.71 s around each beat, or 4096 samples. What lies between the
windows stays exact and is not counted. A term costs its value and its position.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from sparsebeat import metrics
from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.seeds import generator
from sparsebeat.bases import counting
from sparsebeat.bases.hybrid import WORDS_PER_TERM, low_pass, lowest_bins
from sparsebeat.bases.klt import Orthonormal, klt_basis
from sparsebeat.bases.ksvd import ksvd, unit_rows
from sparsebeat.bases.trigonometric import Cosine, Fourier
from sparsebeat.bases.wavelets import Wavelet
from sparsebeat.errors import InputError
from sparsebeat.methods import Representation
from sparsebeat.solvers.oomp import Dictionary, oomp
from sparsebeat.study.experiments.beat_representation.training import centred
from sparsebeat.study.experiments.diagnostic_fidelity.subjects import Subject, spread

BEAT_SECONDS, LONG_WINDOW = 256 / 360, 4096
MULTIPLE = 32
"""A beat's window is a multiple of this, so that its wavelet transform is orthonormal."""
FOURIER_TERMS = (0, 2, 4, 8, 16)

Approximation: TypeAlias = Callable[[Array, Array], tuple[Array, IntArray]]
"""From windows and the squared error that each may have, to their copies and their numbers."""


def window_indices(subject: Subject, long: bool = False) -> IntArray:
    """Return the samples of each window."""
    total = len(subject.lead.samples)
    if long:
        length = min(LONG_WINDOW, 2 ** (total.bit_length() - 1))
        starts = np.arange(0, total, length)
    else:
        length = MULTIPLE * max(round(BEAT_SECONDS * subject.lead.fs / MULTIPLE), 1)
        starts = subject.reference.waves.peak - length // 2
    return starts.clip(0, total - length)[:, None] + np.arange(length)


def represent(
    subject: Subject, approximate: Approximation, r2: float, long: bool = False
) -> tuple[Array, float]:
    """Return the copy, and the numbers a second. Windows that overlap meet half-way."""
    rows, copy = window_indices(subject, long), subject.millivolts.copy()
    windows = copy[rows]
    estimates, numbers = approximate(windows, metrics.error_budget(windows, r2))
    nearest = rows >= np.append(0, (rows[:-1, -1] + rows[1:, 0] + 1) // 2)[:, None]
    copy[rows[nearest]] = estimates[nearest]
    return copy, numbers.sum() * subject.lead.fs / rows.size


def _largest(coefficients: Array, counts: IntArray) -> Array:
    ranks = np.argsort(counting.largest_first(coefficients))
    return np.where(ranks < counts[:, None], coefficients, 0)


def _in_basis(basis: Representation, windows: Array, budgets: Array) -> tuple[Array, IntArray]:
    coefficients = basis.analyse(windows)
    counts = counting.terms_needed(coefficients, budgets[:, None])[:, 0]
    return basis.synthesise(
        _largest(coefficients, counts), windows.shape[1]
    ), WORDS_PER_TERM * counts


def _fourier(windows: Array, budgets: Array) -> tuple[Array, IntArray]:
    bins = Fourier().analyse(windows)
    counts = counting.terms_needed(bins, budgets[:, None], largest=False)
    kept = np.where(np.arange(bins.shape[1]) < counts, bins, 0)
    return Fourier().synthesise(kept, windows.shape[1]), WORDS_PER_TERM * counts[:, 0]


def _hybrid(windows: Array, budgets: Array) -> tuple[Array, IntArray]:
    """Each window takes the number of Fourier bins that costs it least, and sends that too."""
    length = windows.shape[1]
    smooth = np.stack([low_pass(lowest_bins(windows, bins), length) for bins in FOURIER_TERMS])
    residuals = Wavelet().analyse((windows - smooth).reshape(-1, length))
    counts = counting.terms_needed(residuals, np.tile(budgets, len(smooth))[:, None])
    best = (counts.reshape(len(smooth), -1) + np.array(FOURIER_TERMS)[:, None]).argmin(axis=0)
    low = smooth[best, np.arange(len(windows))]
    detail, numbers = _in_basis(Wavelet(), windows - low, budgets)
    return low + detail, numbers + WORDS_PER_TERM * np.array(FOURIER_TERMS)[best] + 1


def outside(method: Representation, windows: Array, budgets: Array) -> tuple[Array, IntArray]:
    """Approximate in a transform of which nothing is assumed."""
    counts = counting.terms_by_synthesis(method, windows, budgets[:, None])[:, 0]
    coefficients = np.asarray(method.analyse(windows.copy()))
    counts = np.where(counts == counting.NEVER, coefficients.shape[1], counts)
    estimates = method.synthesise(_largest(coefficients, counts), windows.shape[1])
    return estimates, (WORDS_PER_TERM + np.iscomplexobj(coefficients)) * counts


def _in_dictionary(atoms: Dictionary, windows: Array, budgets: Array) -> tuple[Array, IntArray]:
    codes = oomp(atoms, windows, budgets).codes(budgets)
    return codes @ atoms.atoms, WORDS_PER_TERM * np.diff(codes.indptr)


def _about_the_mean(inner: Approximation, windows: Array, budgets: Array) -> tuple[Array, IntArray]:
    estimates, numbers = inner(centred(windows), budgets)
    return estimates + windows.mean(axis=1, keepdims=True), numbers + 1


FIXED: dict[str, Approximation] = {
    "fourier": _fourier,
    "dct": partial(_in_basis, Cosine()),
    "wavelet": partial(_in_basis, Wavelet()),
    "hybrid": _hybrid,
}


def learned(
    method: str, group: list[Subject], settings: dict[str, Any], seed: int
) -> dict[str, Approximation]:
    """Return, for each patient, a KLT or K-SVD that the other half of the patients taught."""
    patients = list(dict.fromkeys(subject.patient for subject in group))
    if len(patients) < 2 or len({subject.lead.fs for subject in group}) > 1:
        raise InputError("It needs two patients, and one sampling rate.")
    models: dict[str, Approximation] = {}
    for half in (0, 1):
        tested = patients[half::2]
        teachers = (each for each in group if each.patient not in tested)
        beats = np.vstack([each.millivolts[window_indices(each)] for each in teachers])
        beats = unit_rows(centred(np.array(spread(list(beats), settings["beats"]))))
        if method == "klt":
            inner = partial(_in_basis, Orthonormal(klt_basis(beats)))
        else:
            rng, error = generator(seed, "fidelity ksvd", half), 1 - settings["target"]
            atoms = ksvd(
                beats, settings["atoms"], settings["iterations"], rng, error, settings["max_atoms"]
            )
            inner = partial(_in_dictionary, Dictionary(atoms))
        models |= dict.fromkeys(tested, partial(_about_the_mean, inner))
    return models
