"""An original lead, analysed once, against which any number of copies are judged.

Each measure reads the error, copy less original, within the original's own wave boundaries, so
a delineator's slip on the copy cannot flag a beat. Levels are taken against the line through
the PR segments, as a reader takes them, so an offset or slow drift is no harm. Every sample
belongs to a beat: the pause before a beat is searched for waves that came or went.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat.errors import InputError
from sparsebeat.fidelity.averages import Averages
from sparsebeat.fidelity.judgement import Judgement
from sparsebeat.fidelity.limits import CAUSES, LIMITS, Limits
from sparsebeat.fidelity.shapes import (
    bumps,
    extended,
    heights,
    largest_bumps,
    shares_along,
    smooth,
    spans,
)
from sparsebeat.fidelity.waves import (
    ABSENT,
    FAST_SECONDS,
    P_REACH,
    SLOW_SECONDS,
    Waves,
    delineate,
    find_beats,
)
from sparsebeat.records.beats import DETECTED, Beats, bridged
from sparsebeat.records.record import MILLIVOLTS_PER_UNIT, Channel

PR_SECONDS = 0.02
"""The isoelectric level is read so long before the QRS complex."""
ST_SECONDS = 0.06
"""The ST level is read so long after it."""
MARGIN_SECONDS = 0.01
BUMP_SECONDS = 0.06
"""Half the width of a P wave, and of a wide QRS complex."""
SPIKE_SECONDS = 0.004
SPIKE_DUE = (0.3, 0.02)
"""A pacemaker fires at most so long before, or after, the onset of the complex."""
NARROW = 0.6
"""A spike has this share of its height within SPIKE_SECONDS; a triangular R wave has a third."""


class Reference:
    """One lead in mV, NaN where it has a gap.

    `waves` are cardiologists' boundaries, and only the beats that they mark are judged. Without
    them annotated `beats` are delineated, and without those the beats are detected.
    """

    def __init__(
        self,
        millivolts: Array,
        fs: float,
        beats: Beats | None = None,
        waves: Waves | None = None,
        limits: Limits = LIMITS,
    ) -> None:
        self.fs, self.limits, self.marked = fs, limits, waves is not None
        self.known = np.isfinite(millivolts)
        self.signal = bridged(millivolts)
        self.scale = 1.0
        """The mV that a unit of a channel's physical values is taken for."""
        self.channel: Channel | None = None
        self.step = np.nan
        """The mV of one step of the channel's ADC."""
        self.spikes: IntArray = np.empty(0, dtype=np.int64)
        if waves is not None or (beats and not beats.annotated):
            beats = None
        if waves is None:
            waves = delineate(
                self.signal, fs, beats.samples if beats else find_beats(self.signal, fs)
            )
        self.waves = waves
        self.beats = beats or Beats(waves.peak, np.full(len(waves.peak), DETECTED))
        if len(self):
            self._analyse()

    @classmethod
    def of(
        cls,
        lead: Channel,
        beats: Beats | None = None,
        waves: Waves | None = None,
        limits: Limits = LIMITS,
    ) -> "Reference":
        """Analyse a channel. One in unknown units is scaled to a median QRS height of 1 mV."""
        values, scale = lead.physical, 1.0
        if lead.unit not in MILLIVOLTS_PER_UNIT:
            rough = cls(values * abs(lead.gain), lead.fs, beats, waves, limits)
            if len(rough):
                scale = abs(lead.gain) / (float(np.median(rough.qrs_height)) or 1)
        reference = cls(scale * values, lead.fs, beats, waves, limits)
        reference.scale = scale
        reference.channel = lead
        reference.step = reference.scale * MILLIVOLTS_PER_UNIT.get(lead.unit, 1) / abs(lead.gain)
        return reference

    def __len__(self) -> int:
        return len(self.waves.peak)

    def millivolts(self, samples: IntArray) -> Array:
        """Return a copy in ADC values on the scale of the original, which `of` analysed."""
        if self.channel is None:
            raise TypeError("Only a reference that Reference.of made knows its ADC.")
        return self.scale * replace(self.channel, samples=np.asarray(samples)).physical

    def _samples(self, seconds: float) -> int:
        return max(round(seconds * self.fs), 1)

    def _analyse(self) -> None:
        waves, final = self.waves, len(self.signal) - 1
        self.slow = smooth(self.signal, self.fs, SLOW_SECONDS)
        self.fast = smooth(self.signal, self.fs, FAST_SECONDS)
        margin = self._samples(MARGIN_SECONDS)
        self.pr = np.maximum(waves.qrs_onset - self._samples(PR_SECONDS), 0)
        self.st = np.minimum(waves.qrs_end + self._samples(ST_SECONDS), final)

        self.qrs = spans(waves.qrs_onset - margin, waves.qrs_end + margin).clip(0, final)
        self.in_qrs = np.diff(self.qrs, prepend=-1) > 0
        self.qrs_height = np.ptp(self.fast[self.qrs], axis=1)
        self.p, self.t = (
            _stretches(waves.p_onset, waves.p_end),
            _stretches(waves.t_onset, waves.t_end),
        )
        self.p_height, self.t_height = heights(self.slow, *self.p), heights(self.slow, *self.t)

        # Where there is no T wave, one may still appear.
        usual = np.minimum(waves.qrs_end + self._samples(0.3), np.append(self.pr[1:], final))
        ends = np.maximum(np.where(waves.t_end == ABSENT, usual, waves.t_end), self.st)
        self.st_t = spans(self.st, ends)
        self.span = (0, final)
        if self.marked:
            self.span = max(waves.qrs_onset[0] - self._samples(P_REACH), 0), ends[-1]
        self._find_pauses(np.append(self.span[0], ends), np.append(self.pr, self.span[1]))
        self._find_spikes()
        self.between = np.zeros(final + 1, dtype=bool)
        self.between[slice(*self.span)] = True
        self.between[self.qrs] = False

    def _find_pauses(self, first: IntArray, last: IntArray) -> None:
        """Note the stretches from each T wave's end to the next beat, and after the last."""
        first = np.minimum(first, np.maximum(last - self._samples(2.5 * BUMP_SECONDS), 0))
        self.pauses = first, last, self._samples(BUMP_SECONDS)
        self.pause_height = self._largest_bumps(self.slow)

    def _largest_bumps(self, slow: Array) -> Array:
        sizes = np.abs(largest_bumps(slow, *self.pauses)[1])
        return np.append(sizes[:-2], sizes[-2:].max())

    def _find_spikes(self) -> None:
        half = self._samples(SPIKE_SECONDS)
        padded = extended(self.signal, 3 * half)
        near = _outside(self.signal, padded[2 * half : -4 * half], padded[4 * half : -2 * half])
        tall = np.flatnonzero(near >= self.limits.smallest_spike_uv / 1e3)
        far = _outside(self.signal[tall], padded[tall], padded[tall + 6 * half])
        tall = tall[near[tall] >= NARROW * far]
        onsets = np.append(self.waves.qrs_onset, np.inf)
        early, late = (seconds * self.fs for seconds in SPIKE_DUE)
        tall = tall[onsets[np.searchsorted(onsets, tall - late)] - tall <= early]
        # The ringing beside a spike is no spike.
        around = (tall[:, None] + np.arange(-3 * half, 3 * half + 1)).clip(0, len(near) - 1)
        self.spikes = tall[near[tall] >= near[around].max(axis=1)]

    def owner(self, samples: IntArray) -> IntArray:
        """Return the beat that each sample belongs to: from the last one's T wave to its own."""
        return np.searchsorted(np.maximum.accumulate(self.st_t[:-1, -1]), samples)

    @cached_property
    def durations(self) -> dict[str, Array]:
        """The delineator's durations, also where cardiologists marked the waves."""
        waves = delineate(self.signal, self.fs, self.waves.peak) if self.marked else self.waves
        return waves.durations(self.fs)

    @cached_property
    def averages(self) -> Averages:
        """What takes the average errors of a copy, over the samples that are known."""
        return Averages(self.signal[self.known], self.fs)

    def judge(self, copy: Array) -> Judgement:
        """Judge a copy in mV. A beat is lost where the copy has a gap that the original lacks."""
        copy = np.asarray(copy, dtype=float)
        if copy.shape != self.signal.shape:
            raise InputError(f"The copy has {copy.size} samples, the original {self.signal.size}.")
        error: Array = copy - self.signal
        dropped = np.empty(0, dtype=np.int64)
        if not (self.known & np.isfinite(error)).all():
            dropped = np.flatnonzero(self.known & ~np.isfinite(copy))
            error = bridged(np.where(self.known, error, np.nan))
        if not len(self):
            return Judgement(self, error, np.empty((0, len(CAUSES))), {})
        excess, changes = self._measure(error)
        excess["lost"][self.owner(dropped)] = 1 / (1 - self.limits.kept)
        return Judgement(self, error, np.column_stack([excess[key] for key in CAUSES]), changes)

    def _measure(self, error: Array) -> tuple[dict[str, Array], dict[str, Array]]:
        """Return, for each beat, its changes as multiples of their limits, and in µV and ms."""
        limits = self.limits
        slow, fast = smooth(error, self.fs, SLOW_SECONDS), smooth(error, self.fs, FAST_SECONDS)
        level, complexes = slow[self.pr], fast[self.qrs]
        repolarisation = slow[self.st_t] - np.interp(self.st_t, np.sort(self.pr), level)
        changes = {
            "p_uv": 1e3 * self._largest_bumps(slow),
            "qrs_uv": 1e3 * _largest(complexes - level[:, None]),
            "st_uv": 1e3 * repolarisation[:, 0],
            "t_uv": 1e3 * _largest(repolarisation),
            "width_ms": (self._stretch * complexes).sum(axis=1),
        }

        def beyond(wave: str, least: float, share: float, height: Array) -> Array:
            return changes[f"{wave}_uv"] / np.maximum(least, 1e3 * share * height)

        def loss(shares: Array, large: BoolArray | bool = True) -> Array:
            return np.where(large, -shares, 0) / (1 - limits.kept)

        p_large = 1e3 * self.p_height >= limits.smallest_p_uv
        t_large = 1e3 * self.t_height >= limits.smallest_t_uv
        return {
            "lost": loss(shares_along(self.fast, fast, *self.qrs.T[[0, -1]].copy())),
            "invented": self._invented(fast),
            "spike": self._spikes_lost(error) / (1 - limits.kept),
            "p_lost": loss(shares_along(self.slow, slow, *self.p), p_large),
            "p_changed": beyond("p", limits.p_uv, limits.p_share, self.pause_height),
            "st": np.abs(changes["st_uv"]) / limits.st_uv,
            "qrs_width": np.abs(changes["width_ms"]) / limits.qrs_width_ms,
            "qrs": beyond("qrs", limits.qrs_uv, limits.qrs_share, self.qrs_height),
            "t": np.maximum(
                beyond("t", limits.t_uv, limits.t_share, self.t_height),
                loss(shares_along(self.slow, slow, *self.t), t_large),
            ),
        }, changes

    @cached_property
    def _stretch(self) -> Array:
        """The weights that turn an error into the ms by which it stretches each complex.

        Stretching x(t) by a share s adds about -s t x'(t). That is fitted by least squares,
        beside an offset, a gain and a delay.
        """
        slope = np.gradient(self.fast)[self.qrs]
        time = self.qrs - self.waves.peak[:, None]
        terms = [-time * slope, slope, self.fast[self.qrs], np.ones(time.shape)]
        design = np.stack(terms, axis=2) * self.in_qrs[..., None]
        gram = design.mT @ design + 1e-12 * np.eye(len(terms))
        width = 1e3 * (self.waves.qrs_end - self.waves.qrs_onset) / self.fs
        return width[:, None] * (design @ np.linalg.inv(gram)[..., :1])[..., 0]

    def _invented(self, fast: Array) -> Array:
        """Return what has risen between the complexes, against half of a usual one."""
        least = max(self.limits.kept * np.median(self.qrs_height), self.limits.qrs_uv / 1e3)
        excess, half = np.zeros(len(self)), self._samples(BUMP_SECONDS)
        # No bump can grow by more than the error's whole range.
        if np.ptp(fast) <= least:
            return excess
        now, before = (np.abs(_bumps_all_along(x, half)) for x in (self.fast + fast, self.fast))
        risen = (now - before) / least
        places = np.flatnonzero(self.between & (risen > 1))
        np.maximum.at(excess, self.owner(places), risen[places])
        return excess

    def _spikes_lost(self, error: Array) -> Array:
        where = self.spikes, self._samples(SPIKE_SECONDS), np.array(0), np.array(len(error) - 1)
        lost = np.zeros(len(self))
        shares = -bumps(error, *where) / bumps(self.signal, *where)
        np.maximum.at(lost, self.owner(self.spikes), shares)
        return lost


def _stretches(onsets: IntArray, ends: IntArray) -> tuple[IntArray, IntArray]:
    """Return the first and last sample of each wave; an absent one has a single sample."""
    first = np.maximum(onsets, 0)
    return first, np.maximum(first, ends)


def _largest(rows: Array) -> Array:
    return np.abs(rows).max(axis=1)


def _bumps_all_along(signal: Array, half: int) -> Array:
    padded = extended(signal, half)
    return signal - (padded[: -2 * half] + padded[2 * half :]) / 2


def _outside(values: Array, before: Array, after: Array) -> Array:
    """Return how far each value lies outside the range of two others."""
    nearest = np.minimum(before, after)
    np.maximum(nearest, values, out=nearest)
    np.minimum(nearest, np.maximum(before, after), out=nearest)
    return np.abs(values - nearest, out=nearest)
