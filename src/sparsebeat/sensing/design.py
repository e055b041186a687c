"""Choose what to measure, so that the posterior variance of an ECG is small.

A window is modelled as a smooth background plus one QRS complex, a burst of variance at an
unknown time t. For each t it is Gaussian, with covariance C_t. Good measurements leave a small
posterior variance under every C_t, and also tell the times apart: a decoder that puts the
complex in the wrong place makes a far larger error than any of these variances. Shaping a
matrix to a signal's spectrum alone is known as rakeness (Mangia, Rovatti and Setti, 2012).

Times are in samples at the prior's rate.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import qr
from scipy.ndimage import gaussian_filter1d

from sparsebeat._support.arrays import Array, IntArray

REACH = 24
"""A burst fades out this far from its centre."""
WHITE_VARIANCE = 3e-5
"""In mV²; detail that no measurement should chase."""
SPACING = 12
"""Between the bursts of one step. They are shifted at each step, so no place is favoured."""
STEPS, FIRST_STEP, MOMENTUM = (16, 40), 0.15, 0.7
"""The steps without the cost of confusion, and with it."""
ZERO_BELOW = 0.55
"""Of a row's r.m.s.; near the threshold at which three levels fit a normal distribution best."""
NEIGHBOURS, SWEEPS, PLACES = 5, 4, 33
"""A kept sample is moved given so many on each side, so often, to one of so many places."""


class SignalModel(NamedTuple):
    """The autocovariances, by lag, of the background and of a QRS complex."""

    quiet: Array
    loud: Array

    def background(self, times: Array) -> Array:
        """Return the covariance of the background at these times."""
        return _at_lags(self.quiet, times[:, None] - times) + WHITE_VARIANCE * np.eye(len(times))

    def bursts(self, times: Array) -> Array:
        """Return the covariance of a burst for each row of times, which count from its centre."""
        ends = (_at_lags(self.loud, times - REACH) + _at_lags(self.loud, times + REACH)) / 2
        # The mean of its two ends is taken off, or the burst would be mostly a level.
        covariance = _at_lags(self.loud, times[..., None] - times[..., None, :])
        covariance += (self.loud[0] + self.loud[2 * REACH]) / 2
        covariance -= ends[..., None] + ends[..., None, :]
        fade = np.cos(np.pi / 2 * np.clip(times / REACH, -1, 1)) ** 2
        return covariance * fade[..., None] * fade[..., None, :]


def _at_lags(autocovariance: Array, lags: Array) -> Array:
    return np.interp(np.abs(lags), np.arange(len(autocovariance)), autocovariance)


def design_rows(
    model: SignalModel, m: int, n: int, confusion: float, rng: np.random.Generator
) -> Array:
    """Return m orthonormal rows, by gradient descent from smooth random ones.

    The cost is the mean over t of the posterior variance, plus `confusion` times what taking one
    time for another would cost, each pair weighted by its Bhattacharyya coefficient.
    """
    background = model.background(np.arange(n, dtype=float))
    burst = model.bursts(np.arange(-REACH, REACH) + 0.5)
    rows = _orthonormal(gaussian_filter1d(rng.standard_normal((m, n)), 4) + 1e-3 * np.eye(m, n))
    velocity, steps = np.zeros((m, n)), STEPS[confusion > 0]
    for step in range(steps):
        starts = np.arange(REACH // 2 + rng.integers(SPACING), n + 3 * REACH // 2, SPACING)
        downhill = _downhill(rows, background, burst, starts, confusion)
        downhill -= downhill @ rows.T @ rows
        velocity = MOMENTUM * velocity + downhill * np.sqrt(m) / (np.linalg.norm(downhill) + 1e-9)
        rows = _orthonormal(rows + FIRST_STEP * (1 - step / steps) * velocity)
    return rows


def _orthonormal(rows: Array) -> Array:
    left, _, right = np.linalg.svd(rows, full_matrices=False)
    return left @ right


def _downhill(
    rows: Array, background: Array, burst: Array, starts: IntArray, confusion: float
) -> Array:
    """Return minus the cost's gradient; `starts` count from a burst's width before the window."""
    (m, n), width = rows.shape, len(burst)
    spans = np.arange(len(starts))[:, None], starts[:, None] + np.arange(width)

    def times_covariances(columns: Array) -> Array:
        padded = np.zeros((len(starts), n + 2 * width, m))
        padded[:, width:-width] = columns
        local = burst @ padded[spans]
        padded[:] = 0
        padded[spans] = local
        return background @ columns + padded[:, width:-width]

    cross = times_covariances(rows.T)
    seen = rows @ cross
    inverses = np.linalg.inv(seen)
    gains = cross @ inverses
    downhill = (times_covariances(gains) - gains @ (cross.mT @ gains)).sum(axis=0)
    if confusion:
        # Neighbouring times are mostly the same burst, and confusing them costs little.
        a, b = np.triu_indices(len(starts), 2)
        between, volumes = (seen[a] + seen[b]) / 2, np.linalg.slogdet(seen)[1]
        overlap = np.exp((volumes[a] + volumes[b]) / 4 - np.linalg.slogdet(between)[1] / 2)
        weights = np.zeros((len(starts), len(a)))
        weights[a, np.arange(len(a))] = weights[b, np.arange(len(a))] = overlap
        weighted = np.tensordot(weights, np.linalg.inv(between), 1)
        weighted -= weights.sum(axis=1)[:, None, None] * inverses
        downhill += confusion * np.trace(burst) / len(starts) * (cross @ weighted).sum(axis=0)
    return downhill.T


def ternary(rows: Array) -> IntArray:
    """Round rows to -1, 0 and 1. One that then adds nothing new keeps a sample instead."""
    signs = np.sign(rows) * (np.abs(rows) > ZERO_BELOW * np.sqrt(np.mean(rows**2, axis=1))[:, None])
    basis, triangle, order = qr(signs.T, mode="economic", pivoting=True)
    rank = int(np.sum(np.abs(np.diag(triangle)) > 1e-6))
    if spare := len(rows) - rank:
        unseen = np.eye(rows.shape[1]) - basis[:, :rank] @ basis[:, :rank].T
        signs[order[rank:]] = 0
        signs[order[rank:], qr(unseen, mode="r", pivoting=True)[1][:spare]] = 1
    return signs.astype(int)


def binned_samples(m: int, n: int, rng: np.random.Generator) -> IntArray:
    """Return one random sample from each of m even bins."""
    edges = np.arange(m + 1) * n // m
    return rng.integers(edges[:-1], edges[1:])


def design_samples(
    model: SignalModel, m: int, n: int, ratio: float, rng: np.random.Generator
) -> IntArray:
    """Return which m of n samples to keep, if each lasts `ratio` samples of the prior.

    It starts from one random sample a bin. Each in turn then moves to the place between its
    neighbours where it lowers the posterior variance most. Every window has the same pattern.
    """
    pattern = binned_samples(m, n, rng)
    others = np.delete(np.arange(-NEIGHBOURS, NEIGHBOURS + 1), NEIGHBOURS)
    for index in np.tile(np.arange(m), SWEEPS):
        laps, which = np.divmod(index + others, m)
        known = pattern[which] + laps * n
        before, after = known[NEIGHBOURS - 1 : NEIGHBOURS + 1]
        places = np.unique(np.linspace(max(before + 1, 0), min(after, n) - 1, PLACES).round())
        if len(places) > 1:
            centre, reach = (before + after) / 2, after - before
            judged = np.linspace(-reach, reach, PLACES)
            gains = _gains(
                model, *(ratio * each for each in (known - centre, places - centre, judged))
            )
            # Rounding keeps a tie from being settled by the machine.
            pattern[index] = places[np.round(gains / gains.max(), 6).argmax()]
    return pattern


def _gains(model: SignalModel, known: Array, places: Array, judged: Array) -> Array:
    """Return how far a sample at each place lowers the variance at the `judged` times."""
    times, k, p = np.r_[known, places, judged], len(known), len(places)
    centres = np.linspace(judged[0] - REACH / 2, judged[-1] + REACH / 2, 12)
    prior = model.background(times) + model.bursts(times - centres[:, None])
    explained = prior[:, k:, :k] @ np.linalg.solve(prior[:, :k, :k], prior[:, :k, k : k + p])
    posterior = prior[:, k:, k : k + p] - explained
    own = np.einsum("tii->ti", posterior[:, :p])
    return np.sum(np.sum(posterior[:, p:] ** 2, axis=1) / own, axis=0)
