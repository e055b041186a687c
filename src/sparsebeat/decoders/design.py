"""`sparsebeat.design_matrix` and `design_pattern`: what a sensor should measure.

Both know of ECG only what the prior holds. `sensing.design` has the method.
"""

from functools import cache
from os import PathLike

import numpy as np
from scipy.linalg import block_diag
from threadpoolctl import threadpool_limits

from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat._support.checks import check_whole
from sparsebeat.decoders.prior import RATE, WIDTH, Prior, check_rate, load_prior
from sparsebeat.decoders.regridding import interpolation
from sparsebeat.errors import InputError
from sparsebeat.sensing.design import SignalModel, design_rows, design_samples, ternary
from sparsebeat.solvers.mixture import Mixture, mean_free_basis

QUIET_SHARE, LOUD_SHARE = 0.8, 0.15
"""The patches of least energy are the background, and those of most the QRS complexes."""
LEAK = 1e-2
"""In 1/mV² a sample; bounds the drift of the baseline, which patches do not see."""
BLOCK_SECONDS = 0.75
"""A window is designed in blocks of about this length, since a block holds one beat."""
PER_SECOND, LOUDNESS, CONFUSION = (22.5, 36.5, 54), (1.4, 8, 8), (0.4, 0.7, 0)
"""With few measurements per second the complexes must first be located, and with more their
shape matters: their variance counts `LOUDNESS` times."""
LONGEST = 8192


def design_matrix(
    m: int, n: int, fs: float = 360, prior: Prior | str | PathLike[str] | None = None, seed: int = 0
) -> IntArray:
    """Design a ternary sensing matrix for the learned decoder.

    Store the result: sensor and receiver need the same matrix, and another release may design
    another.

    Parameters
    ----------
    m, n : int
        The measurements per window and the window's length, with 1 ≤ m ≤ n ≤ 8192.
    fs : float, default 360
        The sampling rate in Hz.
    prior : path, optional
        A file that the rule `train_prior` made; by default the shipped prior.
    seed : int, default 0
        Chooses the random start of the design.

    Returns
    -------
    ndarray of shape (m, n)
        Independent rows of -1, 0 and 1, which a sensor applies without multiplying.

    Examples
    --------
    >>> from sparsebeat import design_matrix
    >>> phi = design_matrix(16, 64)
    >>> phi.shape, sorted(set(phi.ravel().tolist()))
    ((16, 64), [-1, 0, 1])
    """
    _check(m, n, fs, seed)
    model, rng = _signal_model(load_prior(prior).plain), np.random.default_rng(seed)
    model = model._replace(loud=np.interp(m * fs / n, PER_SECOND, LOUDNESS) * model.loud)
    confusion = float(np.interp(m * fs / n, PER_SECOND, CONFUSION))

    @cache
    def block(rows: int, length: int) -> IntArray:
        inner = max(1, round(length * RATE / fs))
        designed = design_rows(model, min(rows, inner), min(inner, 2 * int(RATE)), confusion, rng)
        resampled = designed @ interpolation(length, designed.shape[1]).T
        return ternary(np.pad(resampled, ((0, rows - len(resampled)), (0, 0))))

    count = min(m, max(1, round(n / fs / BLOCK_SECONDS)))
    rows, lengths = ([len(part) for part in np.array_split(range(size), count)] for size in (m, n))
    with threadpool_limits(1):
        return block_diag(*map(block, rows, lengths))


def design_pattern(
    m: int, n: int, fs: float = 360, prior: Prior | str | PathLike[str] | None = None, seed: int = 0
) -> IntArray:
    """Design a sampling pattern: which m of every n samples a sensor keeps.

    Parameters
    ----------
    m, n : int
        The kept samples per window and the window's length, with 1 ≤ m ≤ n ≤ 8192.
    fs : float, default 360
        The sampling rate in Hz.
    prior : path, optional
        A file that the rule `train_prior` made; by default the shipped prior.
    seed : int, default 0
        Chooses the random start of the design.

    Returns
    -------
    ndarray of shape (m,)
        The ascending indices. Their matrix, for `recover`, is `np.eye(n)[pattern]`.

    Examples
    --------
    >>> import numpy as np
    >>> from sparsebeat import design_pattern
    >>> np.eye(64)[design_pattern(16, 64)].shape
    (16, 64)
    """
    _check(m, n, fs, seed)
    model = _signal_model(load_prior(prior).plain)
    with threadpool_limits(1):
        return design_samples(model, m, n, RATE / fs, np.random.default_rng(seed))


def _check(m: int, n: int, fs: float, seed: int) -> None:
    check_whole(1, m=m, n=n)
    check_whole(0, seed=seed)
    if m > n:
        raise InputError(f"m must be at most n: {n} samples cannot give {m} independent numbers.")
    if n > LONGEST:
        raise InputError(f"n must be at most {LONGEST}, not {n}. Measure shorter windows.")
    check_rate(fs)


def _signal_model(mixture: Mixture) -> SignalModel:
    order = np.argsort(np.einsum("kii->k", mixture.covariances))
    weights, covariances = mixture.weights[order], mixture.covariances[order]
    below = np.cumsum(weights) - weights

    def autocovariance(chosen: BoolArray) -> Array:
        """That of the stationary signal whose every patch is the pool of these components."""
        pooled = np.average(covariances[chosen], axis=0, weights=weights[chosen])
        basis = mean_free_basis(WIDTH)
        precision = basis @ np.linalg.inv(pooled) @ basis.T
        taps = np.array([np.trace(precision, lag) for lag in range(WIDTH)]) / WIDTH
        return np.fft.irfft(1 / (2 * np.fft.rfft(taps, 2**15).real - taps[0] + LEAK))[: 2**14]

    middles = below + weights / 2
    quiet, loud = middles < QUIET_SHARE, middles > 1 - LOUD_SHARE
    quiet[0] = loud[-1] = True
    return SignalModel(autocovariance(quiet), autocovariance(loud))
