"""Interpolation between kept samples: the baselines that need no model of the ECG."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.fft import irfft, rfft

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.errors import InputError
from sparsebeat.methods import Recovery
from sparsebeat.sensing.patterns import matrix_pattern


class _Interpolation(ABC):
    @abstractmethod
    def from_samples(self, values: Array, pattern: IntArray, length: int) -> Array:
        """Recover the windows x from x[:, pattern]."""

    def recover(self, y: Array, phi: Array, fs: float) -> Recovery:
        """Interpolate each window by itself."""
        kept = matrix_pattern(phi)
        if kept is None:
            raise InputError(
                "Interpolation needs a sampling pattern: a single 1 in each row of phi."
            )
        pattern, rows = np.unique(kept, return_index=True)
        return Recovery(self.from_samples(y[:, rows], pattern, phi.shape[1]))


class SplineDecoder(_Interpolation):
    """A cubic spline through the samples, for any sampling pattern."""

    def from_samples(self, values: Array, pattern: IntArray, length: int) -> Array:
        """Hold the outer samples' values beyond them, where a cubic would run away."""
        from scipy.interpolate import CubicSpline

        if len(pattern) == 1:
            return np.repeat(values, length, axis=1)
        inside = np.clip(np.arange(length), pattern[0], pattern[-1])
        return CubicSpline(pattern, values, axis=1)(inside)


class SincDecoder(_Interpolation):
    """Whittaker-Shannon interpolation, for evenly spaced samples."""

    def from_samples(self, values: Array, pattern: IntArray, length: int) -> Array:
        """Interpolate about the line between the outer samples, so that the edges do not ring."""
        ramp = np.interp(np.arange(length), pattern[[0, -1]], [0, 1])
        line = values[:, :1] * (1 - ramp) + values[:, -1:] * ramp
        return line + sinc_series(values - line[:, pattern], pattern, length)


def sinc_series(values: Array, pattern: IntArray, length: int) -> Array:
    """Return the sum of a sinc at each evenly spaced sample, as if all others were 0."""
    gaps = np.unique(np.diff(pattern))
    if len(gaps) > 1:
        raise InputError(
            "Sinc interpolation needs evenly spaced samples, but the gaps run from "
            f"{gaps[0]} to {gaps[-1]}. The method 'spline' takes any pattern."
        )
    impulses = np.zeros((len(values), 2 * length))
    impulses[:, pattern] = values
    lags = np.fft.ifftshift(np.arange(-length, length))
    return irfft(rfft(impulses) * rfft(np.sinc(lags / gaps.max(initial=1))))[:, :length]
