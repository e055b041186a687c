"""Every way from a sensor's samples to the receiver's copy, through real bytes."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.resources import files
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from sparsebeat import metrics, stream
from sparsebeat._support.arrays import Array
from sparsebeat.codecs.hybrid import BASIS, HybridCodec
from sparsebeat.decoders.learned import LearnedDecoder
from sparsebeat.decoders.prior import Prior
from sparsebeat.errors import InputError
from sparsebeat.records.record import Channel, Record
from sparsebeat.sbe.api import Encoder, decompress
from sparsebeat.study.experiments.sensor_design.link import Link

SENSED = ("random_samples", "designed_samples", "random_sums", "designed_sums")
"""The routes that the learned decoder recovers."""
SAMPLE_BYTES, SUM_BYTES = 2, 4
TRANSFORM_ADDITIONS = {"hybrid": 14, "sbe": 8}
"""Per sample, for one wavelet transform alone: db4 by its filters, and CDF 9/7 by lifting."""


@cache
def measured_costs() -> dict[str, dict[str, Any]]:
    """Return what firmware/ measured of each program on an emulated Cortex-M4."""
    return json.loads((files(stream) / "cortex_m4.json").read_bytes())["programs"]


class Delivery(NamedTuple):
    """What a route cost, and what came of it."""

    copy: Array
    """In mV; NaN where the receiver knows that it has nothing."""
    bytes: int
    additions: float
    """Per sample, on the sensor, before the entropy coder."""
    memory_bytes: int
    """What the sensor must hold in RAM."""
    table_bytes: int = 0
    """What it must hold in flash: its code, or its matrix as a list or a bit map."""
    instructions: float = np.nan
    """Per sample, on a Cortex-M4."""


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
        values, lost = link.receive(compress(packets, arrived))
        return step * values.reshape(y.shape), lost.reshape(y.shape), sum(map(len, packets))

    def decimate(self, factor: int, step_uv: float) -> Delivery:
        """Send the means of `factor` samples, and draw the smooth curve that has these means."""
        from scipy.interpolate import CubicSpline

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
        measured = measured_costs()["ternary" if phi.min() < 0 else "sparse_binary"]
        each = measured["instructions_per_sample"] / measured["additions_per_sample"]
        table = min(-(-m * n // 4), entries)
        return Delivery(copy, size, entries / n, memory, table, each * entries / n)

    def stream(self, local_error_uv: float, packet_bytes: int) -> Delivery:
        """Send our stream encoder's packets for this bound on every 100 ms; 0 is lossless."""
        lead = self.lead
        scale = lead.fs, abs(lead.gain)
        encoder = stream.Encoder(*scale, local_error_uv=local_error_uv, packet_bytes=packet_bytes)
        packets = encoder.push(lead.samples) + encoder.flush()
        copy = np.full(len(lead.samples), np.nan)
        if arrived := list(compress(packets, self.arrived(len(packets)))):
            decoded = stream.decode(arrived, *scale, length=len(copy)).channels[0]
            copy = replace(decoded, gain=lead.gain, baseline=lead.baseline).physical
        costs = measured_costs()["lossy" if local_error_uv else "lossless"]
        sizes = costs["ram_bytes"], costs["flash_bytes"]
        size = sum(map(len, packets))
        return Delivery(copy, size, np.nan, *sizes, costs["instructions_per_sample"])

    @cached_property
    def _hybrid(self) -> Callable[[float], bytes]:
        return HybridCodec().encoder(self.lead)

    @cached_property
    def _encoder(self) -> Encoder:
        return Encoder(Record("", (self.lead,)))

    def hybrid(self, rms_uv: float) -> Delivery:
        """Send the hybrid codec's file for this RMS error."""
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
        return f"{setting:g} µV" if setting else "exact"
    count, step = setting
    return f"{'factor ' if route == 'decimation' else 'm = '}{count}, step {step:g} µV"
