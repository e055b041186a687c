"""Block sparse Bayesian learning by bound optimisation, BSBL-BO.

Zhang and Rao, IEEE Transactions on Signal Processing 61(8), 2013. Block i of x has the prior
N(0, γ_i B), where B[j, k] = r^|j - k| is shared by all blocks. The γ_i and r of each signal
are learned from its own measurements y = Ax + noise, and x is the posterior mean. No block
is pruned, because an ECG is nowhere exactly zero.
"""

import numpy as np
from scipy.linalg import blas, cholesky, toeplitz

from sparsebeat.arrays import Array

LARGEST_CORRELATION = 0.99
SMALLEST_NOISE = 1e-10
"""A variance, relative to the measurements' mean square."""


def bsbl_bo(matrix: Array, y: Array, block: int, iterations: int, noise: float = 0) -> Array:
    """Return x for one signal after `iterations` updates; `noise` is the s.d. of that in y."""
    m, n = matrix.shape
    size, gain = np.sqrt(np.mean(y**2)), np.sqrt(np.sum(matrix**2) / m)
    if size == 0:
        return np.zeros(n)
    blocks = np.pad(matrix.T / gain, ((0, -n % block), (0, 0))).reshape(-1, block, m)
    y, ridge = y / size, max((noise / size) ** 2, SMALLEST_NOISE) * np.eye(m)
    gammas, shape = np.ones(len(blocks)), np.eye(block)
    for remaining in range(iterations, -1, -1):
        coloured = np.sqrt(gammas)[:, None, None] * (np.linalg.cholesky(shape).T @ blocks)
        flat = coloured.reshape(-1, m)
        root = cholesky(flat.T @ flat + ridge, lower=True, check_finite=False)
        white = blas.dtrsm(1.0, root, blocks.reshape(-1, m).T, lower=1).T.reshape(blocks.shape)
        pulls = white @ blas.dtrsv(root, y, lower=1)
        directions = pulls @ shape
        if not remaining:
            break
        # With S the covariance of y: pulls_i = A_i'S⁻¹y and informations_i = A_i'S⁻¹A_i.
        informations = white @ white.mT
        moment = (
            len(blocks) * shape
            - shape @ np.einsum("i,ijk->jk", gammas, informations) @ shape
            + (directions.T * gammas) @ directions
        )
        if block > 1:
            r = np.diag(moment, 1).mean() / np.diag(moment).mean()
            r = np.clip(r, -LARGEST_CORRELATION, LARGEST_CORRELATION)
            shape = toeplitz(r ** np.arange(block))
        explained = np.einsum("ij,ij->i", pulls @ shape, pulls)
        expected = np.einsum("ijk,jk->i", informations, shape)
        gammas = gammas * np.sqrt(explained / np.where(expected > 0, expected, 1))
    return (gammas[:, None] * directions).ravel()[:n] * size / gain
