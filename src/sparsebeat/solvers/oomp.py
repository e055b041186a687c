"""Optimized orthogonal matching pursuit (OOMP), the package's general greedy solver.

Each step adds the atom d that lowers the squared error most once all coefficients are
fitted again, that is the one with the largest <d, r>² / ||d - Pd||², where r is the
residual and P projects on the atoms chosen so far (Rebollo-Neira and Lowe, 2002;
Appendix A of Rebollo-Neira and Černá, 2018). SPAMS's `omp` makes the same choice.

    dictionary = Dictionary(atoms)                      # one atom a row; reuse it
    paths = oomp(dictionary, signals, squared_error=tight, max_atoms=40, threads=2)
    estimates = paths.codes() @ atoms                   # a sparse (signals, atoms) matrix
    atoms_needed = paths.counts(loose)                  # any looser target, for free
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from sparsebeat.arrays import Array, BoolArray, IntArray
from sparsebeat.errors import InputError
from sparsebeat.metrics import energy
from sparsebeat.seeds import generator
from sparsebeat.solvers import oomp_kernel as kernel

SIGNALS_PER_TASK = 128
ATOMS_PER_BAND = 32
FEWEST_PROBES = 12
"""Columns of random signs, by which the kernel follows the growth of rounding errors."""
VECTOR_WIDTH = 32
"""Rough rows are padded to a multiple of this, so that no loop over them has a slow tail."""


class Dictionary:
    """Atoms, one a row, with what every pursuit over them needs.

    Atoms may have any norm. Zero, repeated and dependent atoms are allowed: one that adds
    no new direction is never chosen.
    """

    def __init__(self, atoms: ArrayLike) -> None:
        self.atoms = _finite_rows(atoms, "atoms")
        if len(self.atoms) == 0:
            raise InputError("The dictionary has no atoms.")
        self.norms = np.sqrt(energy(self.atoms))
        self.units = self.atoms / np.where(self.norms > 0, self.norms, 1)[:, None]
        self.gram = self.units @ self.units.T
        nonzero = self.units != 0
        stops = nonzero.shape[1] - nonzero[:, ::-1].argmax(axis=1)
        self.supports = np.column_stack([nonzero.argmax(axis=1), stops])
        self.rough_units = self.units.astype(np.float32)
        size = len(self.atoms)
        columns = FEWEST_PROBES + -(size + FEWEST_PROBES) % VECTOR_WIDTH
        probes = generator(0, "oomp probes").choice([-1.0, 1.0], (size, columns))
        self.rough_gram = np.hstack([self.gram, probes], dtype=np.float32)

    def rough_correlations(self, signals: Array) -> Array:
        """Return <signal, unit atom> in single precision, padded as `rough_gram` is.

        Neighbouring atoms are multiplied as one band, over the samples that they cover.
        """
        rough = signals.astype(np.float32)
        products = np.zeros((len(signals), self.rough_gram.shape[1]), dtype=np.float32)
        for start in range(0, len(self.atoms), ATOMS_PER_BAND):
            band = slice(start, min(start + ATOMS_PER_BAND, len(self.atoms)))
            cover = slice(self.supports[band].min(), self.supports[band].max())
            np.matmul(rough[:, cover], self.rough_units[band, cover].T, out=products[:, band])
        return products


@dataclass(frozen=True, eq=False)
class Paths:
    """The steps of the pursuit of each signal, which hold the answer to any looser target.

    The steps of signal i are `starts[i]:starts[i + 1]` of `atoms`, `projections`, `errors`.
    """

    dictionary: Dictionary
    energies: Array
    """The squared error of each signal before its first step."""
    starts: IntArray
    atoms: IntArray
    projections: Array
    """The signal's component along the new direction that the step's atom adds."""
    errors: Array
    """The squared error after the step."""
    forced: int
    """How many steps every answer includes: 1 with a first atom, else 0."""

    def counts(self, squared_error: ArrayLike = 0, max_atoms: int | None = None) -> IntArray:
        """Return the fewest steps that meet the target; all steps where none does."""
        lengths = np.diff(self.starts)
        targets = _targets(squared_error, len(lengths))
        short = np.concatenate([[0], np.cumsum(self.errors > np.repeat(targets, lengths))])
        counts = np.diff(short[self.starts]) + (self.energies > targets)
        limits = lengths if max_atoms is None else np.minimum(lengths, _limit(max_atoms))
        return np.minimum(np.maximum(counts, self.forced), limits)

    def squared_errors(self, squared_error: ArrayLike = 0, max_atoms: int | None = None) -> Array:
        """Return the squared error that each signal has when it stops at the target."""
        counts = self.counts(squared_error, max_atoms)
        errors = self.energies.copy()
        errors[counts > 0] = self.errors[(self.starts[:-1] + counts - 1)[counts > 0]]
        return errors

    def reached(self, squared_error: ArrayLike) -> BoolArray:
        """Tell which signals meet the target before they run out of atoms."""
        return self.squared_errors() <= _targets(squared_error, len(self.energies))

    def codes(self, squared_error: ArrayLike = 0, max_atoms: int | None = None) -> csr_array:
        """Return the least-squares coefficients at the target, as (signals, atoms).

        Each row lists its atoms in the order in which they were chosen.
        """
        counts = self.counts(squared_error, max_atoms)
        rows = np.concatenate([[0], np.cumsum(counts)])
        steps = np.arange(rows[-1]) + np.repeat(self.starts[:-1] - rows[:-1], counts)
        atoms, values = self.atoms[steps], self.projections[steps]
        kernel.solve_in_place(self.dictionary.gram, rows, atoms, values)
        shape = len(counts), len(self.dictionary.atoms)
        return csr_array((values / self.dictionary.norms[atoms], atoms, rows), shape=shape)


def oomp(
    dictionary: Dictionary | ArrayLike,
    signals: ArrayLike,
    squared_error: ArrayLike = 0,
    max_atoms: int | None = None,
    first_atom: int | None = None,
    threads: int = 1,
) -> Paths:
    """Pursue each row of `signals` until ||signal - estimate||² <= `squared_error`.

    The target is one number, or one a signal. A pursuit also ends at `max_atoms`, and when
    no atom can lower the error; `Paths.reached` tells which did. With `first_atom`, every
    pursuit starts from that atom. A signal's result depends neither on the other signals
    nor on `threads`.
    """
    if not isinstance(dictionary, Dictionary):
        dictionary = Dictionary(dictionary)
    rows = _finite_rows(signals, "signals")
    size, length = dictionary.atoms.shape
    if rows.shape[1] != length:
        raise InputError(f"The signals have {rows.shape[1]} samples but the atoms have {length}.")
    if first_atom is not None and not (0 <= first_atom < size and dictionary.norms[first_atom]):
        raise InputError(f"The first atom, {first_atom}, is zero or not in the dictionary.")
    if threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}.")
    targets = _targets(squared_error, len(rows))
    limit = min(size, length, length if max_atoms is None else _limit(max_atoms))
    energies = energy(rows)
    norms = np.sqrt(np.where(energies > 0, energies, 1))

    def pursue(start: int) -> tuple[IntArray, IntArray, Array, Array]:
        part = slice(start, start + SIGNALS_PER_TASK)
        return kernel.pursue(
            dictionary.units,
            dictionary.supports,
            dictionary.gram,
            dictionary.rough_gram,
            rows[part],
            dictionary.rough_correlations(rows[part] / norms[part, None]),
            energies[part],
            targets[part],
            limit,
            -1 if first_atom is None else int(first_atom),
        )

    with ThreadPoolExecutor(threads) as pool:
        parts = list(pool.map(pursue, range(0, max(len(rows), 1), SIGNALS_PER_TASK)))
    lengths, atoms, projections, errors = map(np.concatenate, zip(*parts, strict=True))
    starts = np.concatenate([[0], np.cumsum(lengths)])
    forced = int(first_atom is not None)
    return Paths(dictionary, energies, starts, atoms, projections, errors, forced)


def _finite_rows(values: ArrayLike, name: str) -> Array:
    rows = np.require(values, float, ["C", "W"])
    if rows.ndim != 2 or rows.shape[1] == 0:
        raise InputError(f"The {name} must be the rows of a matrix; the shape is {rows.shape}.")
    if not np.isfinite(energy(rows)).all():
        raise InputError(f"The {name} hold NaN, infinity or values too large to square.")
    return rows


def _targets(squared_error: ArrayLike, signals: int) -> Array:
    targets = np.asarray(squared_error, dtype=float)
    if targets.shape not in {(), (signals,)} or not (targets >= 0).all():
        raise InputError("The squared error must be 0 or more: one number, or one a signal.")
    return np.full(signals, targets)


def _limit(max_atoms: int) -> int:
    if max_atoms < 1:
        raise InputError(f"max_atoms must be at least 1, not {max_atoms}.")
    return int(max_atoms)
