"""The hybrid Fourier/wavelet approximation (Tamboli 2015, section 2.4.1).

A window is its lowest `fourier_terms` (K1) DFT bins, plus the largest `wavelet_terms`
(K2) wavelet coefficients of what those bins leave. A bin takes two words, its real and
imaginary parts, and so does a wavelet coefficient, its value and position.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparsebeat.arrays import Array, IntArray
from sparsebeat.bases import wavelets
from sparsebeat.bases.counting import dropped_energy, largest_first
from sparsebeat.errors import InputError

WORDS_PER_TERM = 2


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

    def residual_coefficients(self, windows: Array, bins: Array) -> Array:
        """Return the DWT of what `bins`, exact or quantised, leave of the windows."""
        return wavelets.dwt(windows - low_pass(bins, self.length), self.wavelet, self.level)

    def synthesise(self, bins: Array, coefficients: Array) -> Array:
        """Return the sum of the low-pass part and the part in the wavelet coefficients."""
        detail = wavelets.idwt(coefficients, self.length, self.wavelet, self.level)
        return low_pass(bins, self.length) + detail

    def encode(self, windows: Array, fourier_terms: int, wavelet_terms: int) -> HybridCode:
        """Return the code of each window."""
        bins = lowest_bins(windows, fourier_terms)
        coefficients = self.residual_coefficients(windows, bins)
        available = coefficients.shape[-1]
        if not 0 <= wavelet_terms <= available:
            raise InputError(f"There are {available} wavelet coefficients, not {wavelet_terms}.")
        positions = largest_first(coefficients)[..., :wavelet_terms]
        return HybridCode(bins, positions, np.take_along_axis(coefficients, positions, axis=-1))

    def decode(self, code: HybridCode) -> Array:
        """Return the windows that a code stands for."""
        count = wavelets.band_slices(self.length, self.wavelet, self.level)[-1].stop
        coefficients = np.zeros((*code.values.shape[:-1], count))
        np.put_along_axis(coefficients, code.positions, code.values, axis=-1)
        return self.synthesise(code.bins, coefficients)

    def error_curves(self, windows: Array, max_fourier_terms: int) -> Iterator[Array]:
        """Yield, for K1 = 0, 1, ..., the squared error at every K2: (..., length + 1).

        One sort gives every K2, since the wavelet basis is orthonormal. The DWT is
        linear, so each further bin is taken off the coefficients directly.
        """
        if not wavelets.is_orthonormal(self.length, self.wavelet, self.level):
            raise InputError(
                f"The hybrid's search needs an orthonormal transform, and {self.wavelet} on "
                f"{self.length} samples is none. Take a db, sym or coif wavelet, and a length "
                "that is a multiple of 2^level."
            )
        bins = lowest_bins(windows, min(max_fourier_terms, self.length // 2 + 1))
        units = np.eye(bins.shape[-1])[:, None, :] * np.array([[1], [1j]])
        waves = wavelets.dwt(low_pass(units, self.length), self.wavelet, self.level)
        parts = np.stack([bins.real, bins.imag], axis=-1)

        coefficients = wavelets.dwt(windows.astype(float), self.wavelet, self.level)
        yield dropped_energy(coefficients)
        for index, cosine_and_sine in enumerate(waves):
            coefficients -= parts[..., index, :] @ cosine_and_sine
            yield dropped_energy(coefficients)
