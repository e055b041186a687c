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

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat.errors import InputError
from sparsebeat.metrics import energy
from sparsebeat.solvers import oomp_kernel as kernel
from sparsebeat.solvers import oomp_rough as rough

SIGNALS_PER_TASK = 384
ATOMS_PER_BAND = 16
MOST_KEPT = 1 << 24
"""The numbers that `Paths` may keep in factors."""


class Dictionary:
    """Atoms, one a row, with what every pursuit over them needs.

    Atoms may have any norm. Zero, repeated and dependent atoms are allowed: one that adds
    no new direction is never chosen.
    """

    def __init__(self, atoms: ArrayLike) -> None:
        self.atoms, energies = _finite_rows(atoms, "atoms")
        size = len(self.atoms)
        if size == 0:
            raise InputError("The dictionary has no atoms.")
        self.norms = np.sqrt(energies)
        self.units = self.atoms / np.where(self.norms > 0, self.norms, 1)[:, None]
        self.gram = self.units @ self.units.T
        nonzero = self.units != 0
        stops = nonzero.shape[1] - nonzero[:, ::-1].argmax(axis=1)
        self.supports = np.column_stack([nonzero.argmax(axis=1), stops])
        """Where each atom starts and stops."""
        self._rough_columns = self.units.T.astype(np.float32, order="C")
        self.rough_gram = rough.padded_rows(size, size, unit=rough.BLOCK)
        self.rough_gram[:, :size] = self.gram
        # The matrix is symmetric, and the largest of a run of rows is the quicker to find.
        runs = np.split(self.rough_gram[:, :size], range(rough.BLOCK, size, rough.BLOCK))
        self.peaks = rough.padded_rows(size, len(runs))
        """The largest magnitude in each block of each row of `rough_gram`."""
        for block, run in enumerate(runs):
            self.peaks[:, block] = np.abs(run).max(axis=0)
        self._bands = list(_bands(self.supports))

    def rough_correlations(self, signals: Array, energies: Array) -> Array:
        """Return <signal / norm, unit atom> in single precision, padded as `rough_gram` is.

        Neighbouring atoms are multiplied as one band, over the samples that they cover.
        """
        norms = np.sqrt(np.where(energies > 0, energies, 1))
        scaled = np.empty(signals.shape, np.float32)
        np.multiply(signals, 1 / norms[:, None], out=scaled, casting="same_kind")
        products = rough.padded_rows(len(signals), len(self.atoms), unit=rough.BLOCK)
        for band, cover in self._bands:
            np.matmul(scaled[:, cover], self._rough_columns[cover, band], out=products[:, band])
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
    forced: int
    """How many steps every answer includes: 1 with a first atom, else 0."""
    atoms: IntArray
    projections: Array
    """The signal's component along the new direction that the step's atom adds."""
    errors: Array
    """The squared error after the step."""
    coefficients: Array
    """The coefficient of the step's atom, scaled to norm 1, at the end of the path."""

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

    @cached_property
    def _factors(self) -> kernel.Factors | None:
        """Room in which `codes` keeps its factors for the next target, unless they are too many."""
        sizes = _triangle(np.diff(self.starts))
        if sizes.sum() > MOST_KEPT:
            return None
        return kernel.Factors(np.empty(sizes.sum()), sizes.cumsum() - sizes, np.zeros_like(sizes))

    def codes(self, squared_error: ArrayLike = 0, max_atoms: int | None = None) -> csr_array:
        """Return the least-squares coefficients at the target, as (signals, atoms).

        Each row lists its atoms in the order in which they were chosen.
        """
        counts = self.counts(squared_error, max_atoms)
        rows = np.concatenate([[0], np.cumsum(counts)])
        steps = np.arange(rows[-1]) + np.repeat(self.starts[:-1] - rows[:-1], counts)
        values = self.coefficients.copy()
        if (early := counts < np.diff(self.starts)).any():
            factors = self._factors or kernel.Factors(
                np.empty(_triangle(counts.max())), *np.zeros((2, len(counts)), np.intp)
            )
            starts, path = self.starts[:-1], (self.atoms, self.projections)
            stops = starts + counts * early
            kernel.solve(self.dictionary.gram, starts, stops, *path, factors, values)
        atoms, values = self.atoms[steps], values[steps]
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
    rows, energies = _finite_rows(signals, "signals")
    size, length = dictionary.atoms.shape
    if rows.shape[1] != length:
        raise InputError(f"The signals have {rows.shape[1]} samples but the atoms have {length}.")
    if first_atom is not None and not (0 <= first_atom < size and dictionary.norms[first_atom]):
        raise InputError(f"The first atom, {first_atom}, is zero or not in the dictionary.")
    if threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}.")
    targets = _targets(squared_error, len(rows))
    limit = min(size, length, length if max_atoms is None else _limit(max_atoms))
    first = -1 if first_atom is None else int(first_atom)

    def pursue(share: IntArray) -> list[list[Any]]:
        return _pursue(dictionary, rows, energies, targets, first, limit, share)

    shares = np.array_split(np.arange(0, max(len(rows), 1), SIGNALS_PER_TASK), threads)
    with ThreadPoolExecutor(threads) as pool:
        parts = list(chain(*(pool.map if threads > 1 else map)(pursue, shares)))
    lengths, *steps = map(np.concatenate, zip(*parts, strict=True))
    starts = np.concatenate([[0], np.cumsum(lengths)])
    return Paths(dictionary, energies, starts, int(first >= 0), *steps)


def _pursue(
    dictionary: Dictionary,
    signals: Array,
    energies: Array,
    targets: Array,
    first: int,
    limit: int,
    starts: IntArray,
) -> list[list[Any]]:
    """Return the lengths and the steps of the paths, for the tasks that begin at `starts`."""
    size, room = len(dictionary.atoms), SIGNALS_PER_TASK * limit
    atoms = kernel.Atoms(*(getattr(dictionary, name) for name in kernel.Atoms._fields))
    factor, scratch = np.empty(_triangle(limit)), rough.scratch(size, limit)
    examined = kernel.Examined(
        np.empty_like(scratch.keys),
        np.empty((size, limit)),
        np.empty(size, np.intp),
        *np.empty((2, size)),
    )
    steps = kernel.Steps(np.empty(room, np.int32), *np.empty((3, room)))
    parts = []
    for start in starts:
        part = slice(start, start + SIGNALS_PER_TASK)
        correlations = dictionary.rough_correlations(signals[part], energies[part])
        lengths = np.empty(len(correlations), np.int32)
        problem = atoms, signals[part], correlations, energies[part], targets[part], first, limit
        kernel.pursue(*problem, factor, examined, scratch, lengths, steps)
        parts.append([lengths, *(values[: lengths.sum()].copy() for values in steps)])
    return parts


def _bands(supports: IntArray) -> Iterator[tuple[slice, slice]]:
    """Yield runs of neighbouring atoms, each with the samples that it covers."""
    firsts = np.arange(0, len(supports), ATOMS_PER_BAND)
    lows = np.minimum.reduceat(supports[:, 0], firsts)
    highs = np.maximum.reduceat(supports[:, 1], firsts)
    for cover, run in groupby(zip(firsts, lows, highs, strict=True), lambda band: band[1:]):
        starts = [band[0] for band in run]
        yield slice(starts[0], min(starts[-1] + ATOMS_PER_BAND, len(supports))), slice(*cover)


def _finite_rows(values: ArrayLike, name: str) -> tuple[Array, Array]:
    """Return the rows, and their energies."""
    rows = np.require(values, float, ["C", "W"])
    if rows.ndim != 2 or rows.shape[1] == 0:
        raise InputError(f"The {name} must be the rows of a matrix; the shape is {rows.shape}.")
    if not np.isfinite(energies := energy(rows)).all():
        raise InputError(f"The {name} hold NaN, infinity or values too large to square.")
    return rows, energies


def _triangle(rows: Any) -> Any:
    return rows * (rows + 1) // 2


def _targets(squared_error: ArrayLike, signals: int) -> Array:
    targets = np.asarray(squared_error, dtype=float)
    if targets.shape not in {(), (signals,)} or not (targets >= 0).all():
        raise InputError("The squared error must be 0 or more: one number, or one a signal.")
    return np.full(signals, targets)


def _limit(max_atoms: int) -> int:
    if max_atoms < 1:
        raise InputError(f"max_atoms must be at least 1, not {max_atoms}.")
    return int(max_atoms)
