"""Block sparse Bayesian learning by bound optimisation, BSBL-BO.

Zhang and Rao, IEEE Transactions on Signal Processing 61(8), 2013. Block i of x has the prior
N(0, γ_i B), where B[j, k] = r^|j - k| is shared by all blocks. The γ_i and r of each signal
are learned from its own measurements y = Ax + noise, and x is the posterior mean. No block
is pruned, because an ECG is nowhere exactly zero.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import lapack

from sparsebeat._support.arrays import Array
from sparsebeat.solvers.bsbl_sparse import SIGNALS, Evidence, SparseEvidence

LARGEST_CORRELATION = 0.99
SMALLEST_NOISE = 1e-10
"""A variance, relative to the measurements' mean square."""
BATCH_ENTRIES = 60_000
"""Signals are solved together until their copies of the matrix have this many entries."""
SPARSE_DENSITY, SPARSE_ROWS = 0.5, 256
"""Up to these, and with signals to fill a quarter of a SIMD vector, the sparse kernel is faster."""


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
    evidence: Callable[..., Evidence]
    if np.mean(matrix != 0) <= SPARSE_DENSITY and m <= SPARSE_ROWS and 4 * len(live) >= SIGNALS:
        evidence, count = SparseEvidence(blocks), 4 * SIGNALS
    else:
        evidence, count = partial(dense_evidence, blocks), max(1, BATCH_ENTRIES // matrix.size)
    x = np.zeros((len(y), n))
    for start in range(0, len(live), count):
        rows = live[start : start + count]
        size = sizes[rows, None]
        variance = np.maximum((noise / size[:, 0]) ** 2, SMALLEST_NOISE)
        gammas, r = np.ones((len(rows), len(blocks))), np.full(len(rows), float(correlation))
        solved = _solve(partial(evidence, y[rows] / size, variance), gammas, r, block, iterations)
        x[rows] = solved[:, :n] * size / gain
    return x


def _correlations(r: Array, block: int) -> Array:
    """Return B for each r."""
    places = np.arange(block)
    return (r[:, None] ** places).take(np.abs(places - places[:, None]), axis=1)


def _solve(
    evidence: Callable[[Array, Array], Evidence], gammas: Array, r: Array, block: int, updates: int
) -> Array:
    """Arrays have the axes signal, block, and place in a block."""
    count, shapes = gammas.shape[1], _correlations(r, block)
    for remaining in range(updates, -1, -1):
        scores, known, traces = evidence(gammas, r)
        directions = scores @ shapes
        if not remaining:
            break
        if block > 1:
            # The sums of two diagonals of the blocks' second moments, each divided by its γ.
            weighted, spread = directions * gammas[..., None], shapes @ known
            near, own = (
                count * (block - lag) * r**lag
                - np.einsum("sij,sij->s", spread[:, : block - lag], shapes[:, lag:])
                + np.einsum("sbi,sbi->s", weighted[..., : block - lag], directions[..., lag:])
                for lag in (1, 0)
            )
            r = np.clip(near / own * block / (block - 1), -LARGEST_CORRELATION, LARGEST_CORRELATION)
            shapes = _correlations(r, block)
        explained = np.einsum("sbi,sbi->sb", scores @ shapes, scores)
        expected = np.einsum("sbi,si->sb", traces, shapes[:, 0])
        gammas = gammas * np.sqrt(explained / np.where(expected > 0, expected, 1))
    return (gammas[..., None] * directions).reshape(len(r), -1)


def dense_evidence(blocks: Array, y: Array, variance: Array, gammas: Array, r: Array) -> Evidence:
    """Return the evidence for any matrix; `blocks[i]` is A_i'."""
    (count, block, m), signals = blocks.shape, len(y)
    columns = blocks.reshape(-1, m)
    coloured = (gammas[:, :, None, None] * _correlations(r, block)[:, None]) @ blocks
    covariances = columns.T @ coloured.reshape(signals, -1, m) + variance[:, None, None] * np.eye(m)
    whiteners = np.array(
        [lapack.dtrtri(root.T, lower=0)[0] for root in np.linalg.cholesky(covariances)]
    )
    white = columns @ whiteners
    scores = (white @ (y[:, None] @ whiteners).mT).reshape(signals, count, block)
    white = white.reshape(signals, count, block, m)
    informations = (white @ white.mT.copy()).reshape(signals, count, -1)
    known = (gammas[:, None] @ informations).reshape(signals, block, block)
    lags = np.abs(np.subtract.outer(np.arange(block), np.arange(block))).ravel()
    rows = np.arange(signals * count)[:, None] * block
    traces = np.bincount((rows + lags).ravel(), informations.ravel())
    return Evidence(scores, known, traces.reshape(scores.shape))
