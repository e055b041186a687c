"""Damage of a known kind: done to every beat it tests the test, and to a few it tests a method."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sparsebeat import metrics
from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.fidelity.reference import Reference
from sparsebeat.fidelity.waves import ABSENT, Waves

SMALLEST_P_MV = 0.05
ST_SHIFT_MV = 0.1
WIDENING_SECONDS = 0.02
NOISE_MV = 0.005
NOISE = "noise_5uv"
EVERY = 20
"""An event is planted in one of so many normal beats."""
EVENT_SECONDS = 0.04
"""The signal bends back to itself within this time."""


def _line(signal: Array, first: int, last: int) -> None:
    signal[first : last + 1] = np.linspace(signal[first], signal[last], last - first + 1)


def _remove_p(signal: Array, beat: Waves, fs: float) -> None:
    _line(signal, int(beat.p_onset), int(beat.p_end))


def _shift_st(signal: Array, beat: Waves, fs: float) -> None:
    """Raise the segment from the J point for 120 ms, and come down over the T wave's rise."""
    knots = beat.qrs_end + fs * np.array([-0.01, 0.01, 0.12, 0.2])
    at = np.arange(max(int(knots[0]), 0), min(int(knots[-1]) + 1, len(signal)))
    signal[at] += np.interp(at, knots, [0, ST_SHIFT_MV, ST_SHIFT_MV, 0])


def _widen_qrs(signal: Array, beat: Waves, fs: float) -> None:
    """Stretch the complex about its middle, into the segments on both sides."""
    onset, end, room, half = beat.qrs_onset, beat.qrs_end, EVENT_SECONDS * fs, WIDENING_SECONDS / 2
    at = np.arange(max(int(onset - room), 0), min(int(end + room) + 1, len(signal)))
    before = np.array([onset - room, onset, end, end + room])
    after = before + fs * np.array([0, -half, half, 0])
    signal[at] = np.interp(np.interp(at, after, before), at, signal[at])


def _remove_beat(signal: Array, beat: Waves, fs: float) -> None:
    first = beat.qrs_onset if beat.p_onset == ABSENT else beat.p_onset
    _line(signal, int(first), int(max(beat.qrs_end, beat.t_end)))


DAMAGES: dict[str, Callable[[Array, Waves, float], None]] = {
    "p_removed": _remove_p,
    "st_shifted": _shift_st,
    "qrs_widened": _widen_qrs,
    "beat_removed": _remove_beat,
}
CONTROLS = [*DAMAGES, NOISE]


class Damage(NamedTuple):
    """A lead in mV, and which of its reference's beats were changed."""

    signal: Array
    beats: IntArray


def _eligible(reference: Reference, kind: str) -> IntArray:
    if kind == "p_removed" and len(reference):
        return np.flatnonzero(reference.p_height >= SMALLEST_P_MV)
    return np.arange(len(reference))


def damage(reference: Reference, kind: str, rng: np.random.Generator | None = None) -> Damage:
    """Apply a control to every beat that has the wave. Noise goes everywhere."""
    beats, signal = _eligible(reference, kind), reference.signal.copy()
    if kind == NOISE:
        signal += np.random.default_rng(rng or 0).normal(0, NOISE_MV, len(signal))
    else:
        for beat in beats:
            DAMAGES[kind](signal, reference.waves.select(beat), reference.fs)
    return Damage(signal, beats)


class Planted:
    """An original in which one normal beat in `every` has an event, of each kind in turn.

    Run a method on `signal` (mV) or `samples` (ADC values), and give its copy to `kept`.
    """

    def __init__(
        self, reference: Reference, kinds: tuple[str, ...] = tuple(DAMAGES), every: int = EVERY
    ) -> None:
        self.unchanged = reference.signal
        self.signal = reference.signal.copy()
        self.events: list[tuple[str, int, slice]] = []
        """The kind of each event, its beat, and the samples that it changed."""
        normal = np.flatnonzero(~reference.beats.abnormal[1:-1]) + 1
        fit = {kind: set(_eligible(reference, kind)) for kind in kinds}
        for turn, beat in enumerate(normal[every // 2 :: every]):
            kind = kinds[turn % len(kinds)]
            if beat in fit[kind]:
                before = self.signal.copy()
                DAMAGES[kind](self.signal, reference.waves.select(beat), reference.fs)
                if len(changed := np.flatnonzero(self.signal != before)):
                    self.events.append((kind, int(beat), slice(changed[0], changed[-1] + 1)))
        if lead := reference.channel:
            step = np.copysign(reference.step, lead.gain)
            change = np.rint((self.signal - self.unchanged) / step).astype(np.int32)
            self.samples = np.where(lead.missing, lead.samples, lead.samples + change)
            self.signal = self.unchanged + step * np.where(lead.missing, 0, change)

    def kept(self, copy: Array) -> list[tuple[str, float]]:
        """Return each event's kind, and the share of it that a copy of `signal` in mV shows.

        That is (copy - unchanged), projected onto (signal - unchanged).
        """
        change, shown = self.signal - self.unchanged, np.nan_to_num(copy - self.unchanged)
        return [
            (kind, float(metrics.share_along(change[at], shown[at])))
            for kind, _, at in self.events
            if change[at].any()
        ]
