"""The distortion of a decoded lead: its average, its worst beat and its worst 100 ms."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sparsebeat import metrics
from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat.records.beats import LOWEST_RATE, bridged
from sparsebeat.records.record import Channel, Record
from sparsebeat.sbe.encoder.targets import (
    PEAK_FACTOR,
    PIECE,
    local_bound,
    microvolts_per_unit,
    reference_energy,
    window_lengths,
)

BEAT_SECONDS = (0.25, 0.45)
"""A beat's window before and after its R peak, which holds the P and the T wave."""


class Distortion(NamedTuple):
    """The loss in one lead. A ratio is NaN where the lead gives it no denominator."""

    prd0: float
    prdn: float
    max_error: int
    """In ADC units."""
    worst_beat_prdn: float
    worst_beat_seconds: float


def beat_windows(peaks: IntArray, length: int, fs: float) -> tuple[IntArray, IntArray]:
    """Return which of `peaks` have a whole window, and the sample indices of those windows."""
    before, after = (round(seconds * fs) for seconds in BEAT_SECONDS)
    whole = np.flatnonzero((peaks >= before) & (peaks + after <= length))
    return whole, peaks[whole, None] + np.arange(-before, after)


def _worst_beat(original: Array, decoded: Array, fs: float) -> tuple[float, int]:
    """Return the largest PRDN of a detected beat, and its peak; -1 for none."""
    # The detector needs numba, which describing a file does without.
    from sparsebeat.fidelity.detection import find_beats

    if fs <= LOWEST_RATE:
        return -1, 0
    peaks = find_beats([bridged(original)], fs)[0]
    whole, windows = beat_windows(peaks, len(original), fs)
    if not len(whole):
        return -1, 0
    errors = np.nan_to_num(metrics.prdn(original[windows], decoded[windows]), nan=-1)
    return float(errors.max()), int(peaks[whole[errors.argmax()]])


def _pieces(original: Channel, decoded: IntArray) -> Iterator[tuple[int, Array, Array]]:
    """Yield where each piece of a lead starts, and its original and decoded values."""
    for start in range(0, len(decoded), PIECE):
        x, y = (row[start : start + PIECE].astype(float) for row in (original.samples, decoded))
        yield start, x, y


def prds(original: Channel, decoded: IntArray) -> tuple[float, float]:
    """Return a lead's PRD of raw ADC values and its PRDN; NaN where there is no denominator."""
    error = sum(float(metrics.squared_error(x, y)) for _, x, y in _pieces(original, decoded))
    energies = (reference_energy(original, centred) for centred in (False, True))
    prd0, prdn = (100 * math.sqrt(error / energy) if energy else math.nan for energy in energies)
    return prd0, prdn


def distortion(original: Channel, decoded: IntArray) -> Distortion:
    """Measure a lead over the samples that are not missing, with little memory."""
    largest, worst = 0, (-1.0, 0)
    for start, x, y in _pieces(original, decoded):
        largest = max(largest, int(metrics.max_error(x, y)))
        if original.is_ecg:
            x[x == original.sentinel] = np.nan
            beat, peak = _worst_beat(x, y, original.fs)
            worst = max(worst, (beat, start + peak))
    prd0, prdn = prds(original, decoded)
    if worst[0] < 0:
        return Distortion(prd0, prdn, largest, math.nan, math.nan)
    return Distortion(prd0, prdn, largest, worst[0], worst[1] / original.fs)


class Place(NamedTuple):
    """The 100 ms with the largest RMS error, and the largest error of any sample; in ADC units."""

    seconds: float
    rms: float
    peak: int


class _Scan:
    """Follows a lead's error piece by piece, and remembers its worst place."""

    def __init__(self, original: Channel) -> None:
        self.original = original
        self.window = window_lengths(original.fs, len(original.samples))[0]
        self.tail: IntArray = np.zeros(0, dtype=np.int32)
        self.place, self.peak_seconds = Place(0.0, 0.0, 0), 0.0

    def add(self, start: int, decoded: IntArray) -> None:
        start, decoded = start - len(self.tail), np.concatenate((self.tail, decoded))
        window, fs = self.window, self.original.fs
        self.tail = decoded[max(len(decoded) - window + 1, 0) :].copy()
        samples = self.original.samples[start : start + len(decoded)]
        squares = np.subtract(samples, decoded, dtype=float) ** 2
        counts: Array | int = window
        if self.original.sentinel is not None and (gaps := samples == self.original.sentinel).any():
            squares[gaps], counts = 0, np.maximum(_window_sums(~gaps, window), 1)
        if (peak := round(math.sqrt(squares.max()))) > self.place.peak:
            self.place, self.peak_seconds = (
                self.place._replace(peak=peak),
                (start + squares.argmax()) / fs,
            )
        if len(means := _window_sums(squares, window) / counts):
            worst = int(means.argmax())
            if (rms := math.sqrt(max(means[worst], 0))) > self.place.rms:
                self.place = Place((start + worst) / fs, rms, self.place.peak)


def _window_sums(values: Array | BoolArray, window: int) -> Array:
    sums = np.zeros(len(values) + 1)
    np.cumsum(values, out=sums[1:])
    return sums[window:] - sums[:-window]


def worst_place(original: Channel, decoded: IntArray) -> Place:
    """Return where a decoded lead is furthest off, over the samples that are not missing."""
    scan = _Scan(original)
    for start in range(0, len(decoded), PIECE):
        scan.add(start, decoded[start : start + PIECE])
    return scan.place


class Breaches:
    """Watches an encoder, to tell where its output breaks a local bound that it was not given."""

    def __init__(self, record: Record, microvolts: float) -> None:
        self.record, self.microvolts = record, microvolts
        self.scans: dict[int, _Scan] = {}

    def watch(self, channel: int, start: int, decoded: IntArray) -> None:
        """Take in what the next section of a channel decodes to."""
        self.scans.setdefault(channel, _Scan(self.record.channels[channel])).add(start, decoded)

    def warning(self) -> str:
        """Describe the worst place of all leads; nothing if the bound holds."""
        found = []
        for scan in self.scans.values():
            bound, place = local_bound(scan.original, self.microvolts), scan.place
            if (size := max(place.rms, place.peak / PEAK_FACTOR)) > bound:
                found.append((size / max(bound, 1e-9), bound, scan))
        if not found:
            return ""
        _, bound, scan = max(found, key=lambda breach: breach[0])
        lead, (seconds, rms, peak) = scan.original, scan.place
        scale = microvolts_per_unit(lead)
        scale, unit = (scale, "uV") if scale else (1, "ADC units")
        what = f"{rms * scale:.0f} {unit} RMS in the 100 ms from {seconds:.1f} s"
        if rms <= bound:
            what = f"{peak * scale:.0f} {unit} at {scan.peak_seconds:.1f} s"
        return (
            f"Lead {lead.name!r} is off by {what}, for a PRD is only an average. The default, or "
            f"--local-error-uv, keeps every 100 ms within {bound * scale:.3g} {unit} RMS."
        )
