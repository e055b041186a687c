"""Search the hybrid's pairs (K1, K2): for each window alone, or for the worst of some windows.

Only the largest few coefficients are ever kept. So short runs of them are sorted, which is many
times quicker than sorting all, and the runs are merged only as far as needed.
"""

import math

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.bases.hybrid import Hybrid
from sparsebeat.metrics import centred_energy

LONGEST_RUN = 256
"""So many NumPy sorts within the processor's registers."""


def hybrid_totals(
    windows: Array, budgets: Array, hybrid: Hybrid, max_fourier_terms: int
) -> IntArray:
    """Return the least K1 + K2 for each K1, window and target."""
    totals = np.empty((hybrid.most_bins(max_fourier_terms) + 1, *budgets.shape), np.int64)
    budgets = np.ascontiguousarray(budgets)
    for rows, bins, energies in hybrid.energies(windows, max_fourier_terms):
        _follow(energies, budgets[rows], totals[bins, rows], 0)
        totals[bins, rows] += bins
    return totals


def worst_pairs(
    windows: Array, targets: list[float], hybrid: Hybrid, max_fourier_terms: int, most: int
) -> tuple[IntArray, Array]:
    """Return the K2 that serves all windows, for each K1 and target R².

    Return too the 1 - R² of the worst window, for each K1 and each K2 up to `most`.
    """
    references = centred_energy(windows)[:, None]
    budgets = references * (1 - np.array(targets))
    counts = np.empty((hybrid.most_bins(max_fourier_terms) + 1, *budgets.shape), np.int64)
    losses = np.zeros((len(counts), min(most, hybrid.length) + 1))
    for rows, bins, energies in hybrid.energies(windows, max_fourier_terms):
        errors = _follow(energies, budgets[rows], counts[bins, rows], losses.shape[1])
        np.maximum(losses[bins], (errors / references[rows]).max(axis=0), out=losses[bins])
    return counts.max(axis=1), losses


def _follow(energies: Array, budgets: Array, counts: IntArray, steps: int) -> Array:
    """Fill in the terms that fit each budget; return the error at the first `steps` counts."""
    length = energies.shape[1]
    runs = energies.reshape(len(energies), length // math.gcd(length, LONGEST_RUN), -1)
    runs.sort()
    errors = np.empty((len(energies), steps))
    _keep_largest(runs, budgets, counts, errors, np.empty(runs.shape[1], np.int64))
    return errors


@kernel(fastmath={"reassoc"})
def _keep_largest(
    runs: Array, budgets: Array, counts: IntArray, errors: Array, left: IntArray
) -> None:
    _, number, length = runs.shape
    for row in range(len(runs)):
        error = 0.0
        for run in range(number):
            left[run] = length
            for i in range(length):
                error += runs[row, run, i]
        for target in range(budgets.shape[1]):
            counts[row, target] = 0
        for kept in range(number * length + 1):
            error = error if kept < number * length else 0.0
            unfinished = kept + 1 < errors.shape[1]
            if kept < errors.shape[1]:
                errors[row, kept] = error
            for target in range(budgets.shape[1]):
                counts[row, target] += error > budgets[row, target]
                unfinished |= error > budgets[row, target]
            if not unfinished:
                break
            best, largest = 0, -1.0
            for run in range(number):
                if left[run] and runs[row, run, left[run] - 1] > largest:
                    best, largest = run, runs[row, run, left[run] - 1]
            error, left[best] = error - largest, left[best] - 1
