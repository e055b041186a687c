"""Measures of distortion and size, each defined once.

Signals lie along the last axis, so a batch of windows gives one value a window; transpose an
array of (samples, leads) first. Three different numbers are called the percentage
root-mean-square difference (PRD). They differ only in the denominator.

An original without energy has no relative error, and the measures then return NaN.
"""

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat._support.arrays import Array, BoolArray
from sparsebeat.errors import InputError

__all__ = ["prd0", "prd1", "prdn", "r2", "snr_db", "wedd"]


def energy(x: ArrayLike) -> Array:
    """Return the sum of squares."""
    values = np.asarray(x, dtype=float)
    return np.einsum("...i,...i->...", values, values)


def centred_energy(x: ArrayLike) -> Array:
    """Return the sum of squares about the mean."""
    values = np.asarray(x, dtype=float)
    return energy(values - values.mean(axis=-1, keepdims=True))


def is_flat(x: ArrayLike) -> BoolArray:
    """Tell which signals hold a single value."""
    return np.ptp(np.asarray(x), axis=-1) == 0


def squared_error(x: ArrayLike, estimate: ArrayLike) -> Array:
    """Return ||x - estimate||²."""
    return energy(np.subtract(x, estimate, dtype=float))


def _ratio(numerator: Array, denominator: Array) -> Array:
    return numerator / np.where(denominator > 0, denominator, np.nan)


def _checked_error(x: ArrayLike, estimate: ArrayLike) -> Array:
    """Return x - estimate, if the two are finite signals of one length."""
    try:
        error = np.subtract(x, estimate, dtype=float)
    except (TypeError, ValueError) as reason:
        raise InputError(
            f"Give two numeric arrays of one shape, (..., samples): {reason}"
        ) from reason
    if not error.ndim or np.shape(x)[-1:] != np.shape(estimate)[-1:]:
        raise InputError(
            f"The shapes {np.shape(x)} and {np.shape(estimate)} do not hold signals of one "
            "length. Put the samples along the last axis of both."
        )
    if not np.isfinite(error).all():
        raise InputError("The signals hold NaN or infinity. Leave those samples out of both.")
    return error


def prd0(x: ArrayLike, estimate: ArrayLike) -> Array:
    """Return the PRD of the values as they are: 100 ‖x − estimate‖ / ‖x‖.

    On raw ADC values the offset counts as signal, which makes this the smallest of the three.

    Parameters
    ----------
    x, estimate : array_like of shape (..., samples)
        The original and its reconstruction.

    Returns
    -------
    ndarray of shape (...)
        The PRD of each signal, in per cent.

    Examples
    --------
    >>> from sparsebeat import metrics
    >>> print(metrics.prd0([1024, 1124, 1024], [1024, 1114, 1024]).round(2))
    0.55
    """
    return 100 * np.sqrt(_ratio(energy(_checked_error(x, estimate)), energy(x)))


def prd1(x: ArrayLike, estimate: ArrayLike, offset: float = 0) -> Array:
    """Return the PRD without the ADC's offset: 100 ‖x − estimate‖ / ‖x − offset‖.

    Parameters
    ----------
    x, estimate : array_like of shape (..., samples)
        The original and its reconstruction.
    offset : float, default 0
        The value that stands for 0 mV, such as 1024 in MIT-BIH's raw samples.

    Returns
    -------
    ndarray of shape (...)
        The PRD of each signal, in per cent.

    Examples
    --------
    >>> from sparsebeat import metrics
    >>> print(metrics.prd1([1024, 1124, 1024], [1024, 1114, 1024], offset=1024))
    10.0
    """
    error = energy(_checked_error(x, estimate))
    return 100 * np.sqrt(_ratio(error, energy(np.subtract(x, offset, dtype=float))))


def prdn(x: ArrayLike, estimate: ArrayLike) -> Array:
    """Return the normalised PRD: 100 ‖x − estimate‖ / ‖x − mean(x)‖.

    This is the RMS error over the standard deviation, which no offset or gain changes.

    Parameters
    ----------
    x, estimate : array_like of shape (..., samples)
        The original and its reconstruction.

    Returns
    -------
    ndarray of shape (...)
        The PRDN of each signal, in per cent.

    Examples
    --------
    >>> from sparsebeat import metrics
    >>> print(metrics.prdn([1024, 1124, 1024], [1024, 1114, 1024]).round(2))
    12.25
    """
    return 100 * np.sqrt(_ratio(energy(_checked_error(x, estimate)), centred_energy(x)))


def r2(x: ArrayLike, estimate: ArrayLike) -> Array:
    """Return the coefficient of determination: 1 − ‖x − estimate‖² / ‖x − mean(x)‖².

    Parameters
    ----------
    x, estimate : array_like of shape (..., samples)
        The original and its reconstruction.

    Returns
    -------
    ndarray of shape (...)
        R² of each signal, as a fraction.

    Examples
    --------
    >>> from sparsebeat import metrics
    >>> metrics.r2([[0, 2, 4], [0, 2, 4]], [[0, 2, 4], [0, 2, 2]])
    array([1. , 0.5])
    """
    return 1 - _ratio(energy(_checked_error(x, estimate)), centred_energy(x))


def snr_db(x: ArrayLike, estimate: ArrayLike) -> Array:
    """Return the reconstruction's signal-to-noise ratio: 20 log₁₀(‖x‖ / ‖x − estimate‖).

    Parameters
    ----------
    x, estimate : array_like of shape (..., samples)
        The original and its reconstruction.

    Returns
    -------
    ndarray of shape (...)
        The SNR of each signal in dB; infinite where the reconstruction is exact.

    Examples
    --------
    >>> from sparsebeat import metrics
    >>> print(metrics.snr_db([0, 100, 0], [0, 90, 0]))
    20.0
    """
    with np.errstate(divide="ignore"):
        return -10 * np.log10(_ratio(energy(_checked_error(x, estimate)), energy(x)))


def wedd(x: ArrayLike, estimate: ArrayLike, fs: float = 360) -> Array:
    """Return the wavelet energy-based diagnostic distortion (Manikandan and Dandapat, 2007).

    WEDD is the mean of the PRDs of the subbands of a CDF 9/7 wavelet transform, each weighted by
    its share of the variance of `x`. So it discounts errors, such as lost noise, in
    bands where the ECG has little energy.

    Parameters
    ----------
    x, estimate : array_like of shape (..., samples)
        The original and its reconstruction.
    fs : float, default 360
        The sampling rate in Hz. The transform has five levels at 360 Hz and one more for each
        doubling of the rate, as far as the length allows.

    Returns
    -------
    ndarray of shape (...)
        The WEDD of each signal, in per cent.

    Examples
    --------
    >>> import numpy as np
    >>> from sparsebeat import metrics
    >>> x = np.sin(np.arange(3600) / 10)
    >>> print(metrics.wedd(x, 0.9 * x, fs=360).round(1))
    10.0
    """
    import pywt  # Only this measure needs it.

    error = _checked_error(x, estimate)
    if not 0 < fs < np.inf or not error.shape[-1]:
        raise InputError(f"WEDD needs samples and a positive rate, not {error.shape} at {fs} Hz.")
    deepest = pywt.dwt_max_level(error.shape[-1], "bior4.4")
    levels = int(np.clip(round(5 + np.log2(fs / 360)), 0, deepest))

    def band_energies(signals: Array) -> Array:
        bands = pywt.wavedec(signals, "bior4.4", "periodization", levels)
        return np.stack([energy(band) for band in bands], axis=-1)

    original = np.asarray(x, dtype=float)
    bands = band_energies(original - original.mean(axis=-1, keepdims=True))
    return 100 * _ratio(np.sqrt(bands * band_energies(error)).sum(axis=-1), bands.sum(axis=-1))


def error_budget(x: ArrayLike, target_r2: ArrayLike) -> Array:
    """Return the largest squared error at which `x` still reaches `target_r2`."""
    return (1 - np.asarray(target_r2)) * centred_energy(x)


def rmse(x: ArrayLike, estimate: ArrayLike) -> Array:
    """Return the root-mean-square error."""
    return np.sqrt(squared_error(x, estimate) / np.shape(x)[-1])


def max_error(x: ArrayLike, estimate: ArrayLike) -> Array:
    """Return the largest absolute error."""
    return np.abs(np.subtract(x, estimate, dtype=float)).max(axis=-1)


def peak_related_error(x: ArrayLike, estimate: ArrayLike) -> Array:
    """Return (x - estimate) / x for each sample (PARE); NaN where x is 0."""
    values = np.asarray(x, dtype=float)
    return (values - np.asarray(estimate)) / np.where(values != 0, values, np.nan)


def correlation(x: ArrayLike, estimate: ArrayLike) -> Array:
    """Return Pearson's correlation (CC)."""
    a, b = np.asarray(x, dtype=float), np.asarray(estimate, dtype=float)
    product = ((a - a.mean(axis=-1, keepdims=True)) * b).sum(axis=-1)
    return _ratio(product, np.sqrt(centred_energy(a) * centred_energy(b)))


def share_along(wave: ArrayLike, other: ArrayLike) -> Array:
    """Return how many times `other` holds `wave`, by projection; 0 for a wave of zeros."""
    product = np.einsum("...i,...i->...", np.asarray(wave, dtype=float), np.asarray(other))
    return np.nan_to_num(_ratio(product, energy(wave)))


def compression_ratio(samples: ArrayLike, adc_bits: ArrayLike, size_bytes: ArrayLike) -> Array:
    """Return CR = samples x ADC bits / (8 x bytes)."""
    return np.multiply(samples, adc_bits, dtype=float) / np.multiply(8, size_bytes)


def sparsity_ratio(samples: ArrayLike, atoms: ArrayLike) -> Array:
    """Return SR = samples / atoms."""
    return np.divide(samples, atoms, dtype=float)


def quality_score(ratio: ArrayLike, prd: ArrayLike) -> Array:
    """Return QS = CR / PRD."""
    return np.divide(ratio, prd, dtype=float)


def saving(cost: ArrayLike, reference_cost: ArrayLike) -> Array:
    """Return how many per cent `cost` lies below `reference_cost`."""
    return 100 * (1 - np.divide(cost, reference_cost, dtype=float))
