"""Version 2, in which the leads of a group share their chunks and their beats."""

from collections.abc import Iterator

import numpy as np

from sparsebeat._support.arrays import IntArray
from sparsebeat.sbe.format.beats import Beats, code_beats, code_weights, locate, render
from sparsebeat.sbe.format.blocks import Guide, code_body, code_gaps
from sparsebeat.sbe.format.container import SECTION
from sparsebeat.sbe.format.contents import Contents
from sparsebeat.sbe.format.pieces import Piece, Wanted
from sparsebeat.sbe.format.pyramid import Scene
from sparsebeat.sbe.format.sections import LeadModel, Section, code_classes, code_lead
from sparsebeat.sbe.format.stream import Observer, Stream


def guide_of(
    section: Section,
    lead: LeadModel,
    table: IntArray,
    beats: Beats,
    earlier: list[IntArray],
    span: tuple[int, int],
) -> Guide:
    """Return what predicts a lead over a block's `span`, to which `earlier` leads are cut."""
    model, background = section.model, lead.background(earlier, *span)
    if not lead.shapes:
        return Guide(Scene(section.octave, np.zeros_like(background), None), background)
    drawn = render(beats, table, model.before, *span)
    return Guide(Scene(section.octave, drawn, locate(beats, model, span[0])), background)


class SectionReader:
    """Decodes the blocks of one section of a group."""

    def __init__(
        self, contents: Contents, group: int, number: int, observer: Observer | None = None
    ) -> None:
        self.contents, self.header, self.observer = contents, contents.header, observer
        self.channels = self.header.groups[group]
        self.origin, end = self.header.section_span(self.header.leads[self.channels[0]], number)
        self.stream = Stream(contents.payload((SECTION, (group, number))), observer)
        self.section = Section(len(self.channels), end - self.origin)
        code_classes(self.stream, self.section)
        if len(contents.blocks(group, number)) > 1:
            for _ in self.channels:
                self._read_lead()

    def _read_lead(self) -> None:
        self.section.add(code_lead(self.stream, self.section, LeadModel()))

    def pieces(self, block: Wanted) -> Iterator[Piece]:
        """Yield the block's leads in the coded order, until those that are wanted have come."""
        section, stream = self.section, self.stream
        if block.key[0] != SECTION:
            stream = Stream(self.contents.payload(block.key), self.observer)
        length, span = (
            block.stop - block.start,
            (block.start - self.origin, block.stop - self.origin),
        )
        shared = code_beats(stream, Beats.blank(), section.model, length)
        earlier: list[IntArray] = []
        waiting = set(block.channels)
        while waiting:
            if len(earlier) == len(section.leads):
                self._read_lead()
            lead, table = section.leads[len(earlier)], section.tables[len(earlier)]
            channel, beats = self.channels[lead.member], Beats.plain(shared.times, shared.labels)
            missing = code_gaps(stream, np.zeros(length, dtype=bool))
            code_weights(stream, beats, lead.shapes)
            samples = code_body(stream, guide_of(section, lead, table, beats, earlier, span))
            earlier.append(self.header.leads[channel].confine(samples).astype(np.int32))
            waiting.discard(channel)
            yield Piece.checked(self.header, channel, block.start, earlier[-1], missing)


def pieces(
    contents: Contents, blocks: list[Wanted], observer: Observer | None = None
) -> Iterator[Piece]:
    """Yield the leads of these blocks. In salvage, those that are lost are passed over."""
    place, reader = None, None
    for block in blocks:
        with contents.salvaging():
            group, number = block.key[1][:2]
            if reader is None or place != (group, number):
                reader, place = SectionReader(contents, group, number, observer), (group, number)
            yield from reader.pieces(block)
