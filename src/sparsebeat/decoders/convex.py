"""Decoders that seek the wavelet coefficients of least (weighted) l1 norm."""

import math
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.checks import check_non_negative
from sparsebeat.bases.conditioning import balancing_gains, check_stable, default_level
from sparsebeat.bases.wavelet_counting import sparse_atoms
from sparsebeat.bases.wavelets import band_slices, idwt
from sparsebeat.errors import InputError
from sparsebeat.methods import Recovery
from sparsebeat.solvers.l1 import GAP, MAX_ITERATIONS, L1Solver

PAPER_FS = 360.0
PAPER_LEVEL = 5
NOISE_MV = 0.05 / 200
"""Polanía and Barner's σ of 0.05 ADC units, at MIT-BIH's 200 units a millivolt."""
BARELY_SEEN = 0.25
"""Of the mean energy that the measurements take from an atom."""
LARGEST_ALPHA = 8


def universal_penalty(noise: float, length: int) -> float:
    """Return λ = σ√(2 ln N), the choice of Chen, Donoho and Saunders (1998)."""
    return noise * math.sqrt(2 * math.log(length))


def scales(length: int, wavelet: str, level: int) -> IntArray:
    """Return each coefficient's scale j: 0 in the approximation band, `level` in the finest."""
    sizes = [band.stop - band.start for band in band_slices(length, wavelet, level)]
    return np.repeat(np.arange(level + 1), sizes)


def decay_weights(scale: IntArray, alpha: float) -> Array:
    """Return Polanía and Barner's weights: 2^(jα/2), and 0 in the approximation band."""
    return np.where(scale > 0, 2 ** (scale * alpha / 2), 0)


class WaveletL1:
    """l1 recovery in one wavelet basis from one sensing matrix, factorised once.

    `alpha=None` weights all coefficients alike, or if `balanced` by `balancing_gains`. A length
    that 2^level does not divide is solved as the start of a longer window, whose other samples no
    measurement touches.
    """

    def __init__(
        self,
        phi: Array,
        wavelet: str,
        level: int,
        alpha: float | None = None,
        balanced: bool = False,
    ) -> None:
        self._length = phi.shape[1]
        if not (isinstance(level, Integral) and 0 <= level < self._length.bit_length()):
            raise InputError(
                f"The level must be a whole number from 0 to {self._length.bit_length() - 1} "
                f"for windows of {self._length} samples, not {level!r}."
            )
        padded = -(-self._length // 2**level) * 2**level
        self._basis: tuple[int, str, int] = (padded, wavelet, level)
        matrix = phi @ sparse_atoms(*self._basis)[: self._length]
        weights = 1 / balancing_gains(*self._basis) if balanced else None
        if alpha is not None:
            weights = decay_weights(scales(*self._basis), alpha)
            # A free atom that a pattern barely touches would grow without bound to fit noise.
            seen = np.sum(matrix**2, axis=0)
            weights[(weights == 0) & (seen < BARELY_SEEN * seen.mean())] = 1
        self._solver: L1Solver = L1Solver(matrix, weights)

    def recover(
        self, y: Array, penalty: float = 0.0, gap: float = GAP, max_iterations: int = MAX_ITERATIONS
    ) -> Recovery:
        """Return the windows behind the rows of y; a penalty of 0 is basis pursuit."""
        solution = self._solver.solve(y, penalty, gap, max_iterations)
        signals = idwt(solution.coefficients, *self._basis)[:, : self._length]
        return Recovery(signals, solution.converged)


def _penalty(noise: float, phi: Array) -> float:
    """Return λ for a matrix of any gain: the paper's has columns of norm 1."""
    return universal_penalty(noise, phi.shape[1]) * float(np.sum(phi**2)) / phi.shape[1]


def _paper_level(fs: float, length: int) -> int:
    """Return the level whose approximation band ends where the paper's does, near 5.6 Hz."""
    level = PAPER_LEVEL + round(math.log2(fs / PAPER_FS))
    return max(0, min(level, length.bit_length() - 1))


@dataclass(frozen=True)
class BasisPursuitDecoder:
    """Basis pursuit: the least l1 norm that explains the measurements exactly."""

    wavelet: str = "bior4.4"
    level: int | None = None
    gap: float = GAP

    def __post_init__(self) -> None:
        check_stable(self.wavelet, dual=True)
        check_non_negative(gap=self.gap)

    def recover(self, y: Array, phi: Array, fs: float) -> Recovery:
        """Turn (windows, m) measurements into (windows, n) signals."""
        level = default_level(phi.shape[1], self.wavelet) if self.level is None else self.level
        return WaveletL1(phi, self.wavelet, level, balanced=True).recover(y, 0.0, self.gap)


@dataclass(frozen=True)
class BpdnDecoder:
    """Basis pursuit denoising, as Polanía and Barner run it for comparison."""

    wavelet: str = "db4"
    level: int | None = None
    noise_mv: float = NOISE_MV
    gap: float = GAP

    def __post_init__(self) -> None:
        check_stable(self.wavelet, dual=True)
        check_non_negative(noise_mv=self.noise_mv, gap=self.gap)

    def recover(self, y: Array, phi: Array, fs: float) -> Recovery:
        """Turn (windows, m) measurements into (windows, n) signals."""
        level = _paper_level(fs, phi.shape[1]) if self.level is None else self.level
        problem = WaveletL1(phi, self.wavelet, level, balanced=True)
        return problem.recover(y, _penalty(self.noise_mv, phi), self.gap)


@dataclass(frozen=True)
class WeightedL1Decoder:
    """Polanía and Barner's weighted l1: finer scales cost more, the approximation nothing.

    By default the level is the paper's, deepened until there are four measurements for
    each free coefficient. With fewer, the free band would absorb the QRS complexes.
    """

    wavelet: str = "db4"
    level: int | None = None
    alpha: float = 1.62
    noise_mv: float = NOISE_MV
    gap: float = GAP

    def __post_init__(self) -> None:
        check_stable(self.wavelet)
        check_non_negative(alpha=self.alpha, noise_mv=self.noise_mv, gap=self.gap)
        if self.alpha > LARGEST_ALPHA:
            raise InputError(f"alpha must be at most {LARGEST_ALPHA}, not {self.alpha}.")

    def recover(self, y: Array, phi: Array, fs: float) -> Recovery:
        """Turn (windows, m) measurements into (windows, n) signals."""
        m, n = phi.shape
        affordable = min(math.ceil(math.log2(4 * n / m)), n.bit_length() - 1)
        level = max(_paper_level(fs, n), affordable) if self.level is None else self.level
        problem = WaveletL1(phi, self.wavelet, level, self.alpha)
        return problem.recover(y, _penalty(self.noise_mv, phi), self.gap)
