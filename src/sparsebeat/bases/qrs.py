"""The two-sided sinc model of a QRS complex (Abo-Zahhad, Hussein and Mohamed, 2015).

With t counted from the R peak, b₁ the time from Q to R and b₂ that from R to S, equations 10
and 11 of the paper are

    (R − Q) sinc(t / b₁)  for −b₁ ≤ t ≤ 0,      (R − S) sinc(t / b₂)  for 0 < t ≤ b₂.

Both halves end at zero, and they miss each other at R by Q − S. The joined model adds Q to the
first and S to the second, so that they meet at R and end in steps instead.
"""

from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.records.beats import detect_beats
from sparsebeat.records.record import Channel

PEAK_SECONDS = 0.02
"""How far the R peak may lie from where the detector puts it."""
TROUGH_SECONDS = 0.12
"""How far Q and S may lie from R."""


class Complexes(NamedTuple):
    """The six integers that describe each complex.

    Amplitudes are in ADC units above the median of the surrounding half second. In a
    complex that points down, R is the lowest point.
    """

    peaks: IntArray
    """The sample index of R."""
    q: IntArray
    r: IntArray
    s: IntArray
    rise_widths: IntArray
    """Samples from Q to R (b₁)."""
    fall_widths: IntArray
    """Samples from R to S (b₂)."""


NO_COMPLEXES = Complexes(*np.zeros((6, 0), np.int64))


def find_complexes(lead: Channel) -> Complexes:
    """Detect the beats of a lead and measure their complexes."""
    return measure_complexes(lead.samples, detect_beats(lead.physical, lead.fs), lead.fs)


def measure_complexes(samples: IntArray, beats: IntArray, fs: float) -> Complexes:
    """Find Q, R and S near each beat. The signal's ends count as flat."""
    if not len(beats):
        return NO_COMPLEXES

    def at(positions: IntArray) -> IntArray:
        return samples[np.clip(positions, 0, len(samples) - 1)].astype(np.int64)

    near, far = round(PEAK_SECONDS * fs), max(1, round(TROUGH_SECONDS * fs))
    baselines = np.sort(at(beats[:, None] + np.arange(-2 * far, 2 * far + 1)))[:, 2 * far]
    signs = np.where(at(beats) >= baselines, 1, -1)[:, None]
    shifts = np.argmax(signs * at(beats[:, None] + np.arange(-near, near + 1)), axis=1) - near
    peaks = np.clip(beats + shifts, 0, len(samples) - 1)
    before = _first_trough(signs * at(peaks[:, None] - np.arange(far + 1)))
    after = _first_trough(signs * at(peaks[:, None] + np.arange(far + 1)))
    q, r, s = (at(points) - baselines for points in (peaks - before, peaks, peaks + after))
    return Complexes(peaks, q, r, s, before, after)


def _first_trough(slopes: IntArray) -> IntArray:
    """Return where each row, which starts at a peak, first stops falling.

    Notches in the upper half of the slope do not count.
    """
    low = 2 * slopes <= slopes[:, :1] + slopes.min(axis=1, keepdims=True)
    stops = np.diff(slopes, append=slopes[:, -1:]) >= 0
    return np.argmax(low & stops, axis=1)


def qrs_model(complexes: Complexes, length: int, joined: bool = True) -> Array:
    """Return a signal that holds the modelled complexes, and 0 between them."""
    peaks, q, r, s, rise_widths, fall_widths = (part[:, None] for part in complexes)
    times = np.arange(-rise_widths.max(initial=0), fall_widths.max(initial=0) + 1)
    widths, feet = np.where(times <= 0, rise_widths, fall_widths), np.where(times <= 0, q, s)
    values = feet * joined + (r - feet) * np.sinc(times / np.maximum(widths, 1))
    positions = peaks + times
    inside = (np.abs(times) <= widths) & (positions >= 0) & (positions < length)
    return np.bincount(positions[inside], values[inside], length).astype(float)
