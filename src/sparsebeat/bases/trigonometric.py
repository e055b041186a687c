"""The Fourier and cosine transforms as `methods.Representation`s that preserve energy."""

import numpy as np
from scipy import fft

from sparsebeat._support.arrays import Array


def _bin_weights(length: int) -> Array:
    # Every bin but DC and Nyquist also stands for its conjugate.
    bins = np.arange(length // 2 + 1)
    return np.where((bins == 0) | (2 * bins == length), 1.0, np.sqrt(2))


class Fourier:
    """The DFT of a real signal. A term is one complex bin, from DC upwards."""

    def analyse(self, windows: Array) -> Array:
        """Return the n // 2 + 1 bins, scaled so that their energy is the window's."""
        return fft.rfft(windows, norm="ortho") * _bin_weights(windows.shape[-1])

    def synthesise(self, coefficients: Array, length: int) -> Array:
        """Return the windows that the bins stand for."""
        return fft.irfft(coefficients / _bin_weights(length), length, norm="ortho")


class Cosine:
    """The orthonormal DCT-II."""

    def analyse(self, windows: Array) -> Array:
        """Return the n coefficients, from DC upwards."""
        return fft.dct(windows, norm="ortho")

    def synthesise(self, coefficients: Array, length: int) -> Array:
        """Return the windows that the coefficients stand for."""
        return fft.idct(coefficients, n=length, norm="ortho")
