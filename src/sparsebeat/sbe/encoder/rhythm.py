"""The beats that the leads of a group share.

`Rhythm` holds what no target changes: where beats and hum were found, and a first sorting into
classes. `place` then settles classes and times at the precision that a target calls for.
"""

import copy
import math

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat.fidelity.detection import find_beats
from sparsebeat.sbe.encoder.clustering import Clusters, Frame, Layout
from sparsebeat.sbe.encoder.hum_fitting import find_frequencies, fit_tones
from sparsebeat.sbe.encoder.leads import Task
from sparsebeat.sbe.encoder.residual import SMALLEST_STEP, expected_step
from sparsebeat.sbe.format import wavelet
from sparsebeat.sbe.format.beats import Beats, Model
from sparsebeat.sbe.format.wavelet import FRACTION

MODELLED_RATES = (60, 10_000)
"""Outside these rates in Hz, no beats are looked for."""
FEWEST_BEATS = 3
COMPONENTS = 3
"""Beats are compared in this many principal components of the leads: the heart's three axes."""
USUAL_PRDN = 0.05
"""The first sorting is made for this target."""
PASSES = 2
"""How often beats are matched again for a target, where they are many."""
MANY_BEATS = 24
"""Among fewer, variations and further rounds of fitting seldom pay."""


class Placed(Layout):
    """Beats with their final classes and times."""

    def __init__(self, clusters: Clusters, grids: IntArray, single: bool) -> None:
        beats, own = clusters.layout.beats, grids[clusters.layout.beats.labels]
        rounded = Beats.plain((beats.times + own // 2) // own * own, beats.labels)
        super().__init__(clusters.frame, rounded, clusters.layout.length, clusters.noise)
        self.model = Model(self.frame.before, self.frame.after, grids.tolist())
        self.many = len(rounded.times) >= MANY_BEATS
        self.start = clusters.templates[:, 0] if single else None

    def templates_of(self, signal: Array) -> Array:
        """Return the templates of a lead."""
        if self.start is not None:
            return self.refit(signal, self.start)
        templates = self.first_templates(signal)
        for _ in range(2 if self.many else 1):
            templates = self.refit(signal, templates)
        return templates


def _clearest(rows: Array, fs: float) -> Array:
    """Return the lead whose QRS complexes stand highest above the rest."""
    if len(rows) == 1:
        return rows[0]
    thin = rows[:, :: max(round(fs / 50), 1)]
    slopes = np.abs(np.diff(thin[:, ::1]))
    if slopes.shape[1] < 2:
        return rows[0]
    places = [int(share * slopes.shape[1]) for share in (0.8, 0.975)]
    rest, beats = np.partition(slopes, places, axis=1)[:, places].T
    return rows[np.argmax(beats / (rest + 2 * 2**FRACTION))]


class Rhythm:
    """`tasks` are the leads that are not derived from others, by their place in the group."""

    def __init__(self, tasks: dict[int, Task], fs: float, length: int) -> None:
        self.clusters: Clusters | None = None
        self.matches: tuple[Array, Array, Array] | None = None
        self.frequencies: list[int] | None = None if tasks else []
        """The tones that any lead may have; None if each lead has to look for itself."""
        self.members = [i for i, task in tasks.items() if task.lead.is_ecg]
        if not self.members or not MODELLED_RATES[0] < fs <= MODELLED_RATES[1]:
            return
        rows = np.array([tasks[i].samples for i in self.members], dtype=float)
        rows -= rows.mean(axis=1, keepdims=True)
        rows *= 2**FRACTION
        peaks = find_beats([_clearest(rows, fs)], fs)[0]
        if len(peaks) < FEWEST_BEATS:
            return
        self.signals, self.scales = _components(rows, fs)
        self.coefficients = _coefficients(self.signals)
        energy = float(np.vdot(self.signals, self.signals)) / 4**FRACTION
        step = expected_step(self.coefficients, USUAL_PRDN**2 * energy)
        self.clusters = Clusters(self.signals, peaks, Frame.around(peaks, fs), 0.5 * step**2)
        self.clusters.reassign(self.signals)
        self.frequencies = []
        for signal, left in zip(self.signals, self.clusters.residuals(self.signals), strict=True):
            found = find_frequencies(left, fs, self.frequencies)
            self.frequencies += found
            signal -= fit_tones(left, fs, step, self.frequencies)[1]

    def place(self, tasks: dict[int, Task]) -> Placed | None:
        """Return the beats for these leads' allowances; None if templates do not help."""
        if not self.clusters or not len(self.clusters.templates):
            return None
        clusters = copy.copy(self.clusters)
        clusters.noise = 0.5 * self._step(tasks, self.coefficients) ** 2
        self.matches = self.matches or clusters.matches(self.signals)
        clusters.reassign(self.signals, self.matches)
        for _ in range(PASSES - 1 if len(clusters.anchors) >= MANY_BEATS else 0):
            clusters.reassign(self.signals)
        if not len(clusters.templates):
            return None
        step = self._step(tasks, _coefficients(clusters.residuals(self.signals)))
        return Placed(clusters, clusters.grids(step), len(self.members) == 1)

    def _step(self, tasks: dict[int, Task], coefficients: IntArray) -> float:
        """Return the step that the leads will get on average, on the scale of the components."""
        scaled = [(tasks[i], scale) for i, scale in zip(self.members, self.scales, strict=True)]
        step = math.sqrt(np.mean([(task.largest_step * scale) ** 2 for task, scale in scaled]))
        budget = np.mean([task.allowance.budget * scale**2 for task, scale in scaled])
        if budget < math.inf:
            step = min(step, expected_step(coefficients, len(self.signals) * float(budget)))
        return max(min(step, 2.0**42), SMALLEST_STEP)


def _coefficients(signals: Array | list[Array]) -> IntArray:
    return np.concatenate([wavelet.analyse(signal) for signal in signals])


def _components(rows: Array, fs: float) -> tuple[Array, Array]:
    """Return the principal components of leads brought to one size, and each lead's factor."""
    if len(rows) == 1:
        return rows, np.ones(1)
    slopes = np.diff(rows[:, :: max(round(fs / 100), 1)])
    sizes = np.sqrt(np.mean(slopes**2, axis=1)) + 2**FRACTION
    scales = np.median(sizes) / sizes
    axes = np.linalg.eigh(slopes @ slopes.T * np.outer(scales, scales))[1][
        :, : -COMPONENTS - 1 : -1
    ]
    return (axes.T * scales) @ rows, scales
