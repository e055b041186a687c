"""Sorts detected beats into classes and aligns them with their templates (encoder only)."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal.windows import tukey

from sparsebeat.arrays import Array, IntArray
from sparsebeat.codecs.sbe.beats import MAX_CLASSES, MAX_REACH, TAPS, TICKS, Beats, render

P = dict(
    before=0.3,
    after=0.6,
    fb=0.42,
    fa=0.68,
    corner=6.0,
    dof=20.0,
    cls=300.0,
    base=0.6,
    rounds=4,
    cand=48,
    taper=0.25,
)
SHIFT_SECONDS = 0.05


class Frame(NamedTuple):
    """The window about a beat, in samples, at the rate `fs`."""

    before: int
    after: int
    fs: float

    @classmethod
    def around(cls, peaks: IntArray, fs: float) -> "Frame":
        """Return a window a little longer than the usual interval."""
        usual = float(np.median(np.diff(peaks)))
        before = min(P["before"] * fs, P["fb"] * usual, MAX_REACH)
        after = min(P["after"] * fs, P["fa"] * usual, MAX_REACH)
        return cls(max(round(before), 4), max(round(after), 4), fs)

    @property
    def length(self) -> int:
        return self.before + self.after

    @property
    def taper(self) -> Array:
        return tukey(self.length, P["taper"])

    def cut(self, signal: Array, times: IntArray, margin: int = 0) -> Array:
        """Return the windows at `times`, interpolated, and wider by `margin` at each end."""
        reach, width = self.length + 2 * margin + 8, self.length + 2 * margin
        padded = np.pad(signal.astype(np.float32), reach)
        starts = times // TICKS - self.before - margin - 2 + reach
        rows = np.lib.stride_tricks.sliding_window_view(padded, width + 5)[starts]
        taps = (TAPS[times % TICKS] / 4096).astype(np.float32)
        shifted = np.lib.stride_tricks.sliding_window_view(rows, width, axis=1)
        return np.einsum("bt,btn->bn", taps, shifted)

    def draw(self, beats: Beats, templates: Array, length: int) -> Array:
        """Return the sum of the beats' `templates`."""
        shapes = np.rint(templates[:, None]).astype(np.int64)
        return render(beats, shapes, self.before, 0, length).astype(float)

    def whiten(self, windows: Array) -> Array:
        """Damp slow waves, which are cheap to code, so that distances reflect bits."""
        leak = np.float32(np.exp(-2 * np.pi * P["corner"] / self.fs))
        return windows[..., 1:] - leak * windows[..., :-1]

    def detrend(self, signal: Array) -> Array:
        """Remove baseline wander."""
        width = int(P["base"] * self.fs) | 1
        return signal - uniform_filter1d(uniform_filter1d(signal, width), width)

    def share(self, beats: Beats, length: int) -> Array:
        """Return the part of a residual that each of the beats overlapping there answers for."""
        tapers = np.tile(256 * self.taper, (beats.labels.max() + 1, 1))
        return 256 / np.maximum(self.draw(beats, tapers, length), 256)


def _match(windows: Array, templates: Array, margin: int) -> tuple[Array, Array]:
    """Return, for each window and template, the least squared distance and its shift."""
    count, length = templates.shape
    moved = np.zeros((count, 2 * margin + 1, length + 2 * margin), dtype=np.float32)
    for shift in range(2 * margin + 1):
        moved[:, shift, shift : shift + length] = templates
    scores = (windows @ moved.reshape(-1, moved.shape[2]).T).reshape(len(windows), count, -1)
    best = scores[..., 1:-1].argmax(axis=2)[..., None] + 1
    left, top, right = (np.take_along_axis(scores, best + j, 2)[..., 0] for j in (-1, 0, 1))
    fraction = np.clip((right - left) / np.maximum(4 * top - 2 * (left + right), 1e-9), -0.5, 0.5)
    peak = top + (right - left) * fraction / 4
    distances = (windows**2).sum(axis=1)[:, None] - 2 * peak + (templates**2).sum(axis=1)
    return np.maximum(distances, 0), best[..., 0] - margin + fraction


def _bits(distances: Array, noise: float) -> Array:
    return P["dof"] / 2 * np.log2(1 + distances / (P["dof"] * noise))


def _choose_classes(costs: Array, unmodelled: Array) -> list[int]:
    """Pick columns of `costs` greedily, for as long as one saves more bits than it takes."""
    chosen: list[int] = []
    while len(chosen) < MAX_CLASSES:
        savings = np.maximum(unmodelled[:, None] - costs - (2 if chosen else 0), 0)
        # A template fits the beat that it came from perfectly, which proves nothing.
        totals = savings.sum(axis=0) - savings.max(axis=0)
        if totals.max() < (P["cls"] if chosen else P["cls"] / 10):
            break
        chosen.append(int(totals.argmax()))
        unmodelled = np.minimum(unmodelled, costs[:, chosen[-1]])
    return chosen


def _class_means(windows: Array, labels: IntArray, frame: Frame, noise: float) -> Array:
    """Average each class, giving little weight to windows with artefacts."""
    power = (frame.whiten(windows) ** 2).sum(axis=1) + P["dof"] * noise
    weights = (labels == np.arange(labels.max() + 1)[:, None]) / power
    return weights @ windows / weights.sum(axis=1, keepdims=True)


def refine_templates(
    signal: Array, beats: Beats, templates: Array, frame: Frame, noise: float
) -> tuple[Array, Array]:
    """Return templates that are closer to least squares, and each beat's own residual."""
    residual = frame.detrend(signal - frame.draw(beats, templates, len(signal)))
    windows = frame.cut(residual * frame.share(beats, len(signal)), beats.times)
    change = _class_means(windows, beats.labels, frame, noise)
    # Tapering draws the ends to zero, where a step would cost bits at every beat.
    return (templates + change * frame.taper) * frame.taper**0.25, residual


def cluster(
    signal: Array, peaks: IntArray, frame: Frame, noise: float
) -> tuple[Beats, Array] | None:
    """Return aligned beats and their templates, the commonest class first; None if none pays.

    `noise` is the squared error of a coefficient that costs nothing to leave.
    """
    margin = max(round(SHIFT_SECONDS * frame.fs), 2)
    thin = max(int(frame.fs // 60), 1)
    level = median_filter(signal[::thin], int(0.7 * frame.fs / thin) | 1, mode="nearest")
    level = uniform_filter1d(np.repeat(level, thin)[: len(signal)], int(0.3 * frame.fs) | 1)
    anchors = TICKS * peaks
    windows = frame.cut(signal - level, anchors, margin)
    white = frame.whiten(windows * tukey(windows.shape[1], 0.5).astype(np.float32))
    candidates = _varied(white[:, margin:-margin], noise)
    distances, shifts = _match(white, white[candidates, margin:-margin], margin)
    unmodelled = _bits((white**2).sum(axis=1), noise)
    # Both beats of a pair carry noise, whereas a finished template will not.
    chosen = _choose_classes(_bits(0.7 * distances, noise), unmodelled)
    templates = windows[candidates[chosen], margin:-margin] * frame.taper
    costs, shifts = _bits(0.7 * distances[:, chosen], noise), shifts[:, chosen]

    for round_ in range(P["rounds"]):
        if not len(templates):
            return None
        labels = costs.argmin(axis=1)
        rows = np.flatnonzero(costs.min(axis=1) < unmodelled + 4)
        times = anchors[rows] + np.rint(TICKS * shifts[rows, labels[rows]]).astype(np.int64)
        times = np.clip(times, 0, TICKS * (len(signal) - 1))
        if not len(rows):
            return None
        sizes = np.bincount(labels[rows], minlength=len(templates))
        order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        ranks = np.zeros(len(templates), dtype=np.int64)
        ranks[order] = np.arange(len(order))
        beats, templates = Beats.plain(times, ranks[labels[rows]]), templates[order]
        templates, residual = refine_templates(signal, beats, templates, frame, noise)
        if round_ == P["rounds"] - 1:
            break
        # Each beat is seen again without its neighbours, which overlap it.
        anchors = anchors.copy()
        anchors[rows] = times
        own = frame.detrend(signal - frame.draw(beats, templates, len(signal)))
        windows = frame.cut(own, anchors, margin)
        windows[rows, margin:-margin] += templates[beats.labels]
        white = frame.whiten(windows)
        distances, shifts = _match(white, frame.whiten(templates).astype(np.float32), margin)
        costs = _bits(distances, noise) - np.log2(sizes[order] / len(rows))
        unmodelled = _bits((white**2).sum(axis=1), noise)
        keep = _worth_keeping(costs, unmodelled)
        templates, costs, shifts = templates[keep], costs[:, keep], shifts[:, keep]
    order = np.argsort(beats.times, kind="stable")
    return Beats.plain(beats.times[order], beats.labels[order]), templates


def _varied(white: Array, noise: float) -> IntArray:
    """Return beats to try as templates: some spread over time, some unlike all of those."""
    count = min(P["cand"] // 2, len(white))
    spread = ((np.arange(count) + 0.5) * len(white) / count).astype(int)
    energy = (white**2).sum(axis=1)
    nearest = (energy[:, None] - 2 * white @ white[spread].T + energy[spread]).min(axis=1)
    odd = np.cumsum(
        _bits(np.maximum(nearest, 0), noise + np.median(nearest).clip(0) / P["dof"]) ** 3
    )
    unlike = np.searchsorted(odd, (np.arange(count) + 0.5) / count * odd[-1])
    return np.unique(np.concatenate((spread, unlike)))


def _worth_keeping(costs: Array, unmodelled: Array) -> list[int]:
    """Drop, one at a time, the classes whose beats would do about as well in another."""
    keep = list(range(costs.shape[1]))
    while len(keep) > 1:
        table = np.column_stack((costs[:, keep], unmodelled + 4))
        best, second = np.partition(table, 1, axis=1)[:, :2].T
        losses = np.bincount(table.argmin(axis=1), second - best, len(keep) + 1)[:-1]
        if losses.min() > P["cls"]:
            break
        del keep[int(losses.argmin())]
    return keep
