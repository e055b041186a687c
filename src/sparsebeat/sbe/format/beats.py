"""The beat model: a few shapes for a section, and the beats that place and weight them.

A beat of class c at time t with weights w adds (template_c + Σ w_k variation_ck)(n - t) to
the prediction. Times are in sixteenths of a sample, counted from the start of the section.
"""

from dataclasses import dataclass, field
from math import prod

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.sbe.format.container import MalformedError
from sparsebeat.sbe.format.pyramid import Places, Pyramid, code_pyramid
from sparsebeat.sbe.format.series import Kind, Side, code_excerpt, code_integers
from sparsebeat.sbe.format.stream import Stream, code_bit

TICKS = 16
MAX_CLASSES = 24
MAX_VARIATIONS = 15
MAX_REACH = 4096
RHYTHM_ORDER = 12


def _lagrange(node: int, phase: int) -> int:
    others = [other for other in range(-2, 4) if other != node]
    above = prod(phase - TICKS * other for other in others)
    below = prod(TICKS * (node - other) for other in others)
    return (8192 * above + below) // (2 * below)


TAPS = np.array([[_lagrange(node, phase) for node in range(-2, 4)] for phase in range(TICKS)])
"""Lagrange interpolation from six samples, in units of 1/4096, for each fraction."""


Shapes = list[list[Pyramid]]
"""For each class, one lead's template and then its variations."""


@dataclass
class Model:
    """The classes of beats in a section. A shape reaches from `before` a beat to `after` it."""

    before: int = 0
    after: int = 0
    grids: list[int] = field(default_factory=list)
    """The times of a class's beats are multiples of its grid."""

    @property
    def length(self) -> int:
        return self.before + self.after

    def waveforms(self, shapes: Shapes) -> IntArray:
        """Return classes x shapes x samples, padded with zeros."""
        most = max(map(len, shapes), default=1)
        table = np.zeros((len(self.grids), most, self.length), dtype=np.int64)
        for rows, own in zip(table, shapes, strict=False):
            rows[: len(own)] = [shape.waveform() for shape in own]
        return table


@dataclass
class Beats:
    """Beats in order of time. Column 0 of `weights` is the template's, and always 1."""

    times: IntArray
    labels: IntArray
    weights: IntArray

    @classmethod
    def plain(cls, times: IntArray, labels: IntArray) -> "Beats":
        """Return beats that are their templates."""
        weights = np.zeros((len(times), 1 + MAX_VARIATIONS), dtype=np.int64)
        weights[:, 0] = 1
        return cls(times, labels, weights)

    @classmethod
    def blank(cls, count: int = 0) -> "Beats":
        """Return beats for a reader to fill in."""
        return cls.plain(np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.int64))

    @property
    def pairs(self) -> IntArray:
        """Each beat's class and that of the beat before, as one number."""
        return MAX_CLASSES * np.concatenate(([0], self.labels[:-1])) + self.labels

    def within(self, model: Model, start: int, stop: int) -> "Beats":
        """Return the beats that reach into samples start:stop, timed as before."""
        if not len(self.times):
            return self
        near = (self.times > TICKS * (start - model.after)) & (
            self.times < TICKS * (stop + model.before)
        )
        return Beats(self.times[near], self.labels[near], self.weights[near])


@kernel(_nrt=False)
def _add_beats(
    signal: IntArray,
    starts: IntArray,
    labels: IntArray,
    weights: IntArray,
    shapes: IntArray,
    beat: IntArray,
) -> None:
    length = shapes.shape[2]
    inner = beat[2:]
    for b in range(len(starts)):
        for n in range(length):
            inner[n] = 0
        for k in range(shapes.shape[1]):
            weight, shape = weights[b, k], shapes[labels[b], k]
            if weight:
                for n in range(length):
                    inner[n] += weight * shape[n]
        first, phase = -(-starts[b] // TICKS), -starts[b] % TICKS
        skipped = max(0, -first)
        row, source, target = TAPS[phase], beat[skipped:], signal[first + skipped :]
        taps = row[0], row[1], row[2], row[3], row[4], row[5]
        for n in range(min(length - skipped, len(target))):
            total = 2048
            for tap in range(6):
                total += taps[tap] * source[n + tap]
            target[n] += total >> 12


def render(beats: Beats, shapes: IntArray, before: int, start: int, stop: int) -> IntArray:
    """Return the sum of the beats over samples start:stop, in fixed point."""
    signal = np.zeros(stop - start, dtype=np.int64)
    starts, beat = beats.times - TICKS * (before + start), np.zeros(shapes.shape[2] + 6, np.int64)
    _add_beats(signal, starts, beats.labels, beats.weights, shapes, beat)
    return signal


def locate(beats: Beats, model: Model, start: int) -> Places | None:
    """Return where the beats begin, counted from sample `start`; None if there are none."""
    if not len(beats.times):
        return None
    onsets = np.maximum.accumulate(beats.times // TICKS - model.before) - start
    return Places(onsets, beats.labels, model.length)


def code_frame(stream: Stream, model: Model) -> int:
    """Code how far the shapes reach, in place, and return the number of classes."""
    count = stream.number(len(model.grids), MAX_CLASSES)
    if count:
        model.before = stream.number(model.before, MAX_REACH)
        model.after = stream.number(model.after - 1, MAX_REACH) + 1
    return count


def code_grid(stream: Stream, grid: int = 1) -> int:
    return stream.number(grid - 1, 1023) + 1


def code_shapes(stream: Stream, shapes: list[Pyramid], length: int) -> list[Pyramid]:
    """Code the template and the variations of one class."""
    count = stream.number(len(shapes) - 1, MAX_VARIATIONS) + 1
    if stream.reading:
        shapes = [Pyramid.blank(length) for _ in range(count)]
    for shape in shapes:
        code_pyramid(stream, shape)
    return shapes


@kernel(_nrt=False)
def _code_labels(state: IntArray, labels: IntArray, overall: IntArray, counts: IntArray) -> None:
    """Code each label in unary, counting outcomes after the two labels before it."""
    classes = len(overall)
    for i in range(overall.size):
        overall.flat[i] = 1
    for i in range(counts.size):
        counts.flat[i] = 0
    last = earlier = 0
    for b in range(len(labels)):
        context = 0 if earlier == last else 1 if earlier == 0 else 2
        label = 0
        while label < classes - 1:
            prior = (overall[label, 1] << 16) // (overall[label, 0] + overall[label, 1])
            seen = counts[last, context, label]
            chance = ((seen[1] << 16) + 2 * prior) // (seen[0] + seen[1] + 2)
            bit = code_bit(state, min(max(chance, 32), 65504), np.int64(labels[b] > label))
            overall[label, bit] += 2
            seen[bit] += 1
            if seen[0] + seen[1] > 255:
                seen[0], seen[1] = seen[0] >> 1, seen[1] >> 1
            if not bit:
                break
            label += 1
        labels[b], earlier, last = label, last, label


@kernel(_nrt=False)
def _follow_rhythm(
    times: IntArray,
    errors: IntArray,
    grids: IntArray,
    pairs: IntArray,
    usual: int,
    reading: bool,
    zeros: IntArray,
) -> None:
    """Turn times into errors of prediction, in units of each beat's grid, or back.

    An interval is predicted from the running interval, from a bias for its pair of classes,
    and from the last deviations by normalised least mean squares.
    """
    biases, visits, past, weights = zeros[0], zeros[1], zeros[2], zeros[3]
    weights[0] = 1 << 15
    spread = usual // 16 + 1
    for b in range(1, len(times)):
        pair, swing, energy = pairs[b], 0, 0
        for j in range(RHYTHM_ORDER):
            swing += weights[j] * past[j]
            energy += past[j] * past[j]
        swing >>= 16
        expected = (times[b - 1] + usual + biases[pair] + swing + grids[b] // 2) // grids[b]
        if reading:
            times[b] = min(max(expected + errors[b], -(1 << 26)), 1 << 26) * grids[b]
        errors[b] = times[b] // grids[b] - expected

        miss = min(max(times[b] - times[b - 1] - usual - biases[pair] - swing, -65536), 65536)
        clipped = min(max(miss, -3 * spread), 3 * spread)
        # An outlier is an ectopic or a lost beat, and says little about the next interval.
        deviation = swing + (clipped if abs(miss) < 6 * spread else 0)
        for j in range(RHYTHM_ORDER):
            change = (clipped * past[j] << 11) // (energy + 16 * spread * spread)
            weights[j] = min(max(weights[j] + change, -65536), 65536)
        for j in range(RHYTHM_ORDER - 1, 0, -1):
            past[j] = past[j - 1]
        past[0] = min(max(deviation, -65536), 65536)
        spread = max(spread + ((abs(clipped) - spread + 8) >> 4), 4)
        visits[pair] += 1
        if pair:
            biases[pair] += (miss if visits[pair] < 8 else clipped) // min(visits[pair], 16)
        usual += (swing + clipped + 16) >> 5


def code_beats(stream: Stream, beats: Beats, model: Model, length: int) -> Beats:
    """Code the classes and times of the beats that reach into a block of `length` samples."""
    if not model.grids:
        return beats
    reach = model.length
    # The limit bounds the work that a payload can ask for.
    count = stream.number(len(beats.times), min(length + reach, 16 * (length // reach + 3)))
    if stream.reading:
        beats = Beats.blank(count)
    if not count:
        return beats
    times, labels = beats.times, beats.labels
    classes = len(model.grids)
    # A single class takes no bits, and needs no kernel.
    if classes > 1:
        room = np.empty((classes, 2), np.int64), np.empty((classes, 3, classes, 2), np.int64)
        stream.run(_code_labels, labels, *room)

    grids, pairs = np.array(model.grids)[labels], beats.pairs
    times[0] = stream.signed(times[0])
    if abs(times[0]) > 1 << 30:
        raise MalformedError("a beat lies outside its section")
    opening = np.maximum(np.diff(times[:33]), 0)
    usual = TICKS * stream.number(int(np.median(opening)) // TICKS if count > 1 else 0, 1 << 22)
    errors = np.zeros(count, dtype=np.int64)
    zeros = np.zeros((2, 4, MAX_CLASSES**2), dtype=np.int64)
    if not stream.reading:
        _follow_rhythm(times, errors, grids, pairs, usual, False, zeros[0])
    side = Side(fine_slot=pairs[1:], coarse_slot=labels[1:])
    errors[1:] = code_integers(stream, errors[1:], Kind.TIMING, side)
    _follow_rhythm(times, errors, grids, pairs, usual, True, zeros[1])
    return beats


def code_weights(stream: Stream, beats: Beats, shapes: Shapes) -> None:
    """Code the weights of one lead's variations, in place."""
    for label, own in enumerate(shapes if len(beats.times) else []):
        for k in range(1, len(own)):
            members = beats.labels == label
            earlier = 4 * beats.weights[members, k - 1] if k > 1 else None
            side = Side(guide=earlier, fine_slot=beats.pairs[members])
            beats.weights[members, k] = code_excerpt(
                stream, beats.weights[members, k], Kind.WEIGHTS, side
            )
