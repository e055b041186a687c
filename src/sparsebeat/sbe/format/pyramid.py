"""Codes the quantised wavelet bands of a waveform, each in the light of the coarser ones."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat._support.compiling import kernel
from sparsebeat.sbe.format import wavelet
from sparsebeat.sbe.format.series import Kind, Side, code_levels
from sparsebeat.sbe.format.stream import Stream
from sparsebeat.sbe.format.wavelet import Band

MAX_CUTS = 15


class Scales(NamedTuple):
    """How a step varies in time: each 2**`bits` samples have it finer by `cuts` half octaves."""

    bits: int
    cuts: IntArray

    def steps(self, step: int, length: int) -> IntArray:
        """Return each coefficient's step. Those that outlast a segment keep the whole one."""
        steps = np.full(length, step)
        sizes = np.maximum(step * np.where(self.cuts & 1, 181, 256) >> 8 + (self.cuts >> 1), 1)
        for start, stop, _, spacing in wavelet.bands(length):
            if count := (1 << self.bits) // spacing:
                steps[start:stop] = np.repeat(sizes, count)[: stop - start]
        return steps


@dataclass
class Pyramid:
    """A waveform whose wavelet coefficients are `levels` times their steps."""

    step: int
    levels: IntArray
    scales: Scales | None = None

    @classmethod
    def blank(cls, length: int) -> "Pyramid":
        """Return the pyramid of a waveform of zeros."""
        return cls(1, np.zeros(length, dtype=np.int64))

    def steps(self) -> IntArray:
        """Return the step of each coefficient."""
        if self.scales:
            return self.scales.steps(self.step, len(self.levels))
        return np.full(len(self.levels), self.step)

    def waveform(self) -> IntArray:
        """Return the waveform, in fixed point."""
        return wavelet.synthesise(self.levels * self.steps())


class Places(NamedTuple):
    """Beats of `length` samples. A sample lies in the last that has begun, or else in the first."""

    onsets: IntArray
    labels: IntArray
    length: int

    def slots(self, band: Band) -> IntArray:
        """Group a band's items finely by place in their beat, and coarsely by place and class."""
        fine = max(band.spacing // 2, self.length // 128 + 1)
        coarse = max(band.spacing, self.length // 12 + 1)
        slots = np.empty((2, band.stop - band.start), dtype=np.int64)
        _find_slots(slots, band.first, band.spacing, fine, coarse, *self)
        return slots


@kernel(_nrt=False)
def _find_slots(
    slots: IntArray,
    first: int,
    spacing: int,
    fine: int,
    coarse: int,
    onsets: IntArray,
    labels: IntArray,
    length: int,
) -> None:
    beat = 0
    for i in range(slots.shape[1]):
        time = first + i * spacing
        while beat + 1 < len(onsets) and onsets[beat + 1] <= time:
            beat += 1
        place = np.uint32(min(max(time - onsets[beat], 0), length))
        slots[0, i] = place // np.uint32(fine)
        slots[1, i] = 16 * labels[beat] + np.int64(place // np.uint32(coarse))


@dataclass
class Scene:
    """What is known about a residual before it is decoded."""

    octave: int
    """The kind of the finest band. It makes kinds stand for frequencies at any rate."""
    drawn: IntArray
    """The beats that were subtracted."""
    places: Places | None

    @cached_property
    def guides(self) -> IntArray:
        return wavelet.analyse(self.drawn)


@kernel(_nrt=False)
def _describe(
    rows: IntArray, coarse: IntArray, parents: IntArray, guides: IntArray, steps: IntArray
) -> None:
    """Fill in the coarser waveform's curvature, the parents and the guides, in quarter steps."""
    for i in range(min(len(coarse), rows.shape[1])):
        curve = coarse[max(i - 1, 0)] - 2 * coarse[i] + coarse[min(i + 1, len(coarse) - 1)]
        rows[0, i] = (4 * curve + steps[i] // 2) // steps[i]
    for i in range(min(2 * len(parents), rows.shape[1])):
        rows[1, i] = 4 * parents[i >> 1]
    for i in range(len(guides)):
        rows[2, i] = (4 * guides[i] + steps[i] // 2) // steps[i]


def code_pyramid(stream: Stream, pyramid: Pyramid, scene: Scene | None = None) -> IntArray:
    """Code a residual, or without a `scene` a beat's shape, in place; return the waveform."""
    pyramid.step = stream.number(pyramid.step - 1) + 1
    steps = pyramid.steps()
    levels, bands = pyramid.levels, wavelet.bands(len(pyramid.levels))
    waveform, work = np.empty_like(levels), np.empty_like(levels)

    def side(i: int) -> Side:
        start, stop = bands[i][:2]
        rows = np.zeros((3, stop - start), dtype=np.int64)
        parents = levels[bands[i - 1].start if i > 1 else start : start]
        places = scene.places if scene else None
        guides = scene.guides[start:stop] if scene and places else levels[:0]
        _describe(rows, waveform[:start], parents, guides, steps[start:stop])
        if not places:
            return Side(rows[0], rows[1])
        slots = places.slots(bands[i])
        return Side(rows[0], rows[1], rows[2], slots[0], slots[1])

    for i, (start, stop, *_) in enumerate(bands):
        kind = int(Kind.SHAPE)
        if scene:
            kind = min(max(scene.octave + len(bands) - 1 - i, 0), Kind.SHAPE - 1)
        levels[start:stop] = code_levels(stream, levels[start:stop], kind, partial(side, i))
        np.multiply(levels[start:stop], steps[start:stop], out=waveform[start:stop])
        if i:
            wavelet.merge(waveform, start, stop, work)
    return waveform
