"""Compressed sensing of an ECG less its modelled QRS complexes (Abo-Zahhad et al., 2015).

The encoder subtracts the complexes and each window's mean, takes m random measurements of
each window, and rounds them to multiples of one step. The decoder finds the windows by
basis pursuit in a wavelet basis, and adds back what was subtracted.

A file is one frame of `huffman.encode_strings`. Its header is `_HEADER` and the wavelet's
name. Its strings are the measurements, the changes of the window means, the intervals
between R peaks, and the other five fields of `Complexes`.
"""

import struct
from bisect import bisect_left
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from sparsebeat import metrics
from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat._support.seeds import generator
from sparsebeat.bases.counting import keep_largest
from sparsebeat.bases.qrs import NO_COMPLEXES, Complexes, find_complexes, qrs_model
from sparsebeat.bases.wavelets import dwt, idwt
from sparsebeat.codecs.huffman import decode_strings, encode_strings
from sparsebeat.decoders.convex import WaveletL1
from sparsebeat.errors import InputError
from sparsebeat.methods import Recovery
from sparsebeat.records.record import Channel
from sparsebeat.solvers.l1 import GAP

_MAGIC = {True: b"QS1", False: b"QS2"}  # By whether the halves of the QRS model are joined.
_HEADER = struct.Struct("<3sQHHBIf")  # Magic, samples, window, m, level, seed, step.
LONGEST_WINDOW = 4096
FINEST_STEP = 0.125
"""With as many measurements as samples, this step gives back every ADC value."""
_COARSEST_STEP = 2.0**60


@dataclass(frozen=True)
class Scheme:
    """What encoder and decoder agree on. The defaults are the paper's."""

    window: int = 1024
    wavelet: str = "bior4.4"
    level: int = 8
    seed: int = 0

    def __post_init__(self) -> None:
        if not 1 <= 2**self.level <= self.window <= LONGEST_WINDOW:
            raise InputError(
                f"The window must hold from 2^level to {LONGEST_WINDOW} samples, "
                f"but it holds {self.window} at level {self.level}."
            )


@lru_cache(maxsize=4)
def _directions(window: int, seed: int) -> Array:
    """Return Gaussian rows made orthonormal. The first m are the sensing matrix."""
    gaussian = generator(seed, "qrs_sensing", window).standard_normal((window, window))
    q, r = np.linalg.qr(gaussian)
    return (q * np.sign(np.diag(r))).T  # The signs are LAPACK's choice, so they are fixed here.


@lru_cache(maxsize=24)
def _problem(scheme: Scheme, m: int) -> WaveletL1:
    return WaveletL1(_directions(scheme.window, scheme.seed)[:m], scheme.wavelet, scheme.level)


def _recover(scheme: Scheme, y: Array, gap: float) -> Recovery:
    if y.shape[1] == scheme.window:
        return Recovery(y @ _directions(scheme.window, scheme.seed), np.ones(len(y), bool))
    return _problem(scheme, y.shape[1]).recover(y, 0.0, gap)


class SensedLead:
    """A lead measured in every direction, from which a file of any m and step is cut."""

    def __init__(
        self, lead: Channel, scheme: Scheme, subtract_qrs: bool = True, joined: bool = True
    ) -> None:
        self.scheme, self.length, self.joined = scheme, len(lead.samples), joined
        if not self.length:
            raise InputError(f"Lead {lead.name} has no samples.")
        self.complexes = find_complexes(lead) if subtract_qrs else NO_COMPLEXES
        if not joined:  # That model needs only R − Q and R − S, and so pays for one number less.
            _, q, r, s, *_ = self.complexes
            self.complexes = self.complexes._replace(q=q - r, r=0 * r, s=s - r)
        rest = lead.samples - qrs_model(self.complexes, self.length, joined)
        windows = np.pad(rest, (0, -self.length % scheme.window), "edge").reshape(-1, scheme.window)
        self.means = np.rint(windows.mean(axis=1)).astype(np.int64)
        self.windows = windows - self.means[:, None]
        self.measurements = self.windows @ _directions(scheme.window, scheme.seed).T

    def thresholded(self, terms: int) -> "SensedLead":
        """Return the lead as sensed after all but each window's largest `terms` are dropped."""
        window, basis = self.scheme.window, (self.scheme.wavelet, self.scheme.level)
        sparse = idwt(keep_largest(dwt(self.windows, *basis), terms), window, *basis)
        other = copy(self)
        other.measurements = sparse @ _directions(window, self.scheme.seed).T
        return other

    def pack(self, m: int, step: float) -> bytes:
        """Return the file that holds m measurements a window, in multiples of `step`."""
        scheme = self.scheme
        if not (1 <= m <= scheme.window and FINEST_STEP <= step < 2**64):
            raise InputError(
                f"m must be from 1 to {scheme.window} and the step at least {FINEST_STEP}, "
                f"not {m} and {step}."
            )
        fields = self.length, scheme.window, m, scheme.level, scheme.seed, step
        changes = (np.diff(values, prepend=0) for values in (self.means, self.complexes.peaks))
        return encode_strings(
            [self._levels(m, step), *changes, *self.complexes[1:]],
            _HEADER.pack(_MAGIC[self.joined], *fields) + scheme.wavelet.encode("ascii"),
        )

    def _levels(self, m: int, step: float) -> IntArray:
        return np.rint(self.measurements[:, :m] / np.float32(step)).astype(np.int64).ravel()

    @cached_property
    def _other_bytes(self) -> int:
        """What a file holds beyond a frame of its measurements alone, whatever m and the step."""
        return self.side_bytes() - len(encode_strings([self._levels(1, _COARSEST_STEP)]))

    def side_bytes(self) -> int:
        """Return the size of a file less its measurements, which this step rounds to 0."""
        return len(self.pack(1, _COARSEST_STEP))

    def finest_step(self, m: int, size: float) -> float | None:
        """Return the finest step, to 0.3 %, whose file has at most `size` bytes, if any has."""
        coarsest = max(np.abs(self.measurements[:, :m]).max(), 2 * FINEST_STEP)
        steps = np.exp(np.arange(np.log(FINEST_STEP), np.log(coarsest), 0.003)).clip(FINEST_STEP)

        def fits(step: float) -> bool:
            return len(encode_strings([self._levels(m, step)])) + self._other_bytes <= size

        first = bisect_left(steps.tolist(), True, key=fits)
        return float(steps[first]) if first < len(steps) else None


class Unpacked(NamedTuple):
    """The decoded ADC values, and the windows on which basis pursuit converged."""

    samples: IntArray
    converged: BoolArray


def unpack(blob: bytes, gap: float = GAP) -> Unpacked:
    """Decode a file from its bytes alone, solving each window to the relative `gap`."""
    strings, header = decode_strings(blob)
    if header[:3] not in _MAGIC.values() or len(header) < _HEADER.size or len(strings) != 8:
        raise InputError("The data is no file of QRS-subtracted sensing.")
    magic, length, window, m, level, seed, step = _HEADER.unpack_from(header)
    scheme = Scheme(window, header[_HEADER.size :].decode("ascii", "replace"), level, seed)
    levels, mean_changes, intervals, *shapes = strings
    count = -(-length // window)
    sizes_agree = len(mean_changes) == count and len(levels) == count * m
    if not (sizes_agree and 1 <= m <= window and {len(s) for s in shapes} == {len(intervals)}):
        raise InputError("The file of QRS-subtracted sensing is damaged: its sizes disagree.")

    windows, converged = _recover(scheme, step * levels.reshape(count, m), gap)
    assert converged is not None
    rest = (windows + np.cumsum(mean_changes)[:, None]).ravel()[:length]
    samples = rest + qrs_model(
        Complexes(np.cumsum(intervals), *shapes), length, magic == _MAGIC[True]
    )
    return Unpacked(np.rint(samples).astype(np.int64), converged)


class QrsSensingCodec:
    """The paper's method as a `methods.Codec`, which chooses m and the step for a target.

    A trial costs a basis pursuit for each window, so the trials use a sample of the windows.
    A longer lead therefore lands near its target, not exactly on it.
    """

    SCHEME = Scheme()
    COUNTS = (32, 64, 96, 128, 160, 192, 224, 256, 320, 384, 448, 512, 640, 768, 1024)
    STEPS = 1.2 * 2 ** (np.arange(32) / 16)
    """In units of the RMS error aimed at. Below 1.2, a finer step buys less than more m."""
    PROBES = 32
    GAP = 0.03
    """Quantisation, not this gap, limits the quality."""

    def encode(self, lead: Channel, prd0: float) -> bytes:
        """Take the fewest measurements that reach `prd0`, then the coarsest step that does."""
        return self.encoder(lead)(prd0)

    def encoder(self, lead: Channel) -> Callable[[float], bytes]:
        """Return `encode` for one lead, which is sensed once for all targets."""
        return partial(self._encode, SensedLead(lead, self.SCHEME), metrics.energy(lead.samples))

    def _encode(self, sensed: SensedLead, energy: Array, prd0: float) -> bytes:
        if not 0 <= prd0 < np.inf:
            raise InputError(f"The target PRD must be finite and at least 0, not {prd0}.")
        allowed = (prd0 / 100) ** 2 * energy / sensed.length
        steps = np.maximum(self.STEPS * np.sqrt(allowed), FINEST_STEP).tolist()
        probes, weights = _sample_windows(sensed.windows, self.PROBES)

        def misses(m: int, step: float) -> bool:
            y = step * np.rint(sensed.measurements[probes, :m] / step)
            errors = _recover(self.SCHEME, y, self.GAP).signals - sensed.windows[probes]
            return weights @ metrics.energy(np.rint(errors)) > allowed * sensed.windows.size

        enough = bisect_left(self.COUNTS[:-1], True, key=lambda m: not misses(m, steps[0]))
        m = self.COUNTS[enough]
        return sensed.pack(m, steps[bisect_left(steps[1:], True, key=lambda s: misses(m, s))])

    def decode(self, blob: bytes) -> IntArray:
        """Return the ADC values."""
        return unpack(blob, self.GAP).samples


def _sample_windows(windows: Array, count: int) -> tuple[IntArray, Array]:
    """Return a sample of the windows, and weights that turn its errors into a total.

    A few rough windows carry much of the error, so they are the likelier to be drawn.
    """
    if len(windows) <= count:
        return np.arange(len(windows)), np.ones(len(windows))
    roughness = metrics.energy(np.diff(windows)) + 1
    order = np.argsort(roughness, kind="stable")
    shares = roughness / roughness.sum()
    drawn = order[np.searchsorted(np.cumsum(shares[order]), (np.arange(count) + 0.5) / count)]
    return drawn, 1 / (count * shares[drawn])
