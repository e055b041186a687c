"""K-SVD dictionary learning (Aharon, Elad and Bruckstein, 2006).

Seek unit atoms D, one a row, and sparse codes C with signals ≈ C @ D. Each iteration
codes the signals by OOMP, and then refits every atom in turn, together with its
coefficients, as the best rank-one fit to what the other atoms leave of its users.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from sparsebeat.arrays import Array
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
            f"{atoms} atoms need at least as many training signals; there are {len(candidates)}."
        )
    return unit_rows(signals[rng.choice(candidates, atoms, replace=False)])


def leading_direction(rows: Array, start: Array) -> Array:
    """Return the first right singular vector of `rows`, by power iteration from `start`.

    The old atom is a close start, so this is much cheaper than an SVD.
    """
    direction = start
    for _ in range(POWER_STEPS):
        previous, pulled = direction, (rows @ direction) @ rows
        if not pulled.any():
            break
        direction = pulled / np.sqrt(pulled @ pulled)
        if 1 - direction @ previous < POWER_TOLERANCE:
            break
    return direction


def update_atoms(dictionary: Array, codes: csr_array, signals: Array) -> None:
    """Refit the used atoms in place, one after another."""
    residuals = signals - codes @ dictionary
    by_atom = codes.tocsc()
    for index in np.flatnonzero(np.diff(by_atom.indptr)):
        entries = slice(by_atom.indptr[index], by_atom.indptr[index + 1])
        users = by_atom.indices[entries]
        unexplained = residuals[users] + np.outer(by_atom.data[entries], dictionary[index])
        atom = dictionary[index] = leading_direction(unexplained, dictionary[index])
        residuals[users] = unexplained - np.outer(unexplained @ atom, atom)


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
