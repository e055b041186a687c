"""An original lead, analysed once: where its waves lie, how high they are, and what lies between.

Every sample belongs to a beat, from the previous T wave's end to its own, so that the baseline
before a beat is searched for waves that came or went.
"""

from functools import cached_property

import numpy as np

from sparsebeat._support.arrays import Array, BoolArray, IntArray
from sparsebeat.fidelity.limits import Limits
from sparsebeat.fidelity.shapes import (
    bumps_all_along,
    extended,
    heights,
    largest_bumps,
    smooth,
    spans,
)
from sparsebeat.fidelity.waves import ABSENT, FAST_SECONDS, P_REACH, SLOW_SECONDS, Waves, delineate
from sparsebeat.records.beats import Beats, bridged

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
BEAT_REACH_SECONDS = 1
"""A sample that is further from every beat lies in a stretch without beats."""
SHAPE_SECONDS, ALIKE = 0.1, 0.7
"""Like complexes correlate so well with the median one, within this time of their peaks."""


class Anatomy:
    """One lead in mV, NaN where it has a gap. Without `waves`, its `beats` are delineated."""

    def __init__(
        self, millivolts: Array, fs: float, beats: Beats, waves: Waves | None, limits: Limits
    ) -> None:
        self.fs, self.beats, self.limits, self.marked = fs, beats, limits, waves is not None
        self.known = np.isfinite(millivolts)
        self.signal = bridged(millivolts)
        self.waves = delineate(self.signal, fs, beats.samples) if waves is None else waves
        self.slow = smooth(self.signal, fs, SLOW_SECONDS)
        self.fast = smooth(self.signal, fs, FAST_SECONDS)
        self.spikes: IntArray = np.empty(0, dtype=np.int64)
        self.qrs_height: Array = np.empty(0)
        self.usual_qrs = 0.0
        """How far the median complex stands out, in the recording's lead that shows it best."""
        if len(self):
            self._find_waves()
            self._find_spikes()

    def __len__(self) -> int:
        return len(self.waves.peak)

    def samples(self, seconds: float) -> int:
        """Return a time as a number of samples, at least one."""
        return max(round(seconds * self.fs), 1)

    def _find_waves(self) -> None:
        waves, final = self.waves, len(self.signal) - 1
        margin = self.samples(MARGIN_SECONDS)
        self.pr = np.maximum(waves.qrs_onset - self.samples(PR_SECONDS), 0)
        self.st = np.minimum(waves.qrs_end + self.samples(ST_SECONDS), final)

        self.qrs = spans(waves.qrs_onset - margin, waves.qrs_end + margin).clip(0, final)
        self.qrs_height = np.ptp(self.fast[self.qrs], axis=1)
        self.complexes = self.qrs[:, 0].copy(), self.qrs[:, -1].copy()
        self.prominence = heights(self.fast, *self.complexes)
        """How far each complex stands out from its chord. A sloping baseline adds nothing."""
        self.usual_qrs = float(np.median(self.prominence))
        self.p = _stretches(waves.p_onset, waves.p_end)
        self.t = _stretches(waves.t_onset, waves.t_end)
        self.p_height, self.t_height = heights(self.slow, *self.p), heights(self.slow, *self.t)

        # Where there is no T wave, one may still appear.
        usual = np.minimum(waves.qrs_end + self.samples(0.3), np.append(self.pr[1:], final))
        ends = np.maximum(np.where(waves.t_end == ABSENT, usual, waves.t_end), self.st)
        self.st_t = spans(self.st, ends)
        start, stop = 0, final
        if self.marked:
            start, stop = max(waves.qrs_onset[0] - self.samples(P_REACH), 0), ends[-1]
        first, last = np.append(start, ends), np.append(self.pr, stop)
        first = np.minimum(first, np.maximum(last - self.samples(2.5 * BUMP_SECONDS), 0))
        self.baselines = first, last
        """The stretches from each T wave's end to the next beat, and after the last."""
        self.baseline_height = self.baseline_bumps(self.slow)
        self.between = np.ones(final + 1, dtype=bool)
        """The samples whose bumps do not reach into a complex."""
        half = self.samples(BUMP_SECONDS)
        self.between[spans(self.qrs[:, 0] - half, self.qrs[:, -1] + half).clip(0, final)] = False

    def baseline_bumps(self, slow: Array) -> Array:
        """Return the largest bump of a signal before each beat; for the last, also after it."""
        sizes = np.abs(largest_bumps(slow, *self.baselines, self.samples(BUMP_SECONDS))[1])
        return np.append(sizes[:-2], sizes[-2:].max())

    def _find_spikes(self) -> None:
        half = self.samples(SPIKE_SECONDS)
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
        """Return the beat that each sample belongs to."""
        return np.searchsorted(np.maximum.accumulate(self.st_t[:-1, -1]), samples)

    @cached_property
    def beatless(self) -> BoolArray:
        """The samples that lie in a stretch without beats."""
        reach, peaks = self.samples(BEAT_REACH_SECONDS), self.waves.peak
        starts, stops = np.append(0, peaks + reach), np.append(peaks - reach, len(self.signal))
        beatless = np.zeros(len(self.signal), dtype=bool)
        for start, stop in np.column_stack([starts, stops])[starts < stops]:
            beatless[start:stop] = True
        return beatless

    @cached_property
    def lengths(self) -> Array:
        """Seconds x 3: how much of each has beats, has a signal without beats, and is missing."""
        kinds = self.known & ~self.beatless, self.known & self.beatless, ~self.known
        starts = np.arange(0, len(self.signal), self.samples(1))
        return np.column_stack([np.add.reduceat(x, starts, dtype=int) for x in kinds]) / self.fs

    @cached_property
    def deflections(self) -> Array:
        """How far each sample of the slow trace stands out, up or down, over a wave's width."""
        return bumps_all_along(self.slow, self.samples(BUMP_SECONDS))

    @cached_property
    def unlike(self) -> BoolArray:
        """The beats whose complexes differ in shape from the lead's median one."""
        if not len(self):
            return np.empty(0, dtype=bool)
        reach = self.samples(SHAPE_SECONDS)
        lags = np.arange(-reach, reach + 1, self.samples(SLOW_SECONDS))
        shapes = self.slow.take(self.waves.peak[:, None] + lags, mode="clip")
        shapes -= shapes.mean(axis=1, keepdims=True)
        usual = np.sort(shapes, axis=0)[len(shapes) // 2]
        return shapes @ usual < ALIKE * np.linalg.norm(shapes, axis=1) * np.linalg.norm(usual)

    @property
    def abnormal(self) -> BoolArray:
        """The beats that are annotated as abnormal; without annotations, those unlike the rest."""
        return self.beats.abnormal if self.beats.annotated else self.unlike

    @cached_property
    def durations(self) -> dict[str, Array]:
        """The delineator's durations, also where cardiologists marked the waves."""
        waves = delineate(self.signal, self.fs, self.waves.peak) if self.marked else self.waves
        return waves.durations(self.fs)

    @cached_property
    def warps(self) -> Array:
        """Three sets of weights: they turn an error into each complex's stretch, delay and gain.

        Stretching x(t) by a share s and delaying it by d adds about -(s t + d) x'(t). That is
        fitted by least squares, beside a gain and an offset. Stretch and delay are in ms.
        """
        slope = np.gradient(self.fast)[self.qrs] if len(self.fast) > 1 else 0.0 * self.qrs
        inside = np.diff(self.qrs, prepend=-1) > 0
        energy = inside * slope**2 + 1e-18
        time = self.qrs - np.average(self.qrs, axis=1, weights=energy, keepdims=True)
        terms = [-time * slope, -slope, self.fast[self.qrs], np.ones(time.shape)]
        design = np.stack(terms, axis=2) * inside[..., None]
        gram = design.mT @ design + 1e-9 * np.eye(len(terms))
        stretch, delay, gain, _ = np.moveaxis(design @ np.linalg.inv(gram), 2, 0)
        width = 1e3 * (self.waves.qrs_end - self.waves.qrs_onset) / self.fs
        return np.array([width[:, None] * stretch, 1e3 / self.fs * delay, gain])


def _stretches(onsets: IntArray, ends: IntArray) -> tuple[IntArray, IntArray]:
    """Return the first and last sample of each wave; an absent one has a single sample."""
    first = np.maximum(onsets, 0)
    return first, np.maximum(first, ends)


def _outside(values: Array, before: Array, after: Array) -> Array:
    """Return how far each value lies outside the range of two others."""
    nearest = np.minimum(before, after)
    np.maximum(nearest, values, out=nearest)
    np.minimum(nearest, np.maximum(before, after), out=nearest)
    return np.abs(values - nearest, out=nearest)
