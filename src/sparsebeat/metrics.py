"""Every measure of distortion and size, defined once.

Signals lie along the last axis, so a batch of windows gives one value a window. Three
different numbers are called PRD; they differ only in the denominator.

A reference without energy has no relative error. These functions then return NaN, so
callers leave such signals out beforehand (see `is_flat`) and report them.
"""

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat._support.arrays import Array, BoolArray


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


def r2(x: ArrayLike, estimate: ArrayLike) -> Array:
    """Return R² = 1 - ||x - estimate||² / ||x - mean(x)||², as a fraction."""
    return 1 - _ratio(squared_error(x, estimate), centred_energy(x))


def error_budget(x: ArrayLike, target_r2: ArrayLike) -> Array:
    """Return the largest squared error at which `x` still reaches `target_r2`."""
    return (1 - np.asarray(target_r2)) * centred_energy(x)


def prd0(x: ArrayLike, estimate: ArrayLike) -> Array:
    """Return the PRD in per cent of raw ADC values, offset included."""
    return 100 * np.sqrt(_ratio(squared_error(x, estimate), energy(x)))


def prd1(x: ArrayLike, estimate: ArrayLike, offset: float = 0) -> Array:
    """Return the PRD in per cent of values minus `offset` (0 for signals in mV)."""
    reference = energy(np.subtract(x, offset, dtype=float))
    return 100 * np.sqrt(_ratio(squared_error(x, estimate), reference))


def prdn(x: ArrayLike, estimate: ArrayLike) -> Array:
    """Return the PRD in per cent of values minus their mean."""
    return 100 * np.sqrt(_ratio(squared_error(x, estimate), centred_energy(x)))


def snr_db(x: ArrayLike, estimate: ArrayLike) -> Array:
    """Return 10 log10(||x||² / ||x - estimate||²), the R-SNR; infinite if exact."""
    with np.errstate(divide="ignore"):
        return -10 * np.log10(_ratio(squared_error(x, estimate), energy(x)))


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
