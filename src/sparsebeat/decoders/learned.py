"""Recovery under a prior that was learned from other patients' ECG; see `segment`."""

from abc import ABC, abstractmethod
from functools import lru_cache, partial
from itertools import pairwise
from numbers import Real
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from sparsebeat._support.arrays import Array, BoolArray
from sparsebeat.decoders.causal import Stream
from sparsebeat.decoders.checks import checked_switch
from sparsebeat.decoders.prior import LOWEST_RATE as LOWEST_RATE
from sparsebeat.decoders.prior import RATE, WIDTH, Prior, check_rate, load_prior
from sparsebeat.decoders.regridding import Decoded, Measurements, Regridded
from sparsebeat.decoders.segment import NO_PAST, Segment
from sparsebeat.errors import InputError
from sparsebeat.methods import Recovery

SEGMENT_SECONDS = 64
"""Windows are decoded together, and similar beats are sought, in runs of at most this length."""


def joined(parts: list[Decoded], n: int) -> Decoded:
    """Return the windows of all parts, of which there may be none."""
    nothing = Decoded(np.empty((0, n)), np.empty(0))
    return Decoded(*map(np.concatenate, zip(nothing, *parts, strict=True)))


@lru_cache(maxsize=1)
def _grid(phi: bytes, rows: int, fs: float) -> Regridded:
    """Keep the last matrix, since one often serves many recordings."""
    return Regridded(np.frombuffer(phi).reshape(rows, -1), RATE / fs, WIDTH)


class PriorDecoder(ABC):
    """What the linear and the learned decoder share."""

    def __init__(
        self,
        prior: Prior | str | PathLike[str] | None = None,
        noise: ArrayLike = 0.0,
        *,
        delay: float | None = None,
    ) -> None:
        self.prior = load_prior(prior)
        self.noise = None if isinstance(noise, str) and noise == "auto" else np.asarray(noise)
        if self.noise is not None and not (
            self.noise.dtype.kind in "iuf"
            and self.noise.ndim <= 1
            and (np.isfinite(self.noise) & (self.noise >= 0)).all()
        ):
            raise InputError(
                "noise must be a standard deviation of at least 0, one for each row of phi, "
                f"or 'auto', not {noise!r}."
            )
        if not (delay is None or (isinstance(delay, Real) and 0 < float(delay) < np.inf)):
            raise InputError(f"delay must be a number of seconds above 0, not {delay!r}.")
        self.delay = delay

    @abstractmethod
    def _estimate(self, segment: Segment) -> Array:
        """Return the segment's signal, margins included."""

    def recover(self, y: Array, phi: Array, fs: float) -> Recovery:
        """Turn (windows, m) measurements of consecutive windows into (windows, n) signals."""
        return Recovery(self.decode(y, phi, fs).signals)

    def decode(
        self, y: Array, phi: Array, fs: float, lost: BoolArray | None = None, errors: bool = False
    ) -> Decoded:
        """Recover from all of y but what is `lost`, and if asked estimate the `errors`."""
        grid, n = self.grid(phi, fs), phi.shape[1]
        measured = grid.measurements(y, self.noise, lost)
        if self.delay is not None:
            stream = self.stream(measured.part(0, 0), n / fs, self.delay, errors)
            return joined(stream.push(measured) + stream.flush(), n)
        count = -(-len(y) // max(1, int(SEGMENT_SECONDS * fs / n)))
        ends = np.cumsum([0, *map(len, np.array_split(y, count))])
        return joined(
            [self.run(measured.part(*each), errors=errors)[0] for each in pairwise(ends)], n
        )

    def grid(self, phi: Array, fs: float) -> Regridded:
        """Check a matrix and a rate against the settings, and restate them at the prior's rate."""
        check_rate(fs)
        if self.noise is not None and self.noise.size not in (1, len(phi)):
            raise InputError(f"noise has {self.noise.size} values, but phi has {len(phi)} rows.")
        return _grid(np.asarray(phi, float).tobytes(), len(phi), float(fs))

    def stream(self, nothing: Measurements, seconds: float, delay: float, errors: bool) -> Stream:
        """Return a stream that this decoder serves."""
        return Stream(partial(self.run, errors=errors), nothing, seconds, delay)

    def run(
        self, measured: Measurements, past: Array = NO_PAST, errors: bool = False
    ) -> tuple[Decoded, Array]:
        """Decode windows together; return them also at the prior's rate."""
        segment, count = Segment(measured, past), len(measured.y)
        x = self._estimate(segment)
        z = x[segment.inside].reshape(count, -1)
        signals = measured.grid.restore(z, segment.measured)
        rms = segment.errors(x) if errors else np.full(count, np.nan)
        return Decoded(signals, np.where(np.isnan(signals[:, 0]), np.nan, rms)), z


class LinearDecoder(PriorDecoder):
    """The linear minimum-mean-square estimate, which knows only the spectrum of ECG."""

    def _estimate(self, segment: Segment) -> Array:
        return segment.linear(self.prior.plain)


class LearnedDecoder(PriorDecoder):
    """Recovery under the mixture prior.

    Parameters
    ----------
    prior, noise
        As for `Receiver`.
    adapt : bool, default True
        Whether similar beats inform each other.
    delay : float, optional
        No sample's estimate depends on a measurement that ends more than this many seconds later.
    """

    def __init__(
        self,
        prior: Prior | str | PathLike[str] | None = None,
        noise: ArrayLike = 0.0,
        adapt: bool = True,
        delay: float | None = None,
    ) -> None:
        super().__init__(prior, noise, delay=delay)
        self.adapt = checked_switch(adapt, "adapt")

    def _estimate(self, segment: Segment) -> Array:
        return segment.adapted(self.prior) if self.adapt else segment.draft(self.prior.plain)
