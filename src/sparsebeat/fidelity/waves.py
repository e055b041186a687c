"""Where each beat's P wave, QRS complex and T wave begin and end.

Boundaries come from cardiologists' annotations, or from `delineate`. That treats all beats at
once: the QRS complex reaches as far as the trace stays steep, and a P or T wave is the largest
bump where one is due, ending at the knee where it meets the baseline. Its constants were chosen
on LUDB's odd records.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.fidelity.shapes import knees, largest_bumps, smooth
from sparsebeat.records.formats.wfdb_annotations import read_annotator, symbols

ABSENT = -1
SLOW_SECONDS, FAST_SECONDS = 0.008, 0.003
"""Widths of the Gaussians through which P, ST and T (17 Hz) and the QRS (44 Hz) are read."""
SLOPE_SECONDS = 0.005
QRS_REACH = (0.16, 0.2)
"""How far the complex may extend before and after the beat's mark."""
STEEP = (0.03, 0.04)
"""The share of its steepest slope at which the complex begins, and ends."""
RESTLESS = 1.5
"""So many times the median slope around a beat are added to that, for noise."""
QUIET_SECONDS = 0.016
"""A shorter pause in the slope is a turning point within the complex."""
P_REACH, P_HALF, P_FOOT = 0.3, 0.05, 0.1
T_HALF, T_FOOT = 0.1, 0.18
"""A wave is sought as a bump of this half width, and its knee within the foot from its peak."""
SMALLEST_P, SMALLEST_T = 0.02, 0.03
"""In mV; a lower bump is no wave."""


class Waves(NamedTuple):
    """Sample indices, one for each beat; ABSENT where a beat has no such wave."""

    peak: IntArray
    p_onset: IntArray
    p_end: IntArray
    qrs_onset: IntArray
    qrs_end: IntArray
    t_onset: IntArray
    t_end: IntArray

    def select(self, beats: BoolArray | IntArray | int) -> "Waves":
        """Return the boundaries of some beats."""
        return Waves(*(marks[beats] for marks in self))

    def durations(self, fs: float) -> dict[str, Array]:
        """Return the P, PR, QRS and QT durations in ms; NaN where a wave is absent."""
        spans = {
            "p": (self.p_onset, self.p_end),
            "pr": (self.p_onset, self.qrs_onset),
            "qrs": (self.qrs_onset, self.qrs_end),
            "qt": (self.qrs_onset, self.t_end),
        }
        return {
            name: np.where((start == ABSENT) | (stop == ABSENT), np.nan, 1e3 * (stop - start) / fs)
            for name, (start, stop) in spans.items()
        }


@kernel(_nrt=False)
def _find_rest(
    slope: Array, starts: IntArray, step: int, half: int, levels: Array, rests: IntArray, count: int
) -> None:
    """Go `count` steps from each start, until no slope within `half` is above the level.

    A complex that never comes to rest ends where it is calmest.
    """
    for beat in range(len(starts)):
        calmest = np.inf
        for i in range(count):
            at, activity = min(max(starts[beat] + i * step, 0), len(slope) - 1), 0.0
            for value in slope[max(at - half, 0) : at + half + 1]:
                activity = max(activity, value)
            if activity < calmest or not i:
                rests[beat], calmest = at, activity
            if activity <= levels[beat]:
                break


def _complexes(signal: Array, fs: float, peaks: IntArray) -> tuple[IntArray, IntArray]:
    def around(seconds: float, step: int) -> Array:
        reach = round(seconds * fs)
        return slope.take(peaks[:, None] + np.arange(-reach, reach + 1, step), mode="clip")

    slope = np.gradient(smooth(signal, fs, SLOPE_SECONDS))
    np.abs(slope, out=slope)
    half = max(round(QUIET_SECONDS * fs / 2), 1)
    steepest, usual = around(0.06, 1).max(axis=1), np.sort(around(0.4, 3))
    middle = usual.shape[1] // 2
    noise = RESTLESS * ((usual[:, middle] + usual[:, ~middle]) / 2)
    edges = []
    for side, reach, share in zip((-1, 1), QRS_REACH, STEEP, strict=True):
        near, rests = round(0.02 * fs), np.empty_like(peaks)
        count = round(reach * fs) - near + 1
        _find_rest(slope, peaks + side * near, side, half, share * steepest + noise, rests, count)
        edges.append(rests - side * half)
    return np.clip(edges[0], 0, peaks), np.clip(edges[1], peaks, len(signal) - 1)


def _wave(
    slow: Array, first: IntArray, last: IntArray, half: int, foot: int, smallest: float
) -> tuple[IntArray, IntArray]:
    """Return the onset and end of the largest bump between each first and last sample."""
    last = np.maximum(first, last)
    top, height = largest_bumps(slow, first, last, half)
    sides = (np.maximum(top - foot, first), top), (top, np.minimum(top + foot, last))
    found = (knees(slow, start, stop, -np.sign(height))[0] for start, stop in sides)
    onset, end = (np.where(np.abs(height) >= smallest, knee, ABSENT) for knee in found)
    return onset, end


def delineate(millivolts: Array, fs: float, peaks: IntArray) -> Waves:
    """Return the waves of the beats at `peaks`, in a lead without gaps."""
    peaks = np.asarray(peaks, dtype=np.int64)
    if not len(peaks):
        return Waves(*[peaks] * len(Waves._fields))

    def samples(seconds: float | Array) -> Any:
        return np.rint(np.multiply(seconds, fs)).astype(np.int64)

    slow, final = smooth(millivolts, fs, SLOW_SECONDS), len(millivolts) - 1
    onset, end = _complexes(millivolts, fs, peaks)
    cycle = np.diff(peaks, append=2 * peaks[-1] - peaks[-2] if len(peaks) > 1 else peaks + fs) / fs
    # The QT interval grows with the root of the cycle; a wide complex adds its excess.
    due = onset + samples(0.52 * np.sqrt(np.minimum(cycle, 1.4))) + (end - onset) // 4
    last = np.minimum(due, np.append(onset[1:] - samples(0.06), final))
    first = np.minimum(end + samples(0.03), final)
    t_wave = _wave(slow, first, last, samples(T_HALF), samples(T_FOOT), SMALLEST_T)
    free = np.append(0, np.maximum(t_wave[1], end)[:-1])
    first = np.maximum(onset - samples(P_REACH), free)
    last = onset - samples(0.012)
    p_wave = _wave(slow, first, last, samples(P_HALF), samples(P_FOOT), SMALLEST_P)
    return Waves(peaks, *p_wave, onset, end, *t_wave)


def read_waves(annotation_file: Path) -> Waves:
    """Return the boundaries in a WFDB file that brackets each wave's peak, as LUDB's do."""
    # A tick is a sample, so the rate does not matter.
    annotator = read_annotator(annotation_file, 1)
    table, marks = symbols(annotator), annotator.annotations
    beats: list[list[int]] = []
    p_wave = [ABSENT, ABSENT]
    for at in range(1, len(marks) - 1):
        opening, wave, closing = (table[mark.code] for mark in marks[at - 1 : at + 2])
        onset, peak, end = (mark.tick for mark in marks[at - 1 : at + 2])
        if (opening, closing) != ("(", ")"):
            continue
        if wave == "p":
            p_wave = [onset, end]
        elif wave == "N":
            beats.append([peak, *p_wave, onset, end, ABSENT, ABSENT])
            p_wave = [ABSENT, ABSENT]
        elif wave == "t" and beats and beats[-1][-1] == ABSENT:
            beats[-1][-2:] = onset, end
    return Waves(*np.array(beats, dtype=np.int64).reshape(-1, len(Waves._fields)).T)
