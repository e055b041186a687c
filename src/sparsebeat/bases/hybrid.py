"""The hybrid Fourier/wavelet approximation (Tamboli 2015, section 2.4.1).

A window is its lowest `fourier_terms` (K1) DFT bins, plus the largest `wavelet_terms`
(K2) wavelet coefficients of what those bins leave. A bin takes two words, its real and
imaginary parts, and so does a wavelet coefficient, its value and position.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.bases import wavelets
from sparsebeat.bases.counting import largest_first
from sparsebeat.errors import InputError

WORDS_PER_TERM = 2
SAMPLES_AT_ONCE = 2**15
"""So many stay in the processor's cache while every K1 is tried."""


class HybridCode(NamedTuple):
    """The encoder's three outputs, for one window or a batch."""

    bins: Array
    """The lowest bins of the orthonormal DFT, complex, (..., fourier_terms)."""
    positions: IntArray
    """Where the kept wavelet coefficients lie, (..., wavelet_terms)."""
    values: Array
    """Their values, largest first, (..., wavelet_terms)."""

    @property
    def words(self) -> int:
        """The size of one window's code, 2 (K1 + K2)."""
        return WORDS_PER_TERM * (self.bins.shape[-1] + self.values.shape[-1])


def lowest_bins(windows: Array, fourier_terms: int) -> NDArray[Any]:
    """Return the first bins of the orthonormal DFT."""
    length = windows.shape[-1]
    if not 0 <= fourier_terms <= length // 2 + 1:
        raise InputError(f"{length} samples have {length // 2 + 1} bins, not {fourier_terms}.")
    return np.fft.rfft(windows, norm="ortho")[..., :fourier_terms]


def low_pass(bins: Array, length: int) -> Array:
    """Return the real signals that have these lowest bins, and no others."""
    if bins.shape[-1] == 0:
        return np.zeros((*bins.shape[:-1], length))
    return np.fft.irfft(bins, length, norm="ortho")


@dataclass(frozen=True)
class Hybrid:
    """The encoder and decoder for windows of `length` samples, along the last axis."""

    length: int
    wavelet: str = "db4"
    level: int | None = None

    def at_levels(self, others: list[int]) -> list["Hybrid"]:
        """Return this hybrid with its level spelt out, and then at each other level that fits."""
        own = self.level or wavelets.deepest_level(self.length, self.wavelet)
        levels = dict.fromkeys([own, *wavelets.fitting_levels(self.length, others)])
        return [replace(self, level=level) for level in levels]

    def residual_coefficients(self, windows: Array, bins: Array) -> Array:
        """Return the DWT of what `bins`, exact or quantised, leave of the windows."""
        return wavelets.dwt(windows - low_pass(bins, self.length), self.wavelet, self.level)

    def synthesise(self, bins: Array, coefficients: Array) -> Array:
        """Return the sum of the low-pass part and the part in the wavelet coefficients."""
        detail = wavelets.idwt(coefficients, self.length, self.wavelet, self.level)
        return low_pass(bins, self.length) + detail if bins.size else detail

    def encode(self, windows: Array, fourier_terms: int, wavelet_terms: int) -> HybridCode:
        """Return the code of each window."""
        bins = lowest_bins(windows, fourier_terms)
        coefficients = self.residual_coefficients(windows, bins)
        available = coefficients.shape[-1]
        if not 0 <= wavelet_terms <= available:
            raise InputError(f"There are {available} wavelet coefficients, not {wavelet_terms}.")
        positions = largest_first(coefficients, wavelet_terms)
        return HybridCode(bins, positions, np.take_along_axis(coefficients, positions, axis=-1))

    def decode(self, code: HybridCode) -> Array:
        """Return the windows that a code stands for."""
        count = wavelets.band_slices(self.length, self.wavelet, self.level)[-1].stop
        coefficients = np.zeros((*code.values.shape[:-1], count))
        np.put_along_axis(coefficients, code.positions, code.values, axis=-1)
        return self.synthesise(code.bins, coefficients)

    def energies(
        self, windows: Array, max_fourier_terms: int
    ) -> Iterator[tuple[slice, int, Array]]:
        """Yield some of the rows, a K1, and the energies of the coefficients that it leaves.

        They give the error at every K2, since the wavelet basis is orthonormal. The DWT is
        linear, so each further bin is taken off the coefficients directly. The array that is
        yielded is overwritten by the next.
        """
        if not wavelets.is_orthonormal(self.length, self.wavelet, self.level):
            raise InputError(
                f"The hybrid's search needs an orthonormal transform, and {self.wavelet} on "
                f"{self.length} samples is none. Take a db, sym or coif wavelet, and a length "
                "that is a multiple of 2^level."
            )
        bins = lowest_bins(windows, self.most_bins(max_fourier_terms))
        waves = bin_waves(self, bins.shape[-1])
        parts = np.stack([bins.real, bins.imag], axis=-1)
        count = max(SAMPLES_AT_ONCE // self.length, 1)
        for first in range(0, len(windows), count):
            rows = slice(first, first + count)
            coefficients = wavelets.dwt(windows[rows].astype(float), self.wavelet, self.level)
            energies = np.empty_like(coefficients)
            for index in range(len(waves) + 1):
                if index:
                    coefficients -= np.matmul(parts[rows, index - 1], waves[index - 1], energies)
                yield rows, index, np.square(coefficients, energies)

    def most_bins(self, max_fourier_terms: int) -> int:
        """Return the largest K1 that a search up to this one tries."""
        return min(max_fourier_terms, self.length // 2 + 1)


@lru_cache(maxsize=2)
def bin_waves(hybrid: Hybrid, bins: int) -> Array:
    """Return the DWT of each bin's cosine and sine."""
    units = np.eye(bins)[:, None, :] * np.array([[1], [1j]])
    return wavelets.dwt(low_pass(units, hybrid.length), hybrid.wavelet, hybrid.level)
