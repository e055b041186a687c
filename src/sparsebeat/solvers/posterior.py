"""The posterior variance under a banded Gaussian prior, and the likeliest noise level.

The arguments are those of `banded.posterior_mean`, and fields are overwritten here too.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import blas, cholesky_banded, lapack

from sparsebeat._support.arrays import Array, BoolArray
from sparsebeat.solvers.banded import WIDTH, Field, factorised, posterior_mean

DRAWS = 4
"""Draws from the posterior; a window's variance then scatters by about a tenth."""
NOISE_SAMPLES = 4096
"""The noise is estimated from windows that hold this many samples in all."""
NOISES = np.r_[0, np.geomspace(1e-3, 1, 43)]
"""The levels tried, in mV for a row of norm 1."""
SCALES = np.geomspace(0.1, 100, 13)
"""The prior's variance may be off by these factors, in each window by another."""


def _times_band(band: Array, vector: Array, transposed: bool = False) -> Array:
    return blas.dtbmv(WIDTH - 1, band.T, vector, lower=1, trans=transposed)


def posterior_variance(
    field: Field, shape: tuple[int, ...], phi: Array | sparse.csr_array, variance: Array
) -> Array:
    """Return each sample's variance given measurements of this shape, from a few draws.

    A draw is the posterior mean after noise of covariance Q is put for h, and noise for y
    (Papandreou and Yuille, 2010).
    """
    rng = np.random.default_rng(0)
    root = factorised(Field(field.band.copy(), field.potential)).band
    squares = np.zeros(len(root))
    for _ in range(DRAWS):
        perturbed = Field(field.band.copy(), _times_band(root, rng.standard_normal(len(root))))
        noise = np.sqrt(variance) * rng.standard_normal(shape)
        squares += posterior_mean(perturbed, noise, phi, variance) ** 2
    return squares / DRAWS


def mahalanobis(field: Field, x: Array) -> Array:
    """Return each sample's part of the squared Mahalanobis distance (x - mean)'Q(x - mean).

    For a posterior mean, a prior that is right expects a sum of 1 for each exact measurement.
    """
    root, white_mean = factorised(field)
    return (_times_band(root, x, transposed=True) - white_mean) ** 2


def likeliest_noise(
    field: Field, x: Array, y: Array, phi: Array | sparse.sparray, lost: BoolArray
) -> float:
    """Return the s.d. of the white noise under which y is likeliest; x is an earlier estimate.

    Each window is judged alone, given x beyond its margins. Where the prior expects the least
    variance, in the eigenvectors of phi Q⁻¹ phi', noise stands out.
    """
    phi = sparse.csr_array(phi).toarray()
    n, levels = phi.shape[1], NOISES * np.sqrt(np.sum(phi**2, axis=1).mean())
    gradient = field.potential - blas.dsbmv(WIDTH - 1, 1.0, field.band.T, x, lower=1)
    received = np.flatnonzero(~lost.all(axis=1))
    costs = np.zeros(len(levels))
    for window in received[:: max(1, len(received) * n // NOISE_SAMPLES)]:
        kept, span = ~lost[window], slice(window * n, (window + 1) * n + 2 * WIDTH)
        rows = np.pad(phi[kept], ((0, 0), (WIDTH, WIDTH)))
        root = cholesky_banded(field.band[span].T, lower=True, check_finite=False)
        white = lapack.dtbtrs(root, np.column_stack([rows.T, gradient[span]]), uplo="L")[0]
        products = white.T @ white
        spreads, directions = np.linalg.eigh(products[:-1, :-1])
        residuals = (y[window, kept] - rows @ x[span] - products[-1, :-1]) @ directions
        expected = SCALES[:, None] * np.maximum(spreads, 1e-12 * spreads[-1])
        expected = expected + levels[:, None, None] ** 2
        costs += np.sum(np.log(expected) + residuals**2 / expected, axis=2).min(axis=1)
    return float(levels[costs.argmin()])
