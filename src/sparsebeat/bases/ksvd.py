"""K-SVD dictionary learning (Aharon, Elad and Bruckstein, 2006).

Seek unit atoms D, one a row, and sparse codes C with signals ≈ C @ D. Each iteration
codes the signals by OOMP, and then refits every atom in turn, together with its
coefficients, as the best rank-one fit to what the other atoms leave of its users.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.errors import TooLittleDataError
from sparsebeat.metrics import energy
from sparsebeat.solvers.oomp import oomp

POWER_STEPS = 30
POWER_TOLERANCE = 1e-5


def unit_rows(rows: Array) -> Array:
    """Return the rows, none of them zero, scaled to norm 1."""
    return rows / np.sqrt(energy(rows))[:, None]


def initial_atoms(signals: Array, atoms: int, rng: np.random.Generator) -> Array:
    """Return randomly chosen signals as unit atoms."""
    candidates = np.flatnonzero(energy(signals) > 0)
    if len(candidates) < atoms:
        raise TooLittleDataError(
            f"{atoms} atoms need at least as many training signals; there are {len(candidates)}. "
            "Ask for fewer atoms, or give more signals that are not zero."
        )
    return unit_rows(signals[rng.choice(candidates, atoms, replace=False)])


def update_atoms(dictionary: Array, codes: csr_array, signals: Array) -> None:
    """Refit the used atoms in place, one after another."""
    residuals = codes @ dictionary
    np.subtract(signals, residuals, out=residuals)
    by_atom = codes.tocsc()
    users = by_atom.indptr.astype(np.intp), by_atom.indices.astype(np.intp), by_atom.data
    _refit(dictionary, residuals, *users, *np.empty((2, signals.shape[1])))


@kernel(fastmath={"contract", "reassoc"}, error_model="numpy")
def _refit(
    dictionary: Array,
    residuals: Array,
    starts: IntArray,
    users: IntArray,
    weights: Array,
    old: Array,
    product: Array,
) -> None:
    """Make each atom the first right singular vector of what the others leave of its users.

    The old atom is a close start for a power iteration, which is much cheaper than an SVD.
    """
    for index in range(len(dictionary)):
        atom, entries = dictionary[index], range(starts[index], starts[index + 1])
        for i in range(len(atom)):
            old[i] = atom[i]
        for _ in range(POWER_STEPS):
            for i in range(len(atom)):
                product[i] = 0
            for entry in entries:
                row, weight = residuals[users[entry]], weights[entry]
                along = _along(row, weight, old, atom)
                for i in range(len(atom)):
                    product[i] += along * (row[i] + weight * old[i])
            norm = np.sqrt(_along(product, 0.0, old, product))
            if norm == 0:
                break
            agreement = _along(product, 0.0, old, atom) / norm
            for i in range(len(atom)):
                atom[i] = product[i] / norm
            if 1 - agreement < POWER_TOLERANCE:
                break
        for entry in entries:
            row, weight = residuals[users[entry]], weights[entry]
            along = _along(row, weight, old, atom)
            for i in range(len(atom)):
                row[i] += weight * old[i] - along * atom[i]


@kernel(fastmath={"contract", "reassoc"})
def _along(row: Array, weight: float, old: Array, direction: Array) -> float:
    """Return the component of `row` + `weight` · `old` along a direction."""
    total = 0.0
    for i in range(len(row)):
        total += (row[i] + weight * old[i]) * direction[i]
    return total


def ksvd(
    signals: Array,
    atoms: int,
    iterations: int,
    rng: np.random.Generator,
    squared_error: ArrayLike = 0,
    max_atoms: int | None = None,
    threads: int = 1,
) -> Array:
    """Return a dictionary of `atoms` unit rows, learned from the rows of `signals`.

    A signal is coded until it fits `squared_error` (one number, or one a signal) or has
    `max_atoms` atoms; give at least one of the two.
    """
    signals = np.asarray(signals, dtype=float)
    dictionary = initial_atoms(signals, atoms, rng)
    for _ in range(iterations):
        paths = oomp(dictionary, signals, squared_error, max_atoms, threads=threads)
        codes = paths.codes()
        update_atoms(dictionary, codes, signals)
        # An unused atom becomes a signal that misses its target most, or else needs most atoms.
        unused = np.setdiff1d(np.arange(atoms), codes.indices)
        excess = np.maximum(paths.squared_errors() - np.asarray(squared_error), 0)
        worst = np.lexsort((-paths.energies, -np.diff(codes.indptr), -excess))
        dictionary[unused] = unit_rows(signals[worst[: len(unused)]])
    return dictionary
