"""Block sparse Bayesian learning by bound optimisation, BSBL-BO.

Zhang and Rao, IEEE Transactions on Signal Processing 61(8), 2013. Block i of x has the prior
N(0, γ_i B), where B[j, k] = r^|j - k| is shared by all blocks. The γ_i and r of each signal
are learned from its own measurements y = Ax + noise, and x is the posterior mean. No block
is pruned, because an ECG is nowhere exactly zero.
"""

import numpy as np
from scipy.linalg import lapack

from sparsebeat.arrays import Array

LARGEST_CORRELATION = 0.99
SMALLEST_NOISE = 1e-10
"""A variance, relative to the measurements' mean square."""
BATCH_ENTRIES = 60_000
"""Signals are solved together until their copies of the matrix have this many entries."""


def bsbl_bo(
    matrix: Array, y: Array, block: int, iterations: int, correlation: float = 0, noise: float = 0
) -> Array:
    """Return x for each row of y after `iterations` updates that start at r = `correlation`.

    `noise` is the standard deviation of the noise in y.
    """
    m, n = matrix.shape
    gain = np.sqrt(np.sum(matrix**2) / m)
    blocks = np.pad(matrix.T / gain, ((0, -n % block), (0, 0))).reshape(-1, block, m).copy()
    sizes = np.sqrt(np.mean(y**2, axis=1))
    live = np.flatnonzero(sizes)
    x = np.zeros((len(y), n))
    count = max(1, BATCH_ENTRIES // matrix.size)
    for start in range(0, len(live), count):
        rows = live[start : start + count]
        size = sizes[rows, None]
        variance = np.maximum((noise / size) ** 2, SMALLEST_NOISE)
        solved = _solve(blocks, y[rows] / size, iterations, correlation, variance)
        x[rows] = solved[:, :n] * size / gain
    return x


def _solve(blocks: Array, y: Array, iterations: int, correlation: float, variance: Array) -> Array:
    """`blocks[i]` is A_i'. Other arrays have the axes signal, block, and place in a block."""
    (count, block, m), signals = blocks.shape, len(y)
    columns = blocks.reshape(-1, m)
    lags = np.abs(np.subtract.outer(np.arange(block), np.arange(block)))

    def correlations(r: Array) -> Array:
        return (r[:, None] ** np.arange(block))[:, lags]

    gammas, shapes = np.ones((signals, count)), correlations(np.full(signals, float(correlation)))
    for remaining in range(iterations, -1, -1):
        coloured = (gammas[:, :, None, None] * shapes[:, None]) @ blocks
        covariances = columns.T @ coloured.reshape(signals, -1, m) + variance[:, None] * np.eye(m)
        whiteners = np.array(
            [lapack.dtrtri(root.T, lower=0)[0] for root in np.linalg.cholesky(covariances)]
        )
        white = columns @ whiteners
        # With S the covariance of y: pulls_i = A_i'S⁻¹y and informations_i = A_i'S⁻¹A_i.
        pulls = (white @ (y[:, None] @ whiteners).mT).reshape(signals, count, block)
        directions = pulls @ shapes
        if not remaining:
            break
        white = white.reshape(signals, count, block, m)
        informations = (white @ white.mT.copy()).reshape(signals, count, -1)
        if block > 1:
            known = (gammas[:, None] @ informations).reshape(shapes.shape)
            moments = count * shapes - shapes @ known @ shapes
            moments += (directions.mT * gammas[:, None]) @ directions
            near, own = (np.diagonal(moments, lag, 1, 2).mean(axis=1) for lag in (1, 0))
            shapes = correlations(np.clip(near / own, -LARGEST_CORRELATION, LARGEST_CORRELATION))
        explained = np.sum(pulls @ shapes * pulls, axis=2)
        expected = (informations @ shapes.reshape(signals, -1, 1))[..., 0]
        gammas = gammas * np.sqrt(explained / np.where(expected > 0, expected, 1))
    return (gammas[..., None] * directions).reshape(signals, -1)
