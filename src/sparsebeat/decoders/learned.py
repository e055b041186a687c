"""Recovery under a prior that was learned from other patients' ECG.

The decoder starts from the linear estimate, and then alternates between two steps: decide
softly which component of the mixture each patch of the estimate belongs to, and take the
exact posterior mean under the Gaussian law that these decisions give. After a few rounds it
adapts to the patient: each stretch gets a guide, the mean of similar stretches elsewhere in
the estimate, and a second mixture says where the guide can be trusted.
"""

from abc import ABC, abstractmethod
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat.arrays import Array
from sparsebeat.decoders.prior import RATE, WIDTH, Prior, load_prior
from sparsebeat.decoders.regridding import Regridded
from sparsebeat.errors import InputError
from sparsebeat.methods import Recovery
from sparsebeat.solvers.banded import posterior_mean
from sparsebeat.solvers.guide import SHORTEST, blend, find_matches
from sparsebeat.solvers.mixture import Mixture, patches

LOWEST_RATE = 50
SEGMENT_SECONDS = 64
"""Windows are decoded together, and lend each other beats, in runs of at most this length."""
PLAIN_BLURS = (0.06, 0.03, 0.012)
GUIDED_BLURS = ((0.025, 0.02), (0.015, 0.01))
"""The error in mV that each round allows the estimate. Each group matches stretches anew."""
PLAIN_STRIDE, GUIDED_STRIDE = 4, 8
TEMPERATURE = 2
"""Softens the decisions, because the estimate's errors are not the white noise they assume."""
USUAL_SWING_MV = (0.06, 0.2)
"""A signal whose patches' r.m.s. lies outside this range is scaled into it for decoding."""
FLAT_MV = 1e-5
NOISE_SHARE = 0.3
"""Of the noise variance, the part that is allowed for. The law treats its decisions as
certain, so the whole variance would smooth small QRS complexes away."""


class Segment:
    """Consecutive windows at the prior's rate, with an unmeasured margin at each end."""

    def __init__(self, y: Array, problem: Regridded) -> None:
        self._y, self._phi, self._variance = y, problem.phi, problem.variance
        self._gain = 1.0
        samples = len(y) * problem.phi.shape[1]
        self.inside = slice(WIDTH, WIDTH + samples)
        self._length = samples + -samples % GUIDED_STRIDE + 2 * WIDTH

    def linear(self, mixture: Mixture) -> Array:
        """Return the estimate under the one Gaussian that has the mixture's covariance."""
        shares = np.ones(((self._length - WIDTH) // PLAIN_STRIDE + 1, 1))
        field = mixture.pooled.field(shares, PLAIN_STRIDE)
        return posterior_mean(field, self._y, self._phi, self._variance)

    def draft(self, mixture: Mixture) -> Array:
        """Return the estimate under the plain mixture."""
        x = self.linear(mixture)
        swing = np.sqrt(np.mean(patches(x, None, WIDTH, WIDTH) ** 2))
        self._gain = np.clip(swing, *USUAL_SWING_MV) / swing if swing > FLAT_MV else 1.0
        for blur in PLAIN_BLURS:
            x = self._round(x, mixture, blur, PLAIN_STRIDE)
        return x

    def adapt(self, x: Array, mixture: Mixture) -> Array:
        """Return a draft refined under the guided mixture."""
        for blurs in GUIDED_BLURS:
            matches = find_matches(x)
            for blur in blurs:
                x = self._round(x, mixture, blur, GUIDED_STRIDE, blend(x, matches))
        return x

    def _round(
        self, x: Array, mixture: Mixture, blur: float, stride: int, guide: Array | None = None
    ) -> Array:
        gain = self._gain
        guide = None if guide is None else gain * guide
        rows = patches(gain * x, guide, WIDTH, stride)
        shares = mixture.responsibilities(rows, blur, TEMPERATURE)
        field = mixture.field(shares, stride, guide)
        variance = NOISE_SHARE * gain**2 * self._variance
        return posterior_mean(field, gain * self._y, self._phi, variance) / gain


class _PriorDecoder(ABC):
    def __init__(
        self, prior: Prior | str | PathLike[str] | None = None, noise: ArrayLike = 0.0
    ) -> None:
        self.prior = load_prior(prior)
        self.noise = np.asarray(noise)
        numbers = self.noise.dtype.kind in "iuf" and self.noise.ndim <= 1
        if not (numbers and np.isfinite(self.noise).all() and (self.noise >= 0).all()):
            raise InputError(
                "noise must be a standard deviation of at least 0, or one for each row of phi, "
                f"not {noise!r}."
            )

    @abstractmethod
    def _estimate(self, segment: Segment) -> Array:
        """Return the segment's signal, margins included."""

    def recover(self, y: Array, phi: Array, fs: float) -> Recovery:
        """Turn (windows, m) measurements of consecutive windows into (windows, n) signals."""
        m, n = phi.shape
        if fs < LOWEST_RATE:
            raise InputError(f"The prior needs fs of at least {LOWEST_RATE} Hz, not {fs:g}.")
        if self.noise.size not in (1, m):
            raise InputError(f"noise has {self.noise.size} values, but phi has {m} rows.")
        problem = Regridded(y, phi, RATE / fs, np.broadcast_to(self.noise, m), WIDTH)
        count = -(-len(y) // max(1, int(SEGMENT_SECONDS * fs / n)))
        segments = (Segment(part, problem) for part in np.array_split(problem.y, count))
        z = np.concatenate([self._estimate(segment)[segment.inside] for segment in segments])
        return Recovery(problem.restore(z.reshape(len(y), -1)))


class LinearDecoder(_PriorDecoder):
    """The linear minimum-mean-square estimate, which knows only the spectrum of ECG."""

    def _estimate(self, segment: Segment) -> Array:
        return segment.linear(self.prior.plain)


class LearnedDecoder(_PriorDecoder):
    """Recovery under the mixture prior.

    Args:
        prior: a file that the rule `train_prior` made; by default the shipped prior.
        noise: the standard deviation of the noise in y, in y's unit; or one for each row of phi.
        adapt: whether beats may borrow from similar ones.
    """

    def __init__(
        self,
        prior: Prior | str | PathLike[str] | None = None,
        noise: ArrayLike = 0.0,
        adapt: bool = True,
    ) -> None:
        super().__init__(prior, noise)
        if not isinstance(adapt, bool | np.bool_):
            raise InputError(f"adapt must be True or False, not {adapt!r}.")
        self.adapt = adapt

    def _estimate(self, segment: Segment) -> Array:
        x = segment.draft(self.prior.plain)
        if self.adapt and len(x) >= SHORTEST:
            x = segment.adapt(x, self.prior.guided)
        return x
