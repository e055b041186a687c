"""The compiled loops of OOMP; `sparsebeat.solvers.oomp` is their interface.

Nothing here forms a residual. With w_i the orthonormal directions that the chosen atoms
add, and d_j any atom of unit norm, a pursuit keeps

    overlap[j]      = <w_i, d_j> for the newest direction,
    correlation[j]  = <residual, d_j>,
    orthogonal[j]   = 1 - Σ_i <w_i, d_j>², the squared norm of d_j's orthogonal component.

Choosing d_j lowers the squared error by its gain, correlation² / orthogonal.

Keeping these for all atoms is most of the work, so `oomp_rough` keeps them roughly, and turns
each rough gain into an upper bound. Atoms are then examined in double precision, highest bound
first, until no bound exceeds the best true gain. That takes about one atom a step, and the
choice, the errors and the coefficients are those of double precision.

A `factor` is the Cholesky factor of the chosen atoms' Gram matrix, row after row without the
zeros, and with reciprocals on the diagonal.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat._support.simd import CACHE_LINE, prefetch
from sparsebeat.solvers import oomp_rough as rough
from sparsebeat.solvers.oomp_rough import BLOCK, NEGLIGIBLE, ROUNDING

DEPENDENT = 1e-10
"""An atom whose orthogonal component has a smaller squared norm depends on the chosen ones."""
UNSTABLE = 1e12
"""Atoms can be dependent as a set though no orthogonal component is small. Rounding grows with the
squared weights of a direction, so an atom that would bring them above this is dependent too."""
EXHAUSTED = 1e-15
"""A gain below this share of the signal's energy is rounding."""

_entry, _helper = kernel(**rough.OPTIONS), rough.helper


class Atoms(NamedTuple):
    """What a pursuit needs of a dictionary; `oomp.Dictionary` explains the fields."""

    units: Array
    supports: IntArray
    gram: Array
    rough_gram: Array
    peaks: Array


class Examined(NamedTuple):
    """The exact values of the atoms that a path has examined, to be carried on from.

    Near the dictionary's floor, where single precision tells little, most atoms are examined
    at every step. They take rows in the order of their turn, so that few rows are in use.
    """

    rows: IntArray
    """Each atom's row in the other fields, or -1."""
    overlaps: Array
    """With the directions, as many as `steps` says."""
    steps: IntArray
    orthogonal: Array
    products: Array
    """With the signal."""


class Steps(NamedTuple):
    """The steps of some paths, one path after another."""

    atoms: IntArray
    projections: Array
    errors: Array
    coefficients: Array


class Factors(NamedTuple):
    """Room for a factor of each path. A shorter path's factor is the start of a longer one's."""

    values: Array
    starts: IntArray
    done: IntArray
    """How many rows of each are filled."""


@_entry
def pursue(
    atoms: Atoms,
    signals: Array,
    rough_correlations: Array,
    energies: Array,
    targets: Array,
    first: int,
    limit: int,
    factor: Array,
    examined: Examined,
    scratch: rough.Scratch,
    lengths: IntArray,
    steps: Steps,
) -> None:
    """Fill in the `lengths` and `steps` of the signals' paths.

    `rough_correlations` are those of signals scaled to unit norm, padded like `rough_gram`,
    and are overwritten. `first` is -1 for no first atom.
    """
    size, padded = atoms.rough_gram.shape
    orthogonal, keys, mask = scratch.orthogonal, scratch.keys, scratch.mask
    done = 0
    for s in range(len(signals)):
        correlation, energy = rough_correlations[s], energies[s]
        chosen, along = steps.atoms[done:], steps.projections[done:]
        for j in range(padded):
            examined.rows[j] = -1
            orthogonal[j] = 1 - 2 * ROUNDING if j < size else np.inf
        error, k, seen = energy, 0, 0
        # The last direction's share of the signal and the error allowed for in its overlaps,
        # and the square of the error allowed for in the correlations.
        share, overlap_error, variance = 0.0, 0.0, (2 * ROUNDING) ** 2
        all_squares = 1.0
        while k < limit and (error > targets[s] or (k == 0 and first >= 0)):
            if k:
                share = along[k - 1] / np.sqrt(energy)
                # What a large share leaves out must not drown the small gains at the path's end.
                care = min(np.sqrt(targets[s]) / abs(along[k - 1]), 1.0)
                newest = factor[k * (k - 1) // 2 :]
                squares = rough.weigh(scratch.inverse, newest[: k - 1], newest[k - 1])
                all_squares += squares
                overlap_error = rough.select(atoms.peaks, chosen[:k], care, scratch)
                overlap_error += ROUNDING * np.sqrt(squares)
                variance += (overlap_error * share) ** 2
            margin = np.sqrt(variance)
            key = rough.advance(
                atoms.rough_gram, chosen[:k], share, overlap_error, margin, correlation, scratch
            )
            forced = k == 0 and first >= 0
            best, gain = -1, -1.0 if forced else EXHAUSTED * energy
            row = factor[k * (k + 1) // 2 :]
            while forced or np.int32(key | mask).view(np.float32) * energy > gain:
                j = first if forced else key & mask
                new = 0.0
                if j < size:
                    if examined.rows[j] < 0:
                        _meet(atoms, j, signals[s], chosen[:k], examined, seen)
                        seen += 1
                    at = examined.rows[j]
                    trial = examined.overlaps[at, :k]
                    new = examined.orthogonal[at] = _orthogonalise(
                        atoms.gram[j],
                        chosen,
                        factor,
                        trial,
                        examined.steps[at],
                        examined.orthogonal[at],
                    )
                    examined.steps[at] = k
                orthogonal[j] = new * (1 - 2 * ROUNDING) if new > DEPENDENT else np.inf
                if new > DEPENDENT:
                    exact = examined.products[at] - rough.dot(trial, along)
                    wins = exact**2 / new > gain or (exact**2 / new == gain and j < best)
                    # The first test is a quick bound on the second.
                    if (
                        wins
                        and all_squares > UNSTABLE * new
                        and rough.weigh(scratch.inverse, trial, 1 / np.sqrt(new)) > UNSTABLE
                    ):
                        orthogonal[j] = np.inf
                    elif wins:
                        best, gain, row[k] = j, exact**2 / new, 1 / np.sqrt(new)
                        along[k] = exact * row[k]
                        for i in range(k):
                            row[i] = trial[i]
                if forced:
                    break
                keys[j] = -1
                key = rough.largest_key(keys)
            if best < 0:
                break
            error = max(error - gain, 0.0)
            chosen[k], steps.errors[done + k], orthogonal[best] = best, error, np.inf
            k += 1
        _substitute(factor, along[:k], steps.coefficients[done:])
        lengths[s] = k
        done += k


@_entry
def solve(
    gram: Array,
    starts: IntArray,
    stops: IntArray,
    atoms: IntArray,
    projections: Array,
    factors: Factors,
    coefficients: Array,
) -> None:
    """Fill in the coefficients of paths that end early, at the steps `starts[s]:stops[s]`."""
    for s in range(len(starts)):
        chosen, factor = atoms[starts[s] : stops[s]], factors.values[factors.starts[s] :]
        for k in range(factors.done[s], len(chosen)):
            row = factor[k * (k + 1) // 2 :]
            row[k] = 1 / np.sqrt(
                _orthogonalise(gram[chosen[k]], chosen, factor, row[:k], np.intp(0), 1.0)
            )
            factors.done[s] = k + 1
        if len(chosen):
            _substitute(factor, projections[starts[s] : stops[s]], coefficients[starts[s] :])


@njit(**rough.INNER)
def _substitute(factor: Array, projections: Array, coefficients: Array) -> None:
    """Turn the projections on the directions into the coefficients of the atoms."""
    for k in range(len(projections)):
        coefficients[k] = projections[k]
    for k in range(len(projections) - 1, -1, -1):
        row = factor[k * (k + 1) // 2 :]
        value = coefficients[k] = coefficients[k] * row[k]
        for i in range(k):
            coefficients[i] -= value * row[i]


@_helper
def _meet(
    atoms: Atoms, j: int, signal: Array, chosen: IntArray, examined: Examined, row: int
) -> None:
    """Give atom j a row of `examined`. It will probably be chosen, so its values are prefetched."""
    size, padded = atoms.rough_gram.shape
    low, high = atoms.supports[j, 0], atoms.supports[j, 1]
    for i in range(len(chosen)):
        prefetch(atoms.gram, j * size + chosen[i])
    for i in range(low, high, CACHE_LINE // 8):
        prefetch(atoms.units, j * len(signal) + i)
    for block in range(padded // BLOCK):
        if atoms.peaks[j, block] > NEGLIGIBLE:
            for i in range(0, BLOCK, CACHE_LINE // 4):
                prefetch(atoms.rough_gram, j * padded + block * BLOCK + i)
    examined.rows[j], examined.steps[row], examined.orthogonal[row] = row, 0, 1.0
    examined.products[row] = rough.dot(atoms.units[j, low:high], signal[low:high])


@_helper
def _orthogonalise(
    products: Array, chosen: IntArray, factor: Array, out: Array, known: int, orthogonal: float
) -> float:
    """Put an atom's overlap with each direction in `out`, and return the energy that is left.

    `products` is its row of the Gram matrix. The first `known` overlaps are there already,
    and leave the energy `orthogonal`.
    """
    # Apart from the substitution, so that the cache misses overlap.
    for i in range(np.uint64(known), np.uint64(len(out))):
        out[i] = products[np.uint32(chosen[i])]
    row = factor[known * (known + 1) // 2 :]
    for i in range(max(known, 0), len(out)):
        value = out[i]
        for m in range(i):
            value -= row[m] * out[m]
        out[i] = value * row[i]
        orthogonal -= out[i] ** 2
        row = row[i + 1 :]
    return orthogonal
