"""Recovery by OMP and by targeted OMP in a wavelet basis (Tamboli 2015, section 3.1.1)."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from scipy.sparse import csr_array

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.checks import check_whole
from sparsebeat.bases.conditioning import balancing_gains, check_stable, default_level
from sparsebeat.bases.wavelet_counting import sparse_atoms
from sparsebeat.bases.wavelets import band_slices, idwt
from sparsebeat.errors import InputError
from sparsebeat.methods import Recovery
from sparsebeat.metrics import energy
from sparsebeat.sensing.patterns import matrix_pattern
from sparsebeat.solvers.gram import TiledBasis
from sparsebeat.solvers.omp import Stage, pursue

STAGE_LENGTH = 4096
"""Stages are stated for windows of this length, and scaled for others."""
THESIS_STAGES = (
    Stage(100, 0.95, 80),
    Stage(200, 0.97, 80),
    Stage(500, 0.98, 90),
    Stage(1000, 0.99, 40),
    Stage(1500, 1.0, 40),
)
LONGEST_WINDOW = 8192
"""The Gram matrix grows with the square of the length."""


def scaled_stages(stages: Sequence[Sequence[Any]], length: int) -> list[Stage]:
    """Return the stages (C, P, I) for windows of `length`, with C and I rounded up."""
    ratio = length / STAGE_LENGTH
    return [
        Stage(int(np.ceil(columns * ratio)), share, int(np.ceil(iterations * ratio)))
        for columns, share, iterations in stages
    ]


def synthesise(coefficients: Array, length: int, wavelet: str, level: int | None = None) -> Array:
    """Return the windows whose first wavelet coefficients are given; the rest are 0."""
    absent = band_slices(length, wavelet, level)[-1].stop - coefficients.shape[1]
    return idwt(np.pad(coefficients, ((0, 0), (0, absent))), length, wavelet, level)


@lru_cache(maxsize=8)
def sparse_basis(length: int, wavelet: str, level: int, columns: int) -> TiledBasis:
    """Return the first `columns` wavelets, from coarse to fine, as a sparse matrix."""
    if length > LONGEST_WINDOW:
        raise InputError(
            f"OMP and TOMP take windows of up to {LONGEST_WINDOW} samples, not {length}. "
            "Measure shorter windows."
        )
    return TiledBasis(csr_array(sparse_atoms(length, wavelet, level)[:, :columns]))


@dataclass(frozen=True)
class _Pursuit(ABC):
    wavelet: str = "db4"
    level: int | None = field(default=None, kw_only=True)
    """By default that of `default_level`."""
    shortest: ClassVar[int] = 32
    """A shorter window has too few measurements to choose its atoms by."""

    def __post_init__(self) -> None:
        check_stable(self.wavelet)
        if self.level is not None and not (
            isinstance(self.level, Integral) and 0 <= self.level < LONGEST_WINDOW.bit_length()
        ):
            raise InputError(f"level must be a whole number from 0 to 13, not {self.level!r}.")

    @abstractmethod
    def plan(self, m: int, length: int) -> list[Stage]:
        """Return the stages for m measurements of a window of `length`."""

    def transform(self, length: int) -> tuple[str, int]:
        """Return the wavelet and the level for windows of `length`."""
        if self.level is not None:
            return self.wavelet, self.level
        if length < self.shortest:
            raise InputError(
                f"Windows of {length} samples are too short for this pursuit's defaults. "
                f"Measure at least {self.shortest}, or take the method 'weighted_l1'."
            )
        return self.wavelet, default_level(length, self.wavelet)

    def _pursue(self, gram: Array, correlations: Array, y: Array, length: int) -> Array:
        return pursue(gram, correlations, energy(y), self.plan(y.shape[1], length))

    def recover(self, y: Array, phi: Array, fs: float) -> Recovery:
        """Recover each window by itself."""
        m, length = phi.shape
        pattern = matrix_pattern(phi)
        if pattern is not None:
            return Recovery(self.from_samples(y, pattern, length))
        # Single precision doubles the speed, and needs values of a moderate size.
        scale = np.abs(phi).max() or 1.0
        y, sensed = y / scale, (phi / scale) @ self.basis(m, length).matrix
        atoms = sensed.astype(np.float32)
        coefficients = self._pursue(atoms.T @ atoms, y @ sensed, y, length)
        return Recovery(synthesise(coefficients, length, *self.transform(length)))

    def from_samples(self, values: Array, pattern: IntArray, length: int) -> Array:
        """Recover the windows x from x[:, pattern]."""
        coefficients = self.coefficients(values, pattern, length)
        return synthesise(coefficients, length, *self.transform(length))

    def coefficients(self, values: Array, pattern: IntArray, length: int) -> Array:
        """Return the wavelet coefficients of `from_samples`, as far as any stage searches."""
        basis = self.basis(len(pattern), length)
        sensed = basis.matrix[pattern].tocsc()
        transpose = (sensed.data, pattern[sensed.indices], sensed.indptr)
        gram = basis.measured(csr_array(transpose, (sensed.shape[1], length)))
        return self._pursue(gram, values @ sensed, values, length)

    def basis(self, m: int, length: int) -> TiledBasis:
        """Return the wavelets that any stage searches."""
        columns = max(stage.columns for stage in self.plan(m, length))
        return sparse_basis(length, *self.transform(length), columns)


@dataclass(frozen=True)
class TompDecoder(_Pursuit):
    """OMP that searches coarse coefficients first, and finer ones stage by stage."""

    stages: Sequence[Sequence[Any]] = THESIS_STAGES
    """Rows of (C, P, I) for windows of 4096 samples; see `Stage`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            valid = [1 <= c < np.inf and 0 < p <= 1 <= i < np.inf for c, p, i in self.stages]
        except (TypeError, ValueError):
            valid = []
        if not valid or not all(valid):
            raise InputError(
                "stages must be rows of (columns >= 1, share of energy in (0, 1], "
                f"iterations >= 1), not {self.stages!r}."
            )

    def plan(self, m: int, length: int) -> list[Stage]:
        """Return the stages, with C and I scaled to `length`."""
        return scaled_stages(self.stages, length)


@dataclass(frozen=True)
class OmpDecoder(_Pursuit):
    """OMP over all wavelet coefficients."""

    atoms: int | None = None
    """The most atoms to use; by default as many as TOMP may, and at most m / 2."""
    shortest = 64

    def __post_init__(self) -> None:
        super().__post_init__()
        check_stable(self.wavelet, dual=True)
        if self.atoms is not None:
            check_whole(1, atoms=self.atoms)

    def plan(self, m: int, length: int) -> list[Stage]:
        """Return one stage without restriction."""
        budget = sum(stage.iterations for stage in scaled_stages(THESIS_STAGES, length))
        atoms = self.atoms or min(budget, max(m // 2, 1))
        return [Stage(band_slices(length, *self.transform(length))[-1].stop, 1.0, atoms)]

    def _pursue(self, gram: Array, correlations: Array, y: Array, length: int) -> Array:
        # TOMP needs no gains, since its stages put the coarse atoms first.
        gains = balancing_gains(length, *self.transform(length)).astype(np.float32)
        if gains.max() > 1:
            gram = gram[:, : len(gains)] * np.outer(gains, gains)
        return gains * super()._pursue(gram, gains * correlations, y, length)
