"""Every way from a sensor's samples to the receiver's copy, through real bytes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from sparsebeat import metrics
from sparsebeat._support.arrays import Array
from sparsebeat.codecs.hybrid import BASIS, HybridCodec
from sparsebeat.decoders.learned import LearnedDecoder
from sparsebeat.decoders.prior import Prior
from sparsebeat.errors import InputError
from sparsebeat.records.record import Channel, Record
from sparsebeat.sbe.api import Encoder, decompress
from sparsebeat.study.experiments.sensor_design.link import Link

SAMPLE_BYTES, SUM_BYTES = 2, 4
TRANSFORM_ADDITIONS = {"hybrid": 14, "sbe": 8}
"""A sample, for one wavelet transform alone: db4 by its filters, and CDF 9/7 by lifting."""


class Delivery(NamedTuple):
    """What a route cost, and what came of it."""

    copy: Array
    """In mV; NaN where the receiver knows that it has nothing."""
    bytes: int
    additions: float
    """A sample, on the sensor, before the coding of the link."""
    memory_bytes: int
    """What the sensor must hold in RAM."""
    table_bytes: int = 0
    """What it must hold in ROM: a matrix at two bits an entry, or a pattern at one."""


@dataclass(frozen=True)
class Sensor:
    """Sends one lead, which is a whole number of windows, under one condition."""

    lead: Channel
    length: int
    frame_windows: int
    interleave: int
    packet_bytes: int
    """The size of the packets that a codec's file is cut into."""
    arrived: Callable[[int], Any]
    """Tells which of so many packets arrive."""
    prior: Prior
    unknown_noise: bool

    def _carry(
        self, y: Array, step: float, frame: int, weights: Array | None = None
    ) -> tuple[Array, Any, int]:
        """Return the measurements as they arrive, which are lost, and the bytes sent."""
        link = Link(y.size, frame, self.interleave, weights)
        packets = link.send(np.rint(y.ravel() / step).astype(int))
        arrived = self.arrived(len(packets))
        values, lost = link.receive(p for p, came in zip(packets, arrived, strict=True) if came)
        return step * values.reshape(y.shape), lost.reshape(y.shape), sum(map(len, packets))

    def decimate(self, factor: int, step_uv: float) -> Delivery:
        """Send the means of `factor` samples, and draw the smooth curve that has these means."""
        x = self.lead.physical
        edges = np.r_[0 : len(x) : factor, len(x)]
        frame = max(1, self.frame_windows * self.length // factor)
        means = np.add.reduceat(x, edges[:-1]) / np.diff(edges)
        means, lost, size = self._carry(means, step_uv / 1e3, frame)
        copy = np.full(len(x), np.nan)
        if len(known := np.flatnonzero(~lost)) > 1:
            means[lost] = CubicSpline(known, means[known])(
                np.flatnonzero(lost).clip(*known[[0, -1]])
            )
            area = CubicSpline(edges, np.r_[0, np.cumsum(means * np.diff(edges))])
            copy = np.diff(area(np.arange(len(x) + 1)))
            for start in range(0, len(means), frame):
                if lost[start : start + frame].all():
                    copy[start * factor : (start + frame) * factor] = np.nan
        return Delivery(copy, size, float(factor > 1), SUM_BYTES + SAMPLE_BYTES * frame)

    def sense(self, phi: Array, step_uv: float) -> Delivery:
        """Send phi times each window, and recover it with the learned decoder.

        The step is that of a row of norm 1, so that it means the same for every matrix.
        """
        (m, n), entries = phi.shape, np.count_nonzero(phi)
        norm, sums = np.sqrt(entries / m), entries > m
        step, frame = norm * step_uv / 1e3, self.frame_windows * m
        weights = phi.sum(axis=1) / (np.abs(phi.sum(axis=1)).max() or 1) if sums else None
        y, lost, size = self._carry(self.lead.physical.reshape(-1, n) @ phi.T, step, frame, weights)
        decoder = LearnedDecoder(self.prior, "auto" if self.unknown_noise else step / np.sqrt(12))
        copy = decoder.decode(y, phi, self.lead.fs, lost).signals.ravel()
        if not sums:
            return Delivery(copy, size, 0, SAMPLE_BYTES * frame, -(-n // 8))
        memory = SUM_BYTES * m + SAMPLE_BYTES * frame
        return Delivery(copy, size, entries / n, memory, -(-m * n // 4))

    @cached_property
    def _hybrid(self) -> Callable[[float], bytes]:
        return HybridCodec().encoder(self.lead)

    @cached_property
    def _encoder(self) -> Encoder:
        return Encoder(Record("", (self.lead,)))

    def hybrid(self, rms_uv: float) -> Delivery:
        """Send the hybrid codec's file for this r.m.s. error."""
        samples = self.lead.samples
        error = rms_uv / 1e3 * abs(self.lead.gain) * np.sqrt(len(samples))
        blob = self._hybrid(100 * error / np.sqrt(metrics.energy(samples)))
        copy = self._file(blob, lambda b: replace(self.lead, samples=HybridCodec().decode(b)))
        return Delivery(copy, len(blob), TRANSFORM_ADDITIONS["hybrid"], SUM_BYTES * BASIS.length)

    def sbe(self, local_error_uv: float) -> Delivery:
        """Send our codec's file for this bound on every 100 ms."""
        blob = self._encoder.compress(local_error_uv=local_error_uv)
        copy = self._file(blob, lambda b: decompress(b, salvage=True).channels[0])
        memory = SAMPLE_BYTES * len(self.lead.samples)
        return Delivery(copy, len(blob), TRANSFORM_ADDITIONS["sbe"], memory)

    def _file(self, blob: bytes, decode: Callable[[bytes], Channel]) -> Array:
        """Return what can be read of a file in which lost packets have left zeros."""
        size = self.packet_bytes
        arrived = np.repeat(self.arrived(-(-len(blob) // size)), size)[: len(blob)]
        try:
            return decode((np.frombuffer(blob, np.uint8) * arrived).tobytes()).physical
        except InputError:
            if arrived.all():
                raise
            return np.full(len(self.lead.samples), np.nan)


def describe(route: str, setting: Sequence[float] | float) -> str:
    """Return a route's setting in words."""
    if not isinstance(setting, Sequence):
        return f"{setting:g} µV"
    count, step = setting
    return f"{'factor ' if route == 'decimation' else 'm = '}{count}, step {step:g} µV"
