"""Damage of a known kind: done to every beat it tests the test, and to a few it tests a method."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sparsebeat import metrics
from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.fidelity.judgement import Judgement
from sparsebeat.fidelity.reference import Reference
from sparsebeat.fidelity.waves import ABSENT, Waves

SMALLEST_P_MV = 0.05
ST_SHIFT_MV = 0.1
WIDENING_SECONDS = 0.02
NOISE = "noise_5uv"
NOISE_MV = {NOISE: 0.005, "noise_20uv": 0.02}
LOW_PASS_HZ, LOW_PASS_ORDER = 150, 4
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


class Feature(NamedTuple):
    """A raised cosine or a ramp: its height in mV, and its width and delay from the R peak in s."""

    height: float
    width: float
    delay: float
    signs: tuple[int, ...] = (1,)
    """Its sign on consecutive beats."""
    ramp: bool = False


BEAT_FEATURES = {
    "q_wave": Feature(-0.1, 0.045, -0.038),
    "delta_wave": Feature(0.1, 0.05, -0.045, ramp=True),
    "qrs_notch": Feature(0.15, 0.02, 0.014),
    "u_wave": Feature(0.06, 0.18, 0.5),
    "t_alternans": Feature(0.03, 0.24, 0.26, signs=(1, -1)),
    "pacing_spike": Feature(0.5, 0, 0.26, signs=(1, 0, 0, 0)),
}
F_WAVES, F_MV, F_HZ = "f_waves", 0.035, 6
FEATURES = (*BEAT_FEATURES, F_WAVES)
HARMLESS = (*NOISE_MV, "low_pass_150hz")
ONE_BEAT = "one_beat_erased"
MUST_FAIL = (
    dict.fromkeys(DAMAGES, "waves")
    | dict.fromkeys(["beat_removed", ONE_BEAT], "rhythm")
    | dict.fromkeys(FEATURES, "detail")
)
"""The lowest grade that each harmful control must fail."""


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
    if kind in HARMLESS:
        return Damage(harmless_copy(reference, kind, rng), beats)
    for beat in beats:
        DAMAGES[kind](signal, reference.waves.select(beat), reference.fs)
    return Damage(signal, beats)


def erased(reference: Reference, first: int, count: int = 1) -> Array:
    """Return the lead with one straight line over `count` beats, from beat number `first`."""
    signal, last = reference.signal.copy(), reference.waves.select(first + count - 1)
    run = reference.waves.select(first)._replace(qrs_end=last.qrs_end, t_end=last.t_end)
    _remove_beat(signal, run, reference.fs)
    return signal


def harmless_copy(reference: Reference, kind: str, rng: np.random.Generator | None = None) -> Array:
    """Return the lead with white noise, or through a zero-phase Butterworth low-pass."""
    signal, fs = reference.signal, reference.fs
    if kind in NOISE_MV:
        return signal + np.random.default_rng(rng or 0).normal(0, NOISE_MV[kind], len(signal))
    if fs <= 2 * LOW_PASS_HZ:
        return signal.copy()
    from scipy.signal import butter, sosfiltfilt

    return sosfiltfilt(butter(LOW_PASS_ORDER, LOW_PASS_HZ, fs=fs, output="sos"), signal)


def with_feature(reference: Reference, kind: str) -> Array:
    """Return the lead with a small feature planted. The lead itself is the copy that lost it."""
    signal, fs = reference.signal.copy(), reference.fs
    if kind == F_WAVES:
        seconds = np.arange(len(signal)) / fs
        return signal + F_MV * np.sin(2 * np.pi * F_HZ * seconds + np.sin(2 * np.pi * seconds / 3))
    feature = BEAT_FEATURES[kind]
    half = round(feature.width * fs / 2)
    lags = np.arange(-half, half + 1)
    shape = (1 + np.cos(np.pi * lags / max(half, 1))) / 2
    if feature.ramp:
        shape = np.linspace(0, 1, len(lags))
    for beat, peak in enumerate(reference.waves.peak):
        at = peak + round(feature.delay * fs) + lags
        inside, sign = (at >= 0) & (at < len(signal)), feature.signs[beat % len(feature.signs)]
        signal[at[inside]] += sign * feature.height * shape[inside]
    return signal


def control(reference: Reference, kind: str, rng: np.random.Generator | None = None) -> Judgement:
    """Judge one control: a key of MUST_FAIL, or one of HARMLESS."""
    if kind in FEATURES:
        beats = reference.beats if reference.beats.annotated else None
        waves = reference.waves if reference.marked else None
        planted = with_feature(reference, kind)
        original = Reference(planted, reference.fs, beats, waves, reference.limits)
        return original.judge(reference.signal)
    if kind == ONE_BEAT:
        beat = np.random.default_rng(rng or 0).integers(len(reference))
        return reference.judge(erased(reference, int(beat)))
    return reference.judge(damage(reference, kind, rng).signal)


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
        normal = np.flatnonzero(~reference.abnormal[1:-1]) + 1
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
