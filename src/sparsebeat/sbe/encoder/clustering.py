"""Sorts detected beats into classes and aligns them with their templates."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import Array, IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.sbe.encoder.smoothing import moving_median, smooth
from sparsebeat.sbe.format.beats import (
    MAX_CLASSES,
    MAX_REACH,
    TAPS,
    TICKS,
    Beats,
    Model,
    code_beats,
    render,
)
from sparsebeat.sbe.format.stream import Stream

CORNER_HZ = 11.0
BASELINE_SECONDS = 0.75
CANDIDATES = 48
FREEDOM = 20
"""About how many coefficients it takes to code what a template leaves of a beat."""
CLASS_BITS, KEPT_BITS = 200, 120
"""What a further class must save, and what it must go on saving once its labels are paid for."""
SHIFT_SECONDS = 0.05
LABEL_BITS, TRIED = 3, 3
"""Dropping a class is hoped to save so many bits per beat, and is tried for so many classes."""
TIME_STEP = 2.0
"""The quantiser of times, relative to that of the residual."""
GAP_BITS = 4
"""Leaving a beat out upsets the rhythm, which costs about this much."""


FLOAT_TAPS = (TAPS / 4096).astype(np.float32)


@lru_cache(16)
def tukey(length: int, share: float) -> Array:
    """Return `scipy.signal.windows.tukey`, whose import takes longer than most encodings."""
    from_end = np.minimum(np.arange(length), np.arange(length)[::-1]) / (length - 1)
    return (1 - np.cos(np.pi * np.minimum(2 * from_end / share, 1))) / 2


@kernel(_nrt=False)
def _cut(signal: Array, starts: IntArray, windows: Array, row: Array) -> None:
    """Interpolate a window from each start, in ticks. Beyond its ends, the signal is zero."""
    for b in range(len(starts)):
        first, phase = starts[b] // TICKS - 2, FLOAT_TAPS[starts[b] % TICKS]
        for n in range(len(row)):
            row[n] = 0
        source, target = signal[max(first, 0) :], row[max(-first, 0) :]
        for n in range(min(len(source), len(target))):
            target[n] = source[n]
        t0, t1, t2, t3, t4, t5 = phase[0], phase[1], phase[2], phase[3], phase[4], phase[5]
        window = windows[b]
        for n in range(len(window)):
            outer = (t0 * row[n] + t4 * row[n + 4]) + (t1 * row[n + 1] + t5 * row[n + 5])
            window[n] = outer + (t2 * row[n + 2] + t3 * row[n + 3])


class Frame(NamedTuple):
    """The window about a beat, in samples, at the rate `fs`."""

    before: int
    after: int
    fs: float

    @classmethod
    def around(cls, peaks: IntArray, fs: float) -> "Frame":
        """Return a window a little longer than the usual interval."""
        usual = float(np.median(np.diff(peaks)))
        before = min(0.3 * fs, 0.39 * usual, MAX_REACH)
        after = min(0.68 * fs, 0.72 * usual, MAX_REACH)
        return cls(max(round(before), 4), max(round(after), 4), fs)

    @property
    def length(self) -> int:
        return self.before + self.after

    @property
    def taper(self) -> Array:
        return tukey(self.length, 0.38)

    def cut(self, signal: Array, times: IntArray, margin: int = 0) -> Array:
        """Return the windows at `times`, interpolated, and wider by `margin` at each end."""
        windows = np.empty((len(times), self.length + 2 * margin), dtype=np.float32)
        row = np.empty(windows.shape[1] + 5, dtype=np.float32)
        _cut(signal, times - TICKS * (self.before + margin), windows, row)
        return windows

    def whiten(self, windows: Array, corner: float = CORNER_HZ) -> Array:
        """Damp slow waves, which are cheap to code, so that distances reflect bits."""
        leak = np.float32(np.exp(-2 * np.pi * corner / self.fs))
        white = leak * windows[..., :-1]
        return np.subtract(windows[..., 1:], white, out=white)

    def detrend(self, signal: Array, share: Array | None = None) -> Array:
        """Remove baseline wander, and take a `share` of what is left."""
        width = int(BASELINE_SECONDS * self.fs) | 1
        level = smooth(smooth(signal, width), width)
        left = np.subtract(signal, level, out=level)
        return left if share is None else np.multiply(left, share, out=left)


class Layout:
    """Beats in a signal of `length` samples.

    `noise` is the squared error of a coefficient that costs nothing to leave.
    """

    def __init__(self, frame: Frame, beats: Beats, length: int, noise: float) -> None:
        self.frame, self.beats, self.length, self.noise = frame, beats, length, noise
        self.sizes = np.bincount(beats.labels)

    def draw(self, templates: Array | IntArray) -> IntArray:
        """Return the sum of the beats' `templates`."""
        shapes = np.rint(templates[:, None]).astype(np.int64)
        return render(self.beats, shapes, self.frame.before, 0, self.length)

    @cached_property
    def share(self) -> Array:
        """The part of a residual that each of the beats overlapping there answers for."""
        cover = self.draw(np.tile(256 * self.frame.taper, (len(self.sizes), 1)))
        return 256 / np.maximum(cover, 256, out=cover)

    def windows(self, residual: Array) -> Array:
        """Return each beat's share of a residual, without its wander."""
        return self.frame.cut(self.frame.detrend(residual, self.share), self.beats.times)

    def first_templates(self, signal: Array) -> Array:
        """Return a start for `refit`."""
        means = self._means(self.frame.cut(self.frame.detrend(signal), self.beats.times))
        return (means - np.sort(means)[:, self.frame.length // 2, None]) * self.frame.taper

    def refit(self, signal: Array, templates: Array) -> Array:
        """Move the templates towards least squares."""
        change, taper = self._means(self.windows(signal - self.draw(templates))), self.frame.taper
        # Tapering draws the ends to zero, where a step would cost bits at every beat.
        return (templates + change * taper) * taper**0.25

    def _means(self, windows: Array) -> Array:
        """Average each class, giving little weight to windows with artefacts."""
        power = _energy(self.frame.whiten(windows)) + FREEDOM * self.noise
        weights = (self.beats.labels == np.arange(len(self.sizes))[:, None]) / power
        return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32) @ windows


def _energy(windows: Array) -> Array:
    rows = windows.reshape(len(windows), -1)
    return np.einsum("bn,bn->b", rows, rows)


def _match(windows: Array, templates: Array, margin: int) -> tuple[Array, Array]:
    """Return, for each window and template, the least squared distance and its shift.

    Both have a row for each signal.
    """
    count, signals, length = templates.shape
    if count > 1 and count * margin * signals * length > 1 << 22:
        # At high rates, all shifts of all templates would fill the memory.
        parts = [_match(windows, half, margin) for half in np.array_split(templates, 2)]
        return np.hstack([part[0] for part in parts]), np.hstack([part[1] for part in parts])
    moved = np.zeros((count, 2 * margin + 1, signals, length + 2 * margin), dtype=np.float32)
    for shift in range(2 * margin + 1):
        moved[:, shift, :, shift : shift + length] = templates
    rows = windows.reshape(len(windows), -1)
    scores = (rows @ moved.reshape(-1, rows.shape[1]).T).reshape(len(windows), count, -1)
    best = 1 + scores[..., 1:-1].argmax(axis=2)
    places = best + (2 * margin + 1) * np.arange(best.size).reshape(best.shape)
    left, top, right = (scores.take(places + j) for j in (-1, 0, 1))
    fraction = np.clip((right - left) / np.maximum(4 * top - 2 * (left + right), 1e-9), -0.5, 0.5)
    peak = top + (right - left) * fraction / 4
    distances = _energy(windows)[:, None] - 2 * peak + _energy(templates)
    return np.maximum(distances, 0), best - margin + fraction


def _bits(distances: Array, noise: float) -> Array:
    return FREEDOM / 2 * np.log2(1 + distances / (FREEDOM * noise))


def _choose_classes(costs: Array, unmodelled: Array) -> list[int]:
    """Pick columns of `costs` greedily, for as long as one saves more bits than it takes."""
    chosen: list[int] = []
    while len(chosen) < MAX_CLASSES:
        savings = np.maximum(unmodelled[:, None] - costs - (2 if chosen else 0), 0)
        # A template fits the beat that it came from perfectly, which proves nothing.
        totals = savings.sum(axis=0) - savings.max(axis=0)
        if totals.max() < (CLASS_BITS if chosen else CLASS_BITS / 10):
            break
        chosen.append(int(totals.argmax()))
        unmodelled = np.minimum(unmodelled, costs[:, chosen[-1]])
    return chosen


class Clusters:
    """Beats with classes and times, and their templates in each of a few signals.

    Without a class, there are no beats. No array is changed in place, so a shallow copy will do.
    """

    def __init__(self, signals: Array, peaks: IntArray, frame: Frame, noise: float) -> None:
        self.frame, self.noise = frame, noise
        self.margin = margin = max(round(SHIFT_SECONDS * frame.fs), 2)
        self.anchors = TICKS * peaks
        """The time of every detected beat; `members` are those that have a class."""
        windows = self._cut([row - _isoelectric_level(row, frame.fs) for row in signals])
        white = frame.whiten(windows * tukey(windows.shape[2], 0.5).astype(np.float32))
        candidates = _varied(white[..., margin:-margin].reshape(len(white), -1), noise)
        distances, shifts = _match(white, white[candidates, :, margin:-margin], margin)
        # Both beats of a pair carry noise, whereas a finished template will not.
        costs, unmodelled = _bits(0.7 * distances, noise), _bits(_energy(white), noise)
        chosen = _choose_classes(costs, unmodelled)
        self.templates = windows[candidates[chosen], :, margin:-margin] * frame.taper
        self._assign(signals, costs[:, chosen], shifts[:, chosen], unmodelled)

    def residuals(self, signals: Array) -> list[Array]:
        return [row - self.layout.draw(self.templates[:, i]) for i, row in enumerate(signals)]

    def matches(self, signals: Array) -> tuple[Array, Array, Array]:
        """Return `_match` of the beats, seen without their neighbours, and each beat's energy."""
        frame, margin, labels = self.frame, self.margin, self.layout.beats.labels
        windows = self._cut([frame.detrend(row) for row in self.residuals(signals)])
        windows[self.members, :, margin:-margin] += self.templates.astype(np.float32)[labels]
        white = frame.whiten(windows)
        return *_match(white, frame.whiten(self.templates), margin), _energy(white)

    def reassign(self, signals: Array, matches: tuple[Array, Array, Array] | None = None) -> None:
        """Give each beat its class anew. `matches` do not depend on `noise`, so may be known."""
        if not len(self.templates):
            return
        distances, shifts, energies = matches or self.matches(signals)
        labels = self.layout.beats.labels
        prices = np.append(-np.log2(self.layout.sizes / len(labels)), GAP_BITS)
        costs = np.column_stack((_bits(distances, self.noise), _bits(energies, self.noise)))
        keep = _worth_keeping(costs, prices, partial(self._rhythm_bits, shifts))
        self.templates, costs = self.templates[keep], costs + np.append(prices[:-1], 0)
        self._assign(signals, costs[:, keep], shifts[:, keep], costs[:, -1])

    def grids(self, step: float) -> IntArray:
        """Return each class's quantiser of times: a time is a coefficient along the slope."""
        slopes = np.sqrt((np.diff(self.templates) ** 2).sum(axis=(1, 2))) + 1
        return np.clip(np.rint(TICKS * TIME_STEP * step / slopes), 1, 4 * TICKS).astype(np.int64)

    def _rhythm_bits(self, shifts: Array, choices: IntArray) -> float:
        """Return what the labels and times take, if the beats go to the classes `choices`."""
        members = np.flatnonzero(choices < len(self.templates))
        used, labels = np.unique(choices[members], return_inverse=True)
        grids = self.grids(math.sqrt(2 * self.noise))[used]
        times = self.anchors[members] + TICKS * shifts[members, choices[members]]
        beats = Beats.plain(np.rint(times / grids[labels]).astype(np.int64) * grids[labels], labels)
        code_beats(stream := Stream(), beats, Model(1, 1, grids.tolist()), self.layout.length)
        return 8 * stream.size

    def _cut(self, signals: list[Array]) -> Array:
        return np.stack([self.frame.cut(row, self.anchors, self.margin) for row in signals], axis=1)

    def _assign(self, signals: Array, costs: Array, shifts: Array, unmodelled: Array) -> None:
        """Give each beat its cheapest class, if any helps; the commonest class comes first."""
        choices = np.column_stack((costs, unmodelled + GAP_BITS)).argmin(axis=1)
        members, length = np.flatnonzero(choices < len(self.templates)), signals.shape[1]
        moves = np.zeros_like(self.anchors)
        moves[members] = np.rint(TICKS * shifts[members, choices[members]])
        self.anchors = np.clip(self.anchors + moves, 0, TICKS * length - 1)
        self.members = members[np.argsort(self.anchors[members], kind="stable")]
        sizes = np.bincount(choices[members], minlength=len(self.templates))
        order = np.argsort(-sizes, kind="stable")
        beats = Beats.plain(self.anchors[self.members], np.argsort(order)[choices[self.members]])
        self.layout = Layout(self.frame, beats, length, self.noise)
        self.templates = self.templates[order[: np.count_nonzero(sizes)]]
        for i, row in enumerate(signals if len(self.templates) else ()):
            self.templates[:, i] = self.layout.refit(row, self.templates[:, i])


def _isoelectric_level(signal: Array, fs: float) -> Array:
    thin = max(int(fs // 60), 1)
    level = moving_median(signal[::thin], int(0.7 * fs / thin) | 1, step=3)
    return smooth(np.repeat(level, thin)[: len(signal)], int(0.3 * fs) | 1)


def _varied(white: Array, noise: float) -> IntArray:
    """Return beats to try as templates: some spread over time, some unlike all of those."""
    count = min(CANDIDATES // 2, len(white))
    spread = ((np.arange(count) + 0.5) * len(white) / count).astype(int)
    energy = (white**2).sum(axis=1)
    nearest = (energy[:, None] - 2 * white @ white[spread].T + energy[spread]).min(axis=1)
    odd = np.cumsum(
        _bits(np.maximum(nearest, 0), noise + np.median(nearest).clip(0) / FREEDOM) ** 3
    )
    unlike = np.searchsorted(odd, (np.arange(count) + 0.5) / count * odd[-1])
    return np.unique(np.concatenate((spread, unlike)))


def _worth_keeping(
    costs: Array, prices: Array, rhythm_bits: Callable[[IntArray], float]
) -> list[int]:
    """Drop, one at a time, the classes whose beats would do about as well in another.

    The last column of `costs` is for beats without a class. They leave out the `prices` of the
    labels. What a class costs in labels and saves in times is found by coding them.
    """
    keep, beats = list(range(costs.shape[1])), np.arange(len(costs))
    while len(keep) > 2:
        table, own = costs[:, keep] + prices[keep], costs[:, keep]
        best = table.argmin(axis=1)
        table[beats, best] = np.inf
        second = table.argmin(axis=1)
        losses = np.bincount(best, own[beats, second] - own[beats, best], len(keep))[:-1]
        hopes = losses - np.bincount(best, minlength=len(keep))[:-1] * LABEL_BITS
        if hopes.min() > KEPT_BITS:
            break
        columns = np.array(keep)
        before = rhythm_bits(columns[best])
        for c in np.argsort(hopes)[: min(TRIED, np.count_nonzero(hopes <= KEPT_BITS))]:
            if (
                losses[c] + rhythm_bits(columns[np.where(best == c, second, best)]) - before
                <= KEPT_BITS
            ):
                del keep[c]
                break
        else:
            break
    return keep[:-1]
