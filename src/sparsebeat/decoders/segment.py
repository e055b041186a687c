"""The learned decoder's work on one run of consecutive windows.

It starts from the linear estimate, and then alternates between two steps: decide softly which
component of the mixture each patch of the estimate belongs to, and take the exact posterior
mean under the Gaussian prior that these decisions give. After a few rounds it adapts to the
patient: each stretch gets a guide, the mean of similar stretches elsewhere in the estimate or
in the past, and a second mixture says where the guide can be trusted.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sparsebeat._support.arrays import Array
from sparsebeat.decoders.prior import RATE, WIDTH, Prior
from sparsebeat.decoders.regridding import Measurements
from sparsebeat.solvers.banded import Field, posterior_mean
from sparsebeat.solvers.guide import NO_FEATURES, SHORTEST, blend, describe, find_matches, recall
from sparsebeat.solvers.mixture import Mixture, patches
from sparsebeat.solvers.posterior import likeliest_noise, mahalanobis, posterior_variance


class Schedule(NamedTuple):
    """The error in mV that each round allows the estimate."""

    plain: tuple[float, ...]
    guided: tuple[tuple[float, ...], ...]
    """Each group matches stretches anew."""
    restarts: int = 0
    """So many of the first groups begin with `Segment.restart`."""
    plain_stride: int = 8


SCHEDULES = {
    0: Schedule(
        (0.1, 0.06, 0.035, 0.02), ((0.04,), (0.035, 0.03), (0.025, 0.02), (0.015, 0.01)), 3
    ),
    30: Schedule((0.06, 0.03, 0.015), ((0.025, 0.015), (0.012, 0.007))),
    50: Schedule((0.05, 0.02), ((0.018,), (0.01, 0.006))),
    120: Schedule((0.04, 0.012), ((0.01, 0.006),)),
}
"""For dense rows, by the least measurements per second: fewer need more rounds."""
THOROUGH = Schedule((0.06, 0.03, 0.012), ((0.025, 0.02), (0.015, 0.01)), plain_stride=4)
"""For kept samples, which can miss a peak at any rate, and for drafts that stay unguided."""
GUIDED_STRIDE = 8
RESTART_BLUR = 0.03
LONGEST_RECALLED = 1.5 * RATE
"""A longer window holds several beats, and has no match."""
TEMPERATURE = 2
"""Softens the decisions, because the estimate's errors are not the white noise they assume."""
USUAL_SWING_MV = (0.06, 0.2)
"""A signal whose patches' r.m.s. lies outside this range is scaled into it for decoding."""
FLAT_MV = 1e-5
NOISE_SHARE = 0.3
"""Of the noise variance, the part that is allowed for. The prior treats its decisions as
certain, so the whole variance would smooth small QRS complexes away."""
ERROR_SCALE, MISFIT_POWER = 1.8, 0.77
"""Fitted to the errors of training patients' windows under six kinds of measurement."""
NO_PAST = np.empty(0)


class Segment:
    """Consecutive windows at the prior's rate, with an unmeasured margin at each end.

    `past` is the decoded signal before the first window. If the noise of `measured` is unknown,
    each round estimates it anew, and `self.measured` ends with the last estimate.
    """

    def __init__(self, measured: Measurements, past: Array = NO_PAST) -> None:
        self.measured, self._past, self._gain = measured, past[:-WIDTH], 1.0
        self._find_noise = measured.noise is None
        samples = len(measured.y) * measured.grid.phi.shape[1]
        self.inside = slice(WIDTH, WIDTH + samples)
        self._length = samples + -samples % GUIDED_STRIDE + 2 * WIDTH
        self._field: Callable[[], Field]

    def linear(self, mixture: Mixture) -> Array:
        """Return the estimate under the one Gaussian that has the mixture's covariance."""
        self._field = partial(self._pooled, mixture)
        x = self._solve(1.0)
        if self._find_noise:
            self._estimate_noise(x)
            x = self._solve(1.0)
        return x

    def draft(self, mixture: Mixture, schedule: Schedule = THOROUGH) -> Array:
        """Return the estimate under the plain mixture."""
        x = self.linear(mixture)
        swing = np.sqrt(np.mean(patches(np.append(self._past, x), None, WIDTH, WIDTH) ** 2))
        self._gain = np.clip(swing, *USUAL_SWING_MV) / swing if swing > FLAT_MV else 1.0
        for blur in schedule.plain:
            x = self._round(x, mixture, blur, schedule.plain_stride)
        return x

    def adapted(self, prior: Prior) -> Array:
        """Return a draft refined under the guided mixture, if it can hold a second beat."""
        if len(self._past) + self._length < SHORTEST:
            return self.draft(prior.plain)
        phi, schedule = self.measured.grid.phi, THOROUGH
        m, n = phi.shape
        if not sparse.issparse(phi):
            schedule = SCHEDULES[max(rate for rate in SCHEDULES if rate <= m * RATE / n)]
        x = self.draft(prior.plain, schedule)
        known = describe(self._past)[: len(self._past)] if len(self._past) else NO_FEATURES
        for group, blurs in enumerate(schedule.guided):
            if group < schedule.restarts and n < LONGEST_RECALLED:
                x = self.restart(x, prior.plain)
            matches = find_matches(np.append(self._past, x), len(self._past), known)
            for blur in blurs:
                guide = blend(np.append(self._past, x), matches)
                x = self._round(x, prior.guided, blur, GUIDED_STRIDE, guide)
        return x

    def restart(self, x: Array, mixture: Mixture) -> Array:
        """Return x, but with each window begun again from a match if that ends up likelier.

        From few measurements a draft can put a QRS complex in the wrong place, and no round moves
        it. Another beat, shifted to the right place, explains the measurements better.
        """
        grid, y, lost, _ = self.measured
        phi, whole = grid.phi, np.append(self._past, x)
        count, n = len(y), phi.shape[1]

        def windows(signal: Array) -> Array:
            return signal[self.inside].reshape(count, n)

        filled = np.where(lost, windows(x) @ phi.T, y)
        starts = recall(whole, filled, phi, len(self._past) + WIDTH)
        slopes = np.diff(x, prepend=0)
        others = slopes.copy()
        windows(others)[:] = np.diff(whole, prepend=whole[0])[starts[:, None] + np.arange(n)]
        other = np.cumsum(others)
        residuals = y - windows(other) @ phi.T
        other += posterior_mean(self._pooled(mixture), residuals, grid.phi, self.measured.variance)
        tried = [self._round(each, mixture, RESTART_BLUR, GUIDED_STRIDE) for each in (x, other)]
        rows = (patches(self._gain * each, None, WIDTH, GUIDED_STRIDE) for each in tried)
        old, new = (mixture.log_densities(each, RESTART_BLUR).max(axis=0) for each in rows)
        owners = np.clip((np.arange(len(old)) * GUIDED_STRIDE - WIDTH // 2) // n, 0, count - 1)
        better = np.bincount(owners, new - old, count) > 0
        windows(slopes)[better] = windows(np.diff(tried[1], prepend=0))[better]
        return np.cumsum(slopes)

    def _pooled(self, mixture: Mixture) -> Field:
        return mixture.pooled.field(np.ones(((self._length - WIDTH) // 4 + 1, 1)), 4)

    def errors(self, x: Array) -> Array:
        """Estimate each window's r.m.s. error in mV; x is the last round's result.

        It is the posterior variance, scaled by the estimate's Mahalanobis distance from the prior.
        """
        (grid, y, lost, _), gain = self.measured, self._gain
        spread = posterior_variance(
            self._field(), y.shape, grid.phi, gain**2 * self.measured.variance
        )
        spread, misfit = (
            each[self.inside].reshape(len(y), -1)
            for each in (spread, mahalanobis(self._field(), gain * x))
        )
        each = misfit.sum(axis=1) / np.maximum(np.sum(~lost, axis=1), 1)
        variance = ERROR_SCALE * spread.mean(axis=1) * each**MISFIT_POWER / gain**2
        return np.sqrt(variance + grid.detail**2)

    def _round(
        self, x: Array, mixture: Mixture, blur: float, stride: int, guide: Array | None = None
    ) -> Array:
        guide = None if guide is None else self._gain * guide
        rows = patches(self._gain * x, guide, WIDTH, stride)
        shares = mixture.responsibilities(rows, blur, TEMPERATURE)
        self._field = partial(mixture.field, shares, stride, guide)
        if self._find_noise:
            self._estimate_noise(x)
        return self._solve(NOISE_SHARE)

    def _solve(self, noise_share: float) -> Array:
        gain, measured = self._gain, self.measured
        variance = noise_share * gain**2 * measured.variance
        return posterior_mean(self._field(), gain * measured.y, measured.grid.phi, variance) / gain

    def _estimate_noise(self, x: Array) -> None:
        gain, (grid, y, lost, _) = self._gain, self.measured
        phi = grid.phi * grid.norms[:, None]
        noise = likeliest_noise(self._field(), gain * x, gain * y * grid.norms, phi, lost)
        self.measured = self.measured._replace(noise=noise / gain / grid.norms)
