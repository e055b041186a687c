"""What the blocks of a section share: the classes of beats, and each lead's model."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.sbe.format.beats import Model, Shapes, code_frame, code_grid, code_shapes
from sparsebeat.sbe.format.hum import Tone, code_tones
from sparsebeat.sbe.format.stream import Stream
from sparsebeat.sbe.format.wavelet import FRACTION


class Mix(NamedTuple):
    """Weights, in units of 2**-`bits`, for the first leads that a section codes."""

    weights: tuple[int, ...] = ()
    bits: int = 0

    def of(self, rows: list[IntArray], shape: tuple[int, ...], shift: int = 0) -> IntArray:
        """Return the weighted sum of `rows`, times 2**`shift`."""
        total = np.zeros(shape, dtype=np.int64)
        if not self.weights or not total.size:
            return total
        for weight, row in zip(self.weights, rows, strict=False):
            if weight:
                total += np.multiply(row, weight << shift, dtype=np.int64)
        return total >> self.bits


@dataclass
class LeadModel:
    """How one lead is predicted."""

    member: int = 0
    """Its place in the group."""
    mix: Mix = field(default_factory=Mix)
    """Of the earlier leads' samples."""
    likeness: Mix = field(default_factory=Mix)
    """Of the earlier leads' mean beats, which its templates are added to."""
    shapes: Shapes = field(default_factory=list)
    tones: list[Tone] = field(default_factory=list)

    def background(self, earlier: list[IntArray], start: int, stop: int) -> IntArray:
        """Return the mix of `earlier`, which are cut to start:stop, plus the tones."""
        total = self.mix.of(earlier, (stop - start,), FRACTION)
        for tone in self.tones:
            total += tone.waveform(start, stop)
        return total


@dataclass
class Section:
    """A stretch of `length` samples in a group of `size` leads. `leads` are in the coded order."""

    size: int
    length: int
    octave: int = 0
    model: Model = field(default_factory=Model)
    leads: list[LeadModel] = field(default_factory=list)
    tables: list[IntArray] = field(default_factory=list)
    """Each lead's shapes as waveforms."""
    means: list[IntArray] = field(default_factory=list)
    """Each lead's mean beats: its templates, and what its mix brings of the others'."""

    def table(self, lead: LeadModel) -> IntArray:
        """Return the waveforms of the next lead's shapes."""
        table = self.model.waveforms(lead.shapes)
        table[:, 0] += lead.likeness.of(self.means, table[:, 0].shape)
        return table

    def add(self, lead: LeadModel) -> None:
        """Take in the next lead."""
        table = self.table(lead)
        self.leads.append(lead)
        self.tables.append(table)
        self.means.append(table[:, 0] + lead.mix.of(self.means, table[:, 0].shape))


def code_classes(stream: Stream, section: Section) -> None:
    """Code what comes before the leads, in place."""
    section.octave = stream.bits(section.octave + 8, 4) - 8
    model = section.model
    count = code_frame(stream, model)
    model.grids = [code_grid(stream, grid) for grid in model.grids or [1] * count]


def _code_mix(stream: Stream, mix: Mix, sources: int) -> Mix:
    count = stream.number(len(mix.weights), sources) if sources else 0
    bits = stream.bits(mix.bits, 4) if count else 0
    return Mix(tuple(map(stream.signed, mix.weights or [0] * count)), bits)


def code_lead(stream: Stream, section: Section, lead: LeadModel) -> LeadModel:
    """Code the model of the section's next lead, in place."""
    done = [earlier.member for earlier in section.leads]
    last = done[-1] if done else -1
    waiting = [m for m in (*range(last + 1, section.size), *range(last)) if m not in done]
    skipped = 0 if stream.reading else waiting.index(lead.member)
    lead.member = waiting[stream.number(skipped, len(waiting) - 1) if len(waiting) > 1 else 0]
    lead.mix = _code_mix(stream, lead.mix, len(done))
    model = section.model
    if model.grids and stream.bits(bool(lead.shapes), 1):
        lead.likeness = _code_mix(stream, lead.likeness, len(done))
        known = lead.shapes or [[] for _ in model.grids]
        lead.shapes = [code_shapes(stream, own, model.length) for own in known]
    code_tones(stream, lead.tones, section.length)
    return lead
